"""Conventions give a tool's printed table."""

import pytest

import panelrep
from reference import answers, assert_close, sample, worker_panel


@pytest.mark.parametrize("case", answers("many_effects"), ids=lambda case: str(case["model"]))
def test_pyfixests(case):
    cluster = "unit" if case["model"]["vcov"] == "cluster" else ()
    frame = worker_panel(case["seed"]).dropna()
    fit = panelrep.fit(frame, cluster=cluster, singletons="drop", **case["model"])
    assert (fit.nobs, set(fit.terms)) == (case["nobs"], set(case["terms"]))
    for term, (estimate, error, p_value) in case["terms"].items():
        assert_close([fit.params[term], fit.std_errors[term]], [estimate, error], 1e-6)
        assert fit.pvalues[term] == pytest.approx(p_value, abs=1e-6)


def grunfeld(estimator, **options):
    formula = "inv ~ value + capital"
    return panelrep.fit(sample("grunfeld"), formula, entity="firm", estimator=estimator, **options)


def test_baltagis_random_effects():
    """Econometric Analysis of Panel Data, 3rd edition, Table 2.4. The panel is balanced."""
    numbers = grunfeld("random", convention="xtreg").statistics
    assert [round(numbers[key], 5) for key in ("sigma_u", "sigma_e")] == [84.20095, 52.76797]
    assert round(numbers["rho"], 4) == 0.7180


@pytest.mark.parametrize("estimator", ["within", "random", "between"])
def test_xtregs_statistics_follow_their_definitions(estimator):
    frame = worker_panel().dropna()
    fit = panelrep.fit(frame, "y ~ x + z", entity="unit", estimator=estimator, convention="xtreg")
    pair = frame[["y"]].assign(xb=frame[["x", "z"]] @ fit.params[["x", "z"]])
    means = pair.groupby(frame["unit"])
    parts = {"within": pair - means.transform("mean"), "between": means.mean(), "overall": pair}
    for name, rows in parts.items():
        assert_close(fit.statistics[f"r_squared_{name}"], rows["y"].corr(rows["xb"]) ** 2)
    assert fit.nobs == len(frame)
    test = panelrep.wald(fit, "x", "z")
    assert_close(fit.statistics["chi2" if estimator == "random" else "f"], test.statistic)
    if estimator == "within":
        assert_close(fit.params["Intercept"], pair["y"].mean() - pair["xb"].mean())
        assert_close(fit.statistics["sigma_u"], means.mean().eval("y - xb").std())


def test_the_fit_statistics_are_statsmodels_with_dummies():
    from statsmodels.formula.api import ols

    frame = worker_panel().dropna()
    ours = panelrep.fit(frame, "y ~ x | region + year").statistics
    theirs = ols("y ~ x + C(region) + C(year)", frame).fit()
    assert_close(
        [ours[key] for key in ("r_squared_total", "adj_r_squared", "root_mse", "log_likelihood")],
        [theirs.rsquared, theirs.rsquared_adj, theirs.mse_resid**0.5, theirs.llf],
    )


def test_sigmamore_is_the_test_of_the_units_means():
    """On a balanced panel the two differ only by their residual variances (Mundlak, 1978)."""
    random, correlated = grunfeld("random"), grunfeld("cre")
    test = panelrep.hausman(grunfeld("within"), random, sigmamore=True)
    means = panelrep.wald(correlated, "mean(value)", "mean(capital)").statistic * 2
    variances = [fit.rss / fit.df_resid for fit in (correlated, random)]
    assert_close(test.statistic, means * variances[0] / variances[1])
