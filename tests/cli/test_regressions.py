"""Effects, instruments and families from the command line, and in a study's tables."""

import json
import re
import shlex

import pytest

from reference import assert_close, worker_panel
from support import REPOSITORY, study_of

EMPLOYMENT = REPOSITORY / "data/EmplUK.rda"
CASTLE = REPOSITORY / "data/castle.dta"


def test_the_pages_commands_run(cli, monkeypatch):
    monkeypatch.chdir(REPOSITORY)
    page = (REPOSITORY / "docs/regressions.md").read_text(encoding="utf-8")
    printed = [cli(*shlex.split(line)) for line in re.findall(r"(?m)^panelrep (.*)", page)]
    assert [each.status for each in printed] == [0, 0, 0]
    assert "Effects: firm (140), sector^year (80)" in printed[0].out
    assert "First stage: log(wage)" in printed[1].out
    assert "Average marginal effects" in printed[2].out


def test_json_holds_the_further_tables(cli):
    flags = ("--family", "logit", "--odds-ratios", "--margins", "--fixed-effects", "--json")
    found = json.loads(cli("fit", CASTLE, "post ~ unemployrt + poverty | sid", *flags).out)
    # fixest 0.14.2 prints the coefficient 0.947615489475.
    assert_close(found["odds_ratios"][0]["estimate"], 2.718281828459045**0.947615489475, 1e-6)
    assert len(found["fixed_effects"]["sid"]["Intercept"]) == 21
    assert [each["term"] for each in found["marginal_effects"]] == ["unemployrt", "poverty"]


@pytest.mark.parametrize(
    ("file", "formula", "flags", "printed", "words", "stata"),
    [  # The errors are those that fixest 0.14.2 prints.
        (
            EMPLOYMENT,
            "log(emp) ~ log(wage) + log(capital) | firm + sector^year",
            ["--term", "log(wage)"],
            "0.158846",
            "clustered by firm (fixest convention), singletons dropped",
            "reghdfe y x, absorb(firm sector#year) vce(cluster firm)",
        ),
        (
            EMPLOYMENT,
            "log(emp) ~ log(capital) | firm + year | log(wage) ~ log(output)",
            ["--term", "log(wage)"],
            "0.538923",
            "heteroskedasticity-robust (HC1)",
            "ivreghdfe y x (d = z), absorb(firm year) robust",
        ),
        (
            CASTLE,
            "jhcitizen_c ~ post + unemployrt | sid + year",
            ["--term", "post", "--family", "poisson"],
            "0.18044",
            "clustered by sid (fixest convention)",
            "ppmlhdfe jhcitizen_c post unemployrt, absorb(sid year) vce(cluster sid)  // then",
        ),
    ],
)
def test_explain_finds_the_covariance(cli, file, formula, flags, printed, words, stata):
    done = cli("explain", file, formula, *flags, "--std-error", printed, "--json")
    match = json.loads(done.out)["matches"][0]
    assert match["description"] == words
    assert match["stata"].startswith(stata)
    assert formula in match["r"]


STUDY = """
panel: {entity: unit, time: year}
labels: {z1: Distance, d: Schooling}
models:
  plain: {formula: y ~ d + x, effects: twoway}
  many: {like: plain, formula: "y ~ d + x | unit[year] + region^year", vcov: cluster}
  iv: {formula: y ~ x | firm | d ~ z1 + z2, iv: liml, vcov: hc1}
  back: {like: iv, formula: y ~ x | firm}
  logit: {formula: yes ~ x + C(kind), family: logit, estimator: pooled}
analyses:
  stage: {kind: first_stage, model: iv}
  odds: {kind: odds_ratios, model: logit}
  margins: {kind: marginal_effects, model: logit}
  effects: {kind: fixed_effects, model: many}
  equal: {kind: equal_effects, model: back}
tables:
  main: {kind: regression, title: All, models: [plain, many, iv, logit, stage, odds, margins]}
"""


def test_a_table_has_rows_for_effects_first_stages_and_diagnostics(tmp_path):
    run = study_of(tmp_path, {"a.csv": worker_panel().to_csv}, STUDY)
    grid = run.study.spec.tables["main"].grid(run)
    rows = {
        row[0].text: [cell.text for cell in row[1:]] for block in grid.blocks for row in block.rows
    }
    assert rows["Unit effects"][:4] == ["Yes", "Yes", "No", "No"]
    assert rows["Unit slopes on year"][:2] == rows["Region × year effects"][:2] == ["No", "Yes"]
    assert rows["Firm effects"][2] == rows["Firm effects"][4] == "Yes"
    assert rows["Schooling on Distance"][2] == rows["Distance"][4] != ""
    assert all(
        rows[label][2] for label in ("First-stage F", "Hansen test, p", "Endogeneity test, p")
    )
    assert "Method: (3) LIML; (4) Logit; (6) Logit, odds ratios;" in " ".join(grid.notes)
    effects = run.fit("many").fixed_effects()["unit[year]"]
    assert run.result("effects").value("unit[3]:year", "estimate") == effects.loc[3, "year"]
    assert run.result("equal").statistics["df"] == worker_panel().dropna()["firm"].nunique() - 1
    assert run.summary.find(run.study.model("iv"), {}) is None
