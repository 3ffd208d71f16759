"""What theory says must hold on any panel."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import linalg

import panelrep
from panelrep.estimate.blocks import ROWS_PER_BLOCK
from panelrep.estimate.fit import fit_moments
from panelrep.estimate.panel.moments import Moments
from panelrep.fitting.api import as_covariance
from panelrep.fitting.model import Model
from reference import assert_close, fit_panel_frame, random_panel

SLOPES = ["x", "z"]
EFFECTS = {"entity": ["unit"], "time": ["year"], "twoway": ["unit", "year"]}
MODELS = [
    *({"estimator": name} for name in ("pooled", "between", "lsdv", "fd", "random", "cre")),
    *({"effects": name} for name in EFFECTS),
]
VCOVS = ["iid", "hc1", "hc3", "cluster", "cr2", "nw", "dk", panelrep.PanelCorrected(pairwise=True)]


@pytest.fixture(params=range(3))
def frame(request):
    return random_panel(request.param, kept=0.8)


def covariances_for(model):
    return VCOVS[:5] if model.get("estimator") == "between" else VCOVS


def assert_same_slopes(first, second, rtol=1e-9):
    assert_close(first.params[SLOPES], second.params[SLOPES], rtol)
    assert_close(first.std_errors[SLOPES], second.std_errors[SLOPES], rtol)


def assert_equals_dummy_regression(fit, frame, groups):
    dummies = pd.get_dummies(frame[groups].astype(str), dtype=float)
    design = np.column_stack([frame[SLOPES], dummies])
    params, _, rank, _ = np.linalg.lstsq(design, frame["y"], rcond=1e-10)
    assert_close(fit.params[SLOPES], params[:2])
    assert_close(fit.rss, np.sum((frame["y"] - design @ params) ** 2))
    assert fit.df_resid == len(frame) - rank


def test_pooled_scatter_is_between_plus_within(frame):
    parts = panelrep.decompose(fit_panel_frame(frame))
    values = frame[["x", "z", "y"]]
    means = values.groupby(frame["unit"]).transform("mean")
    assert_close(parts.within.matrix, (values - means).cov() * (len(frame) - 1))
    assert_close(parts.between.matrix, means.cov() * (len(frame) - 1))
    assert_close(parts.pooled.matrix, values.cov() * (len(frame) - 1))


def test_pooled_slopes_are_the_lambda_average(frame):
    expected = np.linalg.lstsq(frame[SLOPES].assign(one=1.0), frame["y"])[0][:2]
    assert_close(panelrep.decompose(fit_panel_frame(frame)).weighted_average, expected)


@pytest.mark.parametrize("effects", EFFECTS)
def test_within_equals_least_squares_on_dummies(frame, effects):
    assert_equals_dummy_regression(fit_panel_frame(frame, effects=effects), frame, EFFECTS[effects])


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize("formula", ["y ~ x + z", "y ~ x + z - 1"])
@pytest.mark.parametrize("effects", EFFECTS)
def test_within_equals_lsdv_under_every_covariance(frame, effects, formula, weights):
    within, lsdv = (
        fit_panel_frame(frame, formula, estimator=estimator, effects=effects, weights=weights)
        for estimator in ("within", "lsdv")
    )
    for vcov in map(as_covariance, VCOVS):
        assert_same_slopes(within.with_vcov(vcov), lsdv.with_vcov(vcov))


@pytest.mark.parametrize(("formula", "effects"), [("y~x+z-1", "entity"), ("y~x+z", "twoway")])
def test_within_equals_first_differences_with_two_periods(formula, effects):
    frame = random_panel(units=30, periods=2)
    assert_same_slopes(
        fit_panel_frame(frame, effects=effects), fit_panel_frame(frame, formula, estimator="fd")
    )


def test_mundlak_slopes_are_the_within_slopes(frame):
    mundlak = fit_panel_frame(frame, estimator="cre")
    assert_close(mundlak.params[SLOPES], fit_panel_frame(frame).params)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_row_order_changes_no_bit(model):
    frame = random_panel(kept=0.8)
    shuffled = frame.sample(frac=1, random_state=1)
    for vcov in covariances_for(model):
        first, second = (fit_panel_frame(rows, vcov=vcov, **model) for rows in (frame, shuffled))
        pd.testing.assert_frame_equal(first.tidy(), second.tidy(), check_exact=True)


def test_residuals_follow_the_rows_of_the_data(frame):
    shuffled = frame.sample(frac=1, random_state=1)
    design = shuffled[SLOPES].assign(one=1.0)
    expected = shuffled["y"] - design @ np.linalg.lstsq(design, shuffled["y"])[0]
    residuals = fit_panel_frame(shuffled, estimator="pooled").residuals
    assert_close(residuals, expected)
    assert residuals.index.equals(shuffled.index)
    in_differences = fit_panel_frame(shuffled, estimator="fd").residuals
    assert (shuffled.loc[in_differences.index, "year"] > shuffled["year"].min()).all()
    by_unit = fit_panel_frame(shuffled, estimator="between").residuals
    assert sorted(by_unit.index) == sorted(set(shuffled["unit"]))


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_shift_of_1e8_changes_no_slope(model):
    far = random_panel(kept=0.8).assign(x=lambda rows: rows["x"] + 1e8)
    # Taking the shift off again is exact, so both frames hold the same rounded x.
    near = far.assign(x=far["x"] - 1e8)
    for vcov in covariances_for(model):
        assert_same_slopes(*(fit_panel_frame(rows, vcov=vcov, **model) for rows in (near, far)))


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_units_of_measurement_only_rescale(model):
    frame = random_panel(kept=0.8)
    scaled = frame.assign(x=frame["x"] * 1e12, z=frame["z"] * 1e-12)
    first, second = (fit_panel_frame(rows, vcov="cr2", **model) for rows in (frame, scaled))
    assert_close(first.tstats, second.tstats)


@pytest.mark.parametrize("weights", [None, "w"])
def test_merged_moments_equal_whole_moments(frame, weights):
    model = Model("y ~ x + z", "unit", "year", weights=weights)
    part = np.random.default_rng(0).integers(4, size=len(frame))
    whole = Moments.of(model.panel(frame))
    merged = Moments.merged([Moments.of(model.panel(rows)) for _, rows in frame.groupby(part)])
    assert list(merged.units) == list(whole.units)
    assert list(merged.counts) == list(whole.counts)
    assert_close(merged.unit_means, whole.unit_means, 1e-11)
    assert_close(merged.within.matrix, whole.within.matrix, 1e-11)
    assert_close(merged.between.matrix, whole.between.matrix, 1e-11)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_moments_alone_give_the_classical_fit(model):
    fit = fit_panel_frame(random_panel(kept=0.8), **model)
    assert_same_slopes(fit_moments(fit.problem), fit)


def test_twoway_effects_on_a_disconnected_panel(frame):
    frame["year"] += frame["unit"] % 3 * 10
    fit = fit_panel_frame(frame, effects="twoway", vcov="hc2")
    assert_same_slopes(fit, fit_panel_frame(frame, estimator="lsdv", effects="twoway", vcov="hc2"))
    assert_equals_dummy_regression(fit, frame, ["unit", "year"])


@pytest.mark.parametrize("chained", [False, True], ids=["conjugate gradients", "sparse LU"])
def test_twoway_effects_with_many_periods(chained, monkeypatch):
    factorisations, splu = [], linalg.splu

    def counted_splu(*arguments, **options):
        factorisations.append(arguments)
        return splu(*arguments, **options)

    monkeypatch.setattr(linalg, "splu", counted_splu)
    if chained:
        frame = random_panel(units=260, periods=4)
        frame["year"] += 2 * frame["unit"]
    else:
        frame = random_panel(units=5, periods=520, kept=0.7)
    fit = fit_panel_frame(frame, "y ~ x + z + sqrt(year) + sqrt(unit)", effects="twoway")
    assert frame["year"].nunique() > 501
    assert bool(factorisations) == chained
    assert fit.omitted == ("sqrt(year)", "sqrt(unit)")
    assert_equals_dummy_regression(fit, frame, ["unit", "year"])


@pytest.fixture(scope="module")
def large():
    frame = random_panel(units=20_000, periods=9, kept=0.85)
    assert len(frame) > 9 * ROWS_PER_BLOCK
    return frame


@pytest.mark.parametrize("vcov", ["hc3", "cluster", "nw", "dk"])
def test_threads_change_no_bit(large, vcov, monkeypatch):
    tables = []
    for threads in ("1", "2"):
        monkeypatch.setenv("PANELREP_THREADS", threads)
        tables.append(fit_panel_frame(large, effects="twoway", weights="w", vcov=vcov).tidy())
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_many_blocks_give_the_textbook_sandwich(large):
    values = large[["x", "z", "y"]]
    demeaned = (values - values.groupby(large["unit"]).transform("mean")).to_numpy()
    x, y = demeaned[:, :2], demeaned[:, 2]
    slopes, bread = np.linalg.lstsq(x, y)[0], np.linalg.inv(x.T @ x)
    scores = pd.DataFrame(x * (y - x @ slopes)[:, None])
    sums = scores.groupby(large["unit"]).sum().to_numpy()
    fit = fit_panel_frame(large, vcov=panelrep.Cluster(convention="none"))
    assert_close(fit.params, slopes)
    assert_close(fit.cov, bread @ sums.T @ sums @ bread)


@pytest.mark.parametrize("convention", ["fixest", "sandwich"])
@pytest.mark.parametrize("seed", range(4))
def test_two_way_clusters_give_dummies_the_errors_of_within(seed, convention):
    vcov = panelrep.Cluster(["unit", "year"], convention=convention)
    within, dummies = (
        fit_panel_frame(random_panel(seed), estimator=each, effects="twoway", vcov=vcov)
        for each in ("within", "lsdv")
    )
    assert (np.diag(dummies.cov) < 0).any()
    assert_close(dummies.cov.loc[SLOPES, SLOPES], within.cov)
