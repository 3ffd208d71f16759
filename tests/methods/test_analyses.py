"""The methods as a study declares them: claims, cross-checks and absent rows."""

from dataclasses import replace
from functools import cache

import pytest

import panelrep
from panelrep.methods.moulton.oracle import check_moulton
from panelrep.methods.serial_correlation.oracle import check_prais_winsten, check_wooldridge
from panelrep.methods.wild_bootstrap.oracle import check_wild_bootstrap
from panelrep.study.results import Result
from panelrep.study.run import Run
from panelrep.study.spec import load_study
from panelrep.study.summary import Summary
from panelrep.verify.claims import judge_claims
from reference import FOLDER, fit_panel_frame, random_panel

ROOT = FOLDER.parents[1]
FILES = {
    "airlines": "USAirlines.rda",
    "castle": "castle.dta",
    "employment": "EmplUK.rda",
    "texas_prisons": "texas.dta",
}
# For each cross-check, a number whose spoiling it must notice.
CHECKED = [
    ("airlines", "hausman", "", "statistic"),
    ("airlines", "breusch_pagan", "", "statistic"),
    ("airlines", "wooldridge", "", "statistic"),
    ("airlines", "moulton", "load", "std_error"),
    ("airlines", "pooled_gmm", "load", "estimate"),
    ("airlines", "within_gmm", "load", "std_error"),
    ("airlines", "rademacher", "load", "p_value"),
    ("airlines", "rademacher", "load", "conf_low"),
    ("airlines", "within_ar1", "load", "std_error"),
    ("castle", "events_weighted", "lag 1", "estimate"),
    ("employment", "one_step", "log(wage)", "std_error"),
    ("employment", "collapsed", "", "j"),
    ("texas_prisons", "covariates", "Florida", "weight"),
]


@cache
def run_of(name):
    rows = panelrep.load(ROOT / "data" / FILES[name]).rename(columns={"sid": "state"})
    return Run.of_rows(load_study(ROOT / "config" / "studies" / f"{name}.yaml"), rows.copy())


@pytest.mark.parametrize("study", FILES)
def test_every_claim_matches(study):
    assert {row["verdict"] for row in judge_claims(run_of(study))} == {"match"}


@pytest.mark.parametrize(("study", "name", "term", "statistic"), CHECKED)
def test_cross_check_passes_and_notices_a_wrong_number(study, name, term, statistic):
    run = run_of(study)
    analysis, result = run.study.spec.analyses[name], run.result(name)
    assert {each.verdict for each in analysis.cross_check(run, result)} == {"match"}

    wrong = {statistic: result.value(term, statistic) * 1.0001}
    if term:
        spoiled = replace(result, terms=result.terms | {term: result.terms[term] | wrong})
    else:
        spoiled = replace(result, statistics=result.statistics | wrong)
    assert "differs" in {each.verdict for each in analysis.cross_check(run, spoiled)}


@pytest.mark.parametrize("formula", ["y ~ x + z", "y ~ 0 + x + unit_mean(z) + year"])
@pytest.mark.parametrize(
    ("estimator", "effects"),
    [("pooled", "entity"), ("within", "time"), ("within", "twoway"), ("lsdv", "twoway")],
)
def test_cross_checks_agree_on_a_panel_with_gaps(formula, estimator, effects):
    frame = random_panel(units=9, periods=9, kept=0.8)
    fit = fit_panel_frame(frame, formula, estimator=estimator, effects=effects)
    found = check_wooldridge(fit, Result.of_test(panelrep.wooldridge(fit)))
    found += check_prais_winsten(fit, Result.of_coefficients(panelrep.prais_winsten(fit)))
    if effects != "twoway":
        found += check_moulton(fit, Result.of_coefficients(panelrep.moulton(fit)))
    table = panelrep.wild_bootstrap(fit, "x").table
    drawn = Result(table.to_dict("index"), {"draws": 2**9})
    found += check_wild_bootstrap(fit, "rademacher", 0.0, drawn)
    assert [each for each in found if each.verdict != "match"] == []


def test_a_summary_serves_the_tests_that_need_no_rows():
    full = run_of("airlines")
    full.all_results()
    run = Run(full.study, None, full.summary, "Get the file.")
    assert run.result("hausman").value("", "statistic") == pytest.approx(2.1247, abs=5e-5)
    assert run.result("breusch_pagan").value("", "statistic") == pytest.approx(334.85, abs=5e-3)
    for name in ("wooldridge", "moulton", "webb", "pooled_gmm", "within_ar1"):
        assert (run.result(name).basis, run.result(name).unchecked) == ("absent", "Get the file.")


@pytest.mark.parametrize("study", ["castle", "employment", "texas_prisons"])
def test_without_rows_every_claim_is_unchecked(study):
    spec = run_of(study).study
    run = Run(spec, None, Summary.empty(spec), "Get the file.")
    assert {row["verdict"] for row in judge_claims(run)} == {"unchecked"}
