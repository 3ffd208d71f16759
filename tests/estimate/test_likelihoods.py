"""Counts and binary outcomes against statsmodels with dummies; separation by linear programs."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as models
from scipy.optimize import linprog

import panelrep
from panelrep import InputError
from panelrep.estimate.absorb import solver
from panelrep.estimate.likelihood import newton
from reference import FOLDER, assert_close, worker_panel

FITTERS = {
    "poisson": ("count", models.poisson),
    "negbin": ("count", models.negativebinomial),
    "logit": ("yes", models.logit),
    "probit": ("yes", models.probit),
}


@pytest.fixture(scope="module")
def frame():
    return worker_panel().dropna().query("firm < 90")


def theirs(family, frame, right):
    outcome, fitter = FITTERS[family]
    model = fitter(f"{outcome} ~ {right}", frame)
    rough = model.fit(method="bfgs", maxiter=500, disp=False)
    return model.fit(rough.params, method="newton", tol=1e-13, disp=False)


@pytest.mark.parametrize("effects", ["", "region + year"])
@pytest.mark.parametrize("family", FITTERS)
def test_they_equal_statsmodels(frame, family, effects):
    formula = f"{FITTERS[family][0]} ~ x + z" + f" | {effects}" * bool(effects)
    fit = panelrep.fit(frame, formula, family=family, convention="stata")
    other = theirs(family, frame, "x + z" + " + C(region) + C(year)" * bool(effects))
    terms = fit.params.index
    assert_close(
        [fit.params, fit.std_errors, fit.pvalues],
        [other.params[terms], other.bse[terms], other.pvalues[terms]],
    )
    assert_close(fit.statistics["log_likelihood"], other.llf)
    assert_close(fit.statistics["pseudo_r_squared"], other.prsquared, 1e-6)
    assert_close(fit.predict(frame), other.predict(frame))
    assert_close(fit.predict(), frame[FITTERS[family][0]] - fit.residuals)
    if family == "negbin":
        numbers = [fit.statistics[key] for key in ("alpha", "alpha_std_error")]
        assert_close(numbers, [other.params["alpha"], other.bse["alpha"]])
    margins, expected = fit.marginal_effects(), other.get_margeff()
    assert_close(
        [margins.params, margins.std_errors],
        [expected.margeff[-2:], expected.margeff_se[-2:]],
        1e-7,
    )


@pytest.mark.parametrize("family", FITTERS)
def test_marginal_effects_follow_powers_interactions_and_levels(frame, family):
    outcome = FITTERS[family][0]
    fit = panelrep.fit(
        frame, f"{outcome} ~ x * kind + x^2 + log(w)", family=family, convention="stata"
    )
    other = theirs(family, frame, "x * kind + I(x**2) + np.log(w)")

    def effects(params):
        def mean(**changed):
            rows = frame.assign(**changed)
            x, mid, top = rows["x"], rows["kind"] == "mid", rows["kind"] == "top"
            columns = [x * 0 + 1, mid, top, x, x * mid, x * top, x**2, np.log(rows["w"])]
            return other.model.predict(params, np.column_stack(columns)).mean()

        return np.array(
            [
                (mean(x=frame["x"] + 1e-4) - mean(x=frame["x"] - 1e-4)) / 2e-4,
                mean(kind="mid") - mean(kind="low"),
                mean(kind="top") - mean(kind="low"),
                (mean(w=frame["w"] + 1e-4) - mean(w=frame["w"] - 1e-4)) / 2e-4,
            ]
        )

    params, margins = other.params.to_numpy(), fit.marginal_effects()
    steps = 1e-4 * np.eye(len(params))
    gradient = np.array(
        [(effects(params + step) - effects(params - step)) / 2e-4 for step in steps]
    )
    assert margins.terms == ("x", "kind[mid]", "kind[top]", "w")
    assert_close(margins.params, effects(params), 1e-6)
    assert_close(
        margins.std_errors,
        np.diag(gradient.T @ other.cov_params().to_numpy() @ gradient) ** 0.5,
        1e-5,
    )


def test_robust_marginal_effects_beside_effects_are_those_with_dummies(frame):
    options = {"family": "logit", "vcov": "cluster", "cluster": "unit", "weights": "w"}
    absorbed, shown = (
        panelrep.fit(frame, f"yes ~ x {rest}", **options).marginal_effects().tidy().iloc[0, 1:3]
        for rest in ("| firm + year", "+ C(firm) + C(year)")
    )
    assert_close(absorbed.astype(float), shown.astype(float))


def test_the_odds_ratio_of_a_two_by_two_table():
    table = pd.DataFrame({"yes": [1, 0, 1, 0], "x": [1, 1, 0, 0], "n": [30, 10, 20, 40]})
    options = {"weights": "n", "weight_kind": "frequency", "convention": "logit"}
    ratio = panelrep.fit(table, "yes ~ x", family="logit", **options).odds_ratios().iloc[1]
    assert_close([ratio["estimate"], ratio["std_error"]], [6, 6 * np.sum(1 / table["n"]) ** 0.5])


@pytest.mark.parametrize(
    ("formula", "options", "nobs", "numbers"),
    [  # As fixest 0.14.2 prints them.
        (
            "jhcitizen_c ~ unemployrt + post | sid + year",
            {"family": "poisson"},
            528,
            (0.0602564624931, 0.0253086895993),
        ),
        (
            "post ~ unemployrt + poverty",
            {"family": "probit", "vcov": "hc1"},
            550,
            (0.176591320342, 0.0369816048751),
        ),
        (
            "post ~ unemployrt + poverty | sid",
            {"family": "logit", "vcov": "cluster"},
            231,
            (0.947615489475, 0.18271272167),
        ),
    ],
)
def test_fixests_numbers(formula, options, nobs, numbers):
    fit = panelrep.fit(FOLDER.parents[1] / "data/castle.dta", formula, **options)
    assert fit.nobs == nobs
    assert_close([fit.params["unemployrt"], fit.std_errors["unemployrt"]], numbers, 1e-4)


def separated(design, y, most):
    """The rows that some direction takes towards their bound, while it takes none away."""
    sign, count = np.where(y == 0, -1.0, np.where(y == most, 1.0, 0.0)), len(y)
    moves = np.hstack([design, np.zeros((count, count))])
    found = linprog(
        np.append(np.zeros(design.shape[1]), -np.ones(count)),
        np.hstack([-sign[:, None] * design, np.eye(count)]),
        np.zeros(count),
        moves[sign == 0] if (sign == 0).any() else None,
        np.zeros(np.sum(sign == 0)) if (sign == 0).any() else None,
        [(None, None)] * design.shape[1] + [(0, 1)] * count,
    )
    return found.x[design.shape[1] :] > 0.5


@pytest.mark.parametrize("iterates", [False, True])
@pytest.mark.parametrize("family", ["poisson", "logit", "probit"])
def test_just_the_separated_rows_are_dropped(family, iterates, monkeypatch):
    monkeypatch.setattr(solver, "MOST_GROUPS_SOLVED_DENSELY", 0 if iterates else 500)
    found = 0
    for seed in range(25):
        generator = np.random.default_rng(seed)
        rows = pd.DataFrame(generator.integers(0, (9, 9, 3), (60, 3)), columns=["a", "b", "k"])
        rows["x"], rows["rare"] = generator.normal(size=60), generator.random(60) < 0.06
        rows["y"] = (
            generator.poisson(0.5, 60) if family == "poisson" else generator.integers(2, size=60)
        )
        design = np.hstack(
            [rows[["x", "k", "rare"]].astype(float), pd.get_dummies(rows[["a", "b"]].astype(str))]
        )
        lost = separated(design, rows["y"].to_numpy(), np.inf if family == "poisson" else 1)
        if lost.all():
            with pytest.raises(InputError, match=r"predicted perfectly|no row is left"):
                panelrep.fit(rows, "y ~ x + k + rare | a + b", family=family)
            continue
        fit = panelrep.fit(rows, "y ~ x + k + rare | a + b", family=family)
        assert list(fit.residuals.index) == list(rows.index[~lost]), seed
        found += any("(separation)" in note for note in fit.notes)
    assert found >= 3


def test_a_separating_term_is_named_and_omitted(frame):
    frame = frame.assign(never=(frame["count"] == 0) & (frame["z"] > 1))
    fit = panelrep.fit(frame, "count ~ x + never", family="poisson")
    assert fit.omitted == ("never",)
    assert f"Dropped {frame['never'].sum()} rows predicted perfectly by never" in " ".join(
        fit.notes
    )
    assert_close(fit.params, theirs("poisson", frame[~frame["never"]], "x").params)
    assert fit.predict(frame).isna().equals(frame["never"])


def test_an_outlier_is_not_taken_for_separation(frame):
    frame = frame.assign(z=frame["z"].mask(frame.index == frame.index[frame["yes"] == 0][0], 1e4))
    fit = panelrep.fit(frame, "yes ~ x + z", family="logit")
    assert fit.nobs == len(frame)
    assert_close(
        fit.params, panelrep.fit(frame[frame["z"] < 1e4], "yes ~ x + z", family="logit").params
    )


def test_poisson_does_not_mind_the_outcomes_scale(frame, go_large):
    def fit(outcome):
        return panelrep.fit(
            frame, f"{outcome} ~ x | unit + firm + year", family="poisson", vcov="cluster"
        )

    plain = fit("count")
    go_large()
    for other in (fit("I(count * 1e9)"), fit("I(count / 1e6)")):
        assert_close([other.params, other.std_errors], [plain.params, plain.std_errors])


def test_counts_without_overdispersion_give_the_poisson(frame):
    fit = panelrep.fit(frame, "yes ~ x", family="negbin")
    assert fit.statistics["alpha"] == 0
    assert_close(fit.params, theirs("poisson", frame.assign(count=frame["yes"]), "x").params)


def test_a_likelihood_that_does_not_converge_gives_no_number(frame, monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 2)
    with pytest.raises(InputError, match="did not converge"):
        panelrep.fit(frame, "count ~ x", family="poisson")


@pytest.mark.parametrize(
    ("formula", "family", "message"),
    [
        ("y ~ x", "poisson", "outcome is 0 or more, but y runs from -"),
        ("I(yes + 1) ~ x", "logit", "is from 0 to 1"),
        ("I(0 * yes) ~ x", "probit", "is 0 in every row"),
        ("I(x > 0) ~ x + z", "logit", "predicted perfectly by x"),
    ],
)
def test_refusals(frame, formula, family, message):
    with pytest.raises(InputError, match=message):
        panelrep.fit(frame, formula, family=family)
