import json
import subprocess

import pytest

from panelrep.fitting.model import Model
from panelrep.printed.numbers import parse_printed
from panelrep.verify.calls import r_call, stata_call
from panelrep.verify.explain import all_alternatives, explain
from reference import sample
from support import AIRLINES, COST_FUNCTION, GRUNFELD, SHARED, needs, needs_shared

PANEL = ("--entity", "firm", "--time", "year")


def test_fit_prints_json_in_the_formulas_order(cli):
    done = cli("fit", AIRLINES, COST_FUNCTION, "--json")
    content = json.loads(done.out)
    assert (done.status, content["nobs"]) == (0, 90)
    # Greene's table.
    printed = {"Intercept": 9.517, "log(output)": 0.883, "log(price)": 0.454, "load": -1.628}
    assert [(t["term"], round(t["estimate"], 3)) for t in content["terms"]] == [*printed.items()]
    assert round(content["terms"][3]["std_error"], 3) == 0.345


def test_notes_go_to_standard_error_and_an_omitted_term_has_no_number(cli):
    done = cli("fit", GRUNFELD, "inv ~ value + I(2 * firm)", *PANEL, "--json")
    assert json.loads(done.out)["terms"][1]["estimate"] is None
    assert "the effects absorb it" in done.err


def test_fit_prints_a_table_and_a_wald_test(cli):
    done = cli("fit", GRUNFELD, "inv ~ value + capital", *PANEL, "--wald", "value = capital")
    assert "0.110124" in done.out
    assert "Wald test: F(1, 188)" in done.out


@needs_shared
def test_twenty_ways_to_save_one_panel_give_one_result(cli):
    files = sorted((SHARED / "inputs").iterdir())
    assert len(files) == 20
    for file in files:
        options = ("--entity", "unit", "--time", "year", "--estimator", "fd", "--json")
        x1 = json.loads(cli("fit", file, "outcome ~ x1 + x2", *options).out)["terms"][1]
        assert (round(x1["estimate"], 10), round(x1["std_error"], 10)) == (0.089762495, 0.008363585)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("fit", "absent.dta", "y ~ x"), "absent.dta"),
        (("fit", GRUNFELD, "inv ~ valeu"), "Did you mean 'value'?"),
        (("fit", GRUNFELD, "inv ~ value", "--vcov", "hc9"), "no covariance 'hc9'"),
        (("fit", GRUNFELD, "inv ~ value", "--estimator", "whithin"), "Did you mean 'within'?"),
        (("fit", GRUNFELD, "inv ~ value", "--lag", "2"), "lag has no meaning"),
        (("explain", GRUNFELD, "inv ~ value", "--term", "x", "--std-error", "1"), "no term 'x'"),
        (
            ("explain", GRUNFELD, "inv ~ value", "--term", "value", "--std-error", "a"),
            "not a printed",
        ),
        (("run", "absent"), "no folder"),
        (("grade", "airline", "a.csv", "--out", "unwritten"), "Did you mean 'airlines'?"),
    ],
)
def test_a_mistake_exits_2_with_a_remedy(cli, arguments, message):
    done = cli(*arguments)
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("error: ")
    assert message in done.err
    assert len(done.err.splitlines()) == 2


def explained(cli, term, printed, *options):
    arguments = (AIRLINES, COST_FUNCTION, *PANEL, "--term", term, "--std-error", printed, *options)
    return json.loads(cli("explain", *arguments, "--json").out)


def test_the_lectures_error_on_load_is_traced_to_clusters_with_their_factor(cli):
    matches = explained(cli, "load", "0.44", "--estimator", "pooled")["matches"]
    first = matches[0]
    assert (first["vcov"], first["convention"], first["cluster"]) == ("cluster", "fixest", ["firm"])
    assert "G/(G−1)" in first["factor"]
    assert first["stata"] == "regress y x, vce(cluster firm)"
    assert ("cluster", "none") not in {(each["vcov"], each["convention"]) for each in matches}


