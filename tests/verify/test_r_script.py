"""replicate.R, run by real R on made-up files, gives our numbers."""

import itertools
import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from panelrep.study.loading.datasets import gather_rows
from panelrep.study.project import Project
from panelrep.verify.r.running import compared_with_r, lack_of_r
from panelrep.verify.r.script import r_script
from reference import random_panel
from support import command, study_of

pytestmark = pytest.mark.skipif(bool(lack_of_r()), reason="R, or a package of its, is absent")
PANEL = "panel: {entity: unit, time: year}\n"


def rough(seed=0):
    frame = random_panel(seed, units=14, periods=8, kept=0.93).sample(frac=1, random_state=seed)
    frame["kind"] = np.array(["b: c", "Côte", "a", "Z"])[frame.index % 4]
    frame["sector"] = frame["unit"] % 4
    frame.loc[frame.index % 23 == 0, "x"] = np.nan
    frame.loc[frame.index % 31 == 0, "w"] = np.nan
    return frame.reset_index(drop=True)


def script_of(run, folder):
    project = Project(folder, data_dirs=())
    script = r_script(run, project, gather_rows(run.study, project)[1]["datasets"])
    (folder / "replicate.R").write_text(script.text, encoding="utf-8")
    return script


def disagreements(run, folder, left_out=()):
    script = script_of(run, folder)
    assert set(script.left_out) == set(left_out), script.left_out
    ours = {name: run.result(name) for name in run.study.models if name not in left_out}
    compared = compared_with_r(folder / "replicate.R", ours, folder)
    return {
        name: each for name, found in compared.items() for each in found if each.verdict != "match"
    }


def models(specs):
    return "models: " + json.dumps(
        {f"m{place} {list(each.values())}": each for place, each in enumerate(specs)}
    )


def test_every_estimator_under_every_covariance(tmp_path):
    estimators = [
        {"estimator": each} for each in ("pooled", "within", "lsdv", "fd", "random", "cre")
    ]
    estimators += [
        {"estimator": e, "effects": f} for e in ("within", "lsdv") for f in ("time", "twoway")
    ]
    estimators += [{"estimator": each, "weights": "w"} for each in ("pooled", "within", "fd")]
    plain = [{"vcov": each} for each in ("iid", "hc0", "hc1", "hc2", "hc3", "cluster", "cr2")]
    others = [
        {"vcov": "cluster", "cluster": "sector", "convention": each}
        for each in ("stata", "areg", "plm-hc1")
    ]
    others += [{"vcov": "cluster", "cluster": ["unit", "year"], "convention": "sandwich"}]
    others += [
        {"vcov": "nw", "convention": each} for each in ("fixest", "fixest-0.12", "stata", "none")
    ]
    others += [{"vcov": "dk", "lag": 2}, {"vcov": "pcse", "pairwise": True}]
    pairs = [
        *itertools.product(estimators, plain + others),
        *(({"estimator": "between"}, v) for v in plain),
    ]
    specs = [
        {"formula": "y ~ x + z", "where": "year != 1993", **estimator, **vcov}
        for estimator, vcov in pairs
        if not ("weights" in estimator and vcov["vcov"] in ("cr2", "pcse"))
    ]
    run = study_of(tmp_path, {"a.csv": rough().to_csv}, PANEL + models(specs))
    assert disagreements(run, tmp_path) == {}


FORMULAS = [
    "y ~ x * kind + kind:z",
    "y ~ z + kind:z + C(sector, 2)",
    "y ~ 0 + C(year) + x^2 + I(-(z - 1)^2 / 3 - -2 * x)",
    "diff(y) ~ lag(x, 2) + lead(z) + unit_mean(x) + I(year % 3 == 1)",
    "log(abs(y)) ~ where(kind in ['a', 'Z'] and not z > 0, x, max(x, z)) + is_missing(w) + year",
    "y ~ coalesce(w, 0) + lag(kind) + `odd name`",
]
WRITERS = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False, na_rep="n/a"),
    "a.txt": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", encoding="cp1252"),
    "a.tsv": lambda frame, path: frame.to_csv(path, sep="\t", index=False, encoding="utf-16"),
    "a.dta": lambda frame, path: frame.to_stata(path, version=118),
    "a.sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
}


