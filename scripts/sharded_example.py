"""Write a project whose one study, `sharded`, runs over shards: python sharded_example.py DIR

The shards are Arellano and Bond's employment panel, shuffled and dealt into three formats, so that
every firm spans several of them.
"""

import sys
from pathlib import Path

import panelrep
from panelrep.study.project import bundle

STUDY = """\
title: Employment, from shards
data:
  employment:
    credit: Arellano and Bond (1991), from the R package plm.
    sources: [{file: shards, shards: true}]
panel: {entity: firm, time: year}
recode: {log_wage: log(wage)}
models:
  within: {formula: log(emp) ~ log_wage + log(capital), vcov: cluster}
  pooled: {like: within, estimator: pooled, vcov: hc1}
  between: {like: within, estimator: between, vcov: iid}
  random: {like: within, estimator: random}
tables:
  main: {kind: regression, title: Employment, models: [within, pooled, between, random]}
"""


def write_project(folder: Path) -> None:
    rows = panelrep.load(bundle() / "data/EmplUK.rda").sample(frac=1, random_state=1)
    shards, study = folder / "data/shards", folder / "config/studies/sharded.yaml"
    shards.mkdir(parents=True)
    study.parent.mkdir(parents=True)
    rows.iloc[0::3].to_parquet(shards / "first.parquet", index=False)
    rows.iloc[1::3].to_csv(shards / "second.csv", index=False)
    rows.iloc[2::3].to_stata(shards / "third.dta", write_index=False)
    study.write_text(STUDY)


if __name__ == "__main__":
    write_project(Path(sys.argv[1]))