@pytest.mark.parametrize(("df", "words"), [(87, "without a constant"), (86, "with a constant")])
def test_uncounted_means_are_recognised(cli, df, words):
    # plm's within error is 0.20168974, on 81 degrees of freedom.
    (match,) = explained(cli, "load", f"{0.20168974 * (81 / df) ** 0.5:.6f}")["matches"]
    assert (match["vcov"], match["demeaned"]) == ("iid", words)


def test_with_no_match_the_nearest_are_listed(cli):
    found = explained(cli, "load", "0.2019")
    assert found["matches"] == []
    assert found["nearest"][0]["vcov"] == "iid"


def test_lags_run_to_the_default_plus_four():
    fit = Model("inv ~ value", "firm", "year", "within").fit(sample("grunfeld"))
    tried = [each.fit.vcov for each in all_alternatives(fit)]
    assert {vcov.lag for vcov in tried if vcov.name == "nw"} == set(range(2 + 4 + 1))
    assert {vcov.cluster_columns for vcov in tried} >= {("firm",), ("year",), ("firm", "year")}
    assert explain(fit, "value", parse_printed("1000")).matches == []


@needs("Rscript")
@pytest.mark.parametrize(
    ("estimator", "effects"),
    [*((each, "entity") for each in ("pooled", "within", "fd", "random")), ("within", "twoway")],
)
def test_the_r_calls_give_the_errors_that_they_stand_beside(estimator, effects):
    packages = 'quit(status = !all(c("plm", "sandwich", "clubSandwich") %in% .packages(TRUE)))'
    if subprocess.run(["Rscript", "-e", packages], check=False).returncode:
        pytest.skip("R lacks plm, sandwich or clubSandwich")
    model = Model("inv ~ value + capital", "firm", "year", estimator, effects)
    pairs = [
        (call, each.fit.std_errors["value"])
        for each in all_alternatives(model.fit(sample("grunfeld")))
        if not each.demeaned and "::feols" not in (call := r_call(model, each)) and "(" in call
    ]
    calls = [call for call, _ in pairs]
    script = [f'suppressMessages(library(plm)); load("{GRUNFELD}"); d <- Grunfeld']
    script += [f'cat(sprintf("%.12g\\n", sqrt(({call})["value", "value"])))' for call in calls]
    done = subprocess.run(["Rscript", "-"], input="\n".join(script), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (call, ours), theirs in zip(pairs, done.stdout.split(), strict=True):
        assert ours == pytest.approx(float(theirs)), call


def test_no_call_is_given_that_would_fit_another_model():
    def calls(model, frame, call):
        return {call(model, each) for each in all_alternatives(model.fit(frame))}

    model, frame = Model("inv ~ value", "firm", "year", "fd"), sample("ragged_grunfeld")
    assert all(call.startswith("none built in") for call in calls(model, frame, r_call))
    model = Model("inv ~ value", "firm", "year", "within", weights="capital")
    assert not [call for call in calls(model, frame, r_call) if "plm::" in call]
    frame = frame.assign(era=frame["year"].map(lambda year: "late" if year > 1945 else "early"))
    expected = "regress inv value i.era c.value#i.era"
    assert expected in calls(Model("inv ~ value * era"), frame, stata_call)


def test_stata_calls_respect_what_stata_can_fit():
    def calls(*arguments, **options):
        model = Model("inv ~ value", "firm", "year", *arguments, **options)
        return {stata_call(model, each) for each in all_alternatives(model.fit(sample("grunfeld")))}

    assert all("mean_value" in call for call in calls("cre") if "xtreg" in call)
    weighted = calls("within", weights="capital")
    assert "areg inv value [aweight=capital], absorb(firm)" in weighted
    assert not [
        call for call in weighted if "xtreg" in call or ("aweight" in call and "(hc" in call)
    ]
    assert "xtreg inv value [aweight=firm], fe" in calls("within", weights="firm")