@pytest.mark.parametrize("file", WRITERS)
def test_the_formula_language_from_each_format(file, tmp_path):
    specs = [
        {"formula": each, "estimator": e} for each in FORMULAS for e in ("pooled", "within", "fd")
    ]
    rest = PANEL + "recode: {odd name: Z * W}\nsample: unit != 3\n" + models(specs)
    run = study_of(tmp_path, {file: lambda path: WRITERS[file](rough(1), path)}, rest)
    assert disagreements(run, tmp_path) == {}


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("1999-09", periods=8, freq="ME"),
        pd.date_range("1999-09", periods=8, freq="ME").strftime("%Y%m").astype(int),
        pd.period_range("1999Q3", periods=8, freq="Q").astype(str),
        np.arange(8) * 5 + 1960,
    ],
)
def test_calendars(times, tmp_path):
    frame = rough(2)
    frame["year"] = np.asarray(times)[frame["year"] - 1990]
    rest = PANEL + models([{"formula": "y ~ lag(x)", "vcov": "nw"}])
    assert (
        disagreements(
            study_of(tmp_path, {"a.dta": lambda path: frame.to_stata(path, version=118)}, rest),
            tmp_path,
        )
        == {}
    )


def test_casewise_panel_corrected_errors_on_shuffled_rows(tmp_path):
    specs = [
        {"formula": "y ~ x", "estimator": each, "vcov": "pcse"}
        for each in ("pooled", "within", "fd")
    ]
    frame = random_panel(units=5).sample(frac=1, random_state=0)
    assert (
        disagreements(study_of(tmp_path, {"a.csv": frame.to_csv}, PANEL + models(specs)), tmp_path)
        == {}
    )


def test_it_reads_the_file_and_holds_no_result(tmp_path):
    run = study_of(tmp_path, {"a.csv": rough().to_csv}, PANEL + "models: {m: {formula: y ~ x}}")
    assert f"{run.fit('m').params['x']:.4f}"[:-1] not in script_of(run, tmp_path).text
    rough().assign(y=lambda frame: frame["y"] * (1 + 1e-6)).to_csv(tmp_path / "data/a.csv")
    (found,) = compared_with_r(tmp_path / "replicate.R", {"m": run.result("m")}, tmp_path).values()
    assert [each.verdict for each in found] == ["differs", "differs"]


def test_what_it_cannot_express_is_listed_and_spoils_nothing_else(tmp_path):
    rest = "recode: {k: folded(kind)}\nmodels: {a: {formula: y ~ x}, b: {formula: y ~ k}}"
    run = study_of(tmp_path, {"a.csv": rough().to_csv}, rest)
    assert disagreements(run, tmp_path, left_out=["b"]) == {}
    assert "# - b: base R has nothing like folded()." in script_of(run, tmp_path).text


def test_a_strangers_text_stays_text(tmp_path):
    hostile = '"); file.create("ran") #\\ é'
    frame = (
        rough()
        .rename(columns={"x": hostile})
        .assign(kind=lambda f: f["kind"].replace("a", hostile))
    )
    spec = {"formula": f"y ~ `{hostile}` + kind", "where": f"kind != '{hostile}z'"}
    rest = PANEL + "models: " + json.dumps({f"={hostile}\nfile.create('ran')": spec})
    assert (
        disagreements(
            study_of(tmp_path, {"a.csv": lambda path: frame.to_csv(path, sep="\t")}, rest), tmp_path
        )
        == {}
    )
    assert command("Rscript", "replicate.R", "out.csv", cwd=tmp_path, LC_ALL="C").returncode == 0
    assert not (tmp_path / "ran").exists()
