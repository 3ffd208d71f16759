"""The compiled passes give what the NumPy passes give, on any number of threads."""

import os
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import panelrep
from panelrep import Cluster, InputError, NeweyWest
from panelrep.estimate import blocks
from panelrep.estimate.absorb import solver
from panelrep.formula import ordering
from panelrep.formula.grouping import factorize
from reference import assert_close, fit_panel_frame, random_panel

SLOPES = ["x", "z"]
MODELS = [
    *({"estimator": name} for name in ("pooled", "between", "fd", "random", "cre")),
    *({"effects": name} for name in ("entity", "time", "twoway")),
    {"effects": "twoway", "weights": "w"},
    {"estimator": "pooled", "weights": "w", "formula": "y ~ x + z - 1"},
    {"formula": "y ~ x + I(2*x) + z", "where": "w < 2.5"},
]
VCOVS = ["iid", "hc1", "cluster", Cluster(["unit", "year"]), NeweyWest(3), "dk"]
# Units shorter and longer than a tile.
SHAPES = {"short": {"units": 150, "periods": 9}, "long": {"units": 7, "periods": 3000}}


def covariances_for(model):
    return VCOVS[:3] if model.get("estimator") == "between" else VCOVS


def fits(frame, model):
    return [fit_panel_frame(frame, vcov=vcov, **model) for vcov in covariances_for(model)]


def assert_same_fits(firsts, seconds, terms=slice(None)):
    for first, second in zip(firsts, seconds, strict=True):
        assert (first.terms, first.df_resid) == (second.terms, second.df_resid)
        assert_close(first.params[terms], second.params[terms], 1e-9)
        assert_close(first.std_errors[terms], second.std_errors[terms], 1e-9)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_compiled_equals_plain(go_large, model, shape):
    frame = random_panel(kept=0.8, **shape).sample(frac=1, random_state=0)
    plain = fits(frame, model)
    assert plain[0].rows.panel.compiled is None
    go_large()
    large = fits(frame, model)
    assert_same_fits(plain, large)
    np.testing.assert_allclose(large[0].residuals, plain[0].residuals, atol=1e-9)
    if model.get("estimator") != "between":
        assert large[0].rows.panel.compiled is not None


@pytest.mark.parametrize("vcov", ["hc1", "hc3", Cluster("unit")], ids=str)
def test_a_panel_without_units(go_large, vcov):
    frame = random_panel(units=600, periods=9)
    plain = panelrep.fit(frame, "y ~ x + z", vcov=vcov, weights="w")
    go_large()
    assert_same_fits([plain], [panelrep.fit(frame, "y ~ x + z", vcov=vcov, weights="w")])


def test_a_near_singular_fit(go_large):
    frame = random_panel(units=100).assign(z=lambda rows: rows["x"] + 1e-4 * rows["z"])
    plain = fits(frame, {"estimator": "pooled"})
    go_large()
    assert plain[0].regression.rotation is not None
    assert_same_fits(plain, fits(frame, {"estimator": "pooled"}))


def test_ids_in_half_precision():
    frame = random_panel()
    halves = frame.astype({"unit": "float16", "year": "float16"})
    assert_same_fits(fits(frame, {}) * 2, fits(halves, {}) + fits(halves[::-1], {}))


def test_a_copy_of_a_fit_reads_its_own_columns(go_large):
    go_large()
    fit = fit_panel_frame(random_panel(), "y ~ I(x + 1) + z", vcov="cluster")
    copy = pickle.loads(pickle.dumps(fit))
    fit.rows.panel.columns[0][:] = 0
    assert_close(copy.with_vcov(Cluster()).std_errors, fit.std_errors)


def test_columns_that_are_strided_or_not_float64(go_large):
    frame = random_panel(units=50).astype({"z": "float32"})
    plain = fits(frame, {})
    go_large()
    strided = pd.DataFrame(np.ascontiguousarray(frame)[::-1], columns=frame.columns, copy=False)
    assert_same_fits(plain * 2, fits(frame, {}) + fits(strided[::-1], {}))


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("model", MODELS[:-2], ids=str)
def test_a_shift_of_1e8_changes_no_slope(go_large, model, shape):
    far = random_panel(kept=0.8, **shape).assign(x=lambda rows: rows["x"] + 1e8)
    near = fits(far.assign(x=far["x"] - 1e8), model)
    go_large()
    for first, second in zip(near, fits(far, model), strict=True):
        # Clipping a two-way covariance's eigenvalues depends on the intercept, so on the shift.
        if not any("eigenvalues" in note for note in first.notes):
            assert_same_fits([first], [second], SLOPES)


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_threads_change_no_bit(go_large, monkeypatch, model, is_large):
    frame = random_panel(units=600, periods=9, kept=0.8).sample(frac=1, random_state=0)
    go_large()
    monkeypatch.setattr(blocks, "ROWS_PER_SLICE", 100)
    monkeypatch.setattr(blocks, "LARGE_ROWS", 1 if is_large else 10**9)
    results = []
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("PANELREP_THREADS", threads)
        results.append(
            [(list(fit.params), fit.cov.to_numpy().tolist()) for fit in fits(frame, model)]
        )
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("slow", [10.0, 0.0], ids=["by the diagonal", "by factors"])
@pytest.mark.parametrize("dense", [500, 0])
def test_two_way_solvers_equal_dummies_on_a_disconnected_panel(go_large, monkeypatch, dense, slow):
    frame = random_panel(units=40, periods=12, kept=0.7)
    frame = frame[(frame["unit"] % 2 == 0) == (frame["year"] < 1995)]
    design = np.column_stack([frame[SLOPES], pd.get_dummies(frame[["unit", "year"]].astype(str))])
    root = np.sqrt(frame["w"].to_numpy())
    params, _, rank, _ = np.linalg.lstsq(design * root[:, None], frame["y"] * root, rcond=1e-10)
    go_large()
    monkeypatch.setattr(solver, "MOST_GROUPS_SOLVED_DENSELY", dense)
    monkeypatch.setattr(solver, "_SLOW", slow)
    fit = fit_panel_frame(frame, effects="twoway", weights="w")
    assert_close(fit.params, params[:2])
    assert fit.df_resid == len(frame) - rank


@pytest.mark.parametrize("is_large", [False, True])
def test_100_000_units_and_10_000_periods_form_no_dummies(monkeypatch, is_large):
    generator = np.random.default_rng(0)
    unit = np.repeat(np.arange(100_000), 4)
    year = generator.integers(2_500, size=len(unit)) * 4 + np.arange(len(unit)) % 4
    effects = generator.normal(size=100_000)[unit] + generator.normal(size=10_000)[year]
    x = generator.normal(size=len(unit)) + effects
    frame = pd.DataFrame({"unit": unit, "year": year, "x": x, "y": 2 * x + 5 * effects})
    monkeypatch.setattr(blocks, "LARGE_ROWS", 1 if is_large else 10**9)
    tracemalloc.start()
    fit = fit_panel_frame(frame, "y ~ x", effects="twoway")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_close(fit.params, [2], 1e-11)
    assert fit.df_resid == len(frame) - 100_000 - 10_000
    # Even a dense matrix of periods by periods would take 800 MB.
    assert peak < 250e6


SPOILED = {
    "repeat in order": lambda f: f.iloc[sorted([*range(len(f)), 27])],
    "repeat at the end": lambda f: pd.concat([f, f[5:6]]),
    "infinite": lambda f: f.assign(z=f["z"].mask(f.index == 83, -np.inf)),
    "huge": lambda f: f.assign(x=f["x"] * 1e200),
    "no complete row": lambda f: f.assign(y=np.nan),
}


@pytest.mark.filterwarnings("ignore:overflow", "ignore:invalid value")
@pytest.mark.parametrize("spoil", SPOILED.values(), ids=SPOILED)
def test_checks_fire_with_the_same_message(go_large, spoil):
    frame = spoil(random_panel())
    with pytest.raises(InputError) as plain:
        fit_panel_frame(frame)
    go_large()
    with pytest.raises(InputError) as large:
        fit_panel_frame(frame)
    assert str(large.value) == str(plain.value)


def test_a_repeat_is_caught_wherever_the_slices_fall(go_large):
    go_large()
    frame = random_panel(units=5, periods=4)
    for row in range(len(frame)):
        with pytest.raises(InputError, match=f"rows {row + 1} and {row + 2} of"):
            fit_panel_frame(frame.iloc[sorted([*range(len(frame)), row])])


@pytest.mark.parametrize("column", ["unit", "year", "x", "y"])
def test_a_missing_value_is_dropped_wherever_the_slices_fall(go_large, column):
    go_large()
    frame = random_panel(units=5, periods=4)
    for row in range(len(frame)):
        fit = fit_panel_frame(frame.assign(**{column: frame[column].mask(frame.index == row)}))
        assert fit.notes == (f"Dropped 1 of 20 rows for missing values ({column}: 1).",)
        assert_close(fit.params, fit_panel_frame(frame.drop(index=row)).params)


NUMBERS = pd.Series(np.random.default_rng(0).integers(-120, 120, 700))
TEXTS = NUMBERS.map(lambda n: None if n == 5 else "é" * (n % 11) + "a" * (n % 3) + str(n)[1:])
LABELS = {
    "int8": NUMBERS.astype("int8"),
    "spaced": NUMBERS * 3,
    "sparse": NUMBERS * 10**9,
    "past 2^53": NUMBERS + 2**60,
    "uint64": (NUMBERS + 120).astype("uint64"),
    "floats with gaps": NUMBERS.mask(NUMBERS == 5),
    "float32 near its limit": (NUMBERS * 2 + 2**24 + 400).astype("float32").mask(NUMBERS == 5),
    "flags": NUMBERS > 0,
    "one fraction": NUMBERS.mask(NUMBERS.index == 600, 0.5),
    "infinite": NUMBERS.mask(NUMBERS == 5, np.inf),
    "nullable": NUMBERS.astype("Int64").mask(NUMBERS == 5),
    "dates": pd.to_datetime(NUMBERS.mask(NUMBERS == 5), unit="D"),
    "text": TEXTS.astype("string[pyarrow]"),
    "text, sliced": pd.concat([TEXTS[9:].astype("string[pyarrow]")] * 2)[3:],
    "text, alike at first": ("the same first bytes " + TEXTS).astype("string[pyarrow]"),
    "text, empty": pd.Series(["", None, "\0", "", "a"] * 9, dtype="string[pyarrow]"),
    "objects": TEXTS.astype(object),
    "factor": TEXTS.astype(pd.CategoricalDtype(["unused", *TEXTS.dropna().unique()])),
}


@pytest.mark.parametrize("values", LABELS.values(), ids=LABELS)
def test_codes_are_those_of_pandas(go_large, values):
    go_large()
    (codes, labels), (expected_codes, expected) = factorize(values), pd.factorize(values, sort=True)
    assert (list(codes), list(labels)) == (list(expected_codes), list(expected))


@pytest.mark.parametrize("values", LABELS.values(), ids=LABELS)
@pytest.mark.parametrize("is_sorted", [False, True])
def test_units_are_those_of_pandas(go_large, values, is_sorted):
    frame = random_panel(units=200, periods=7)[: len(values)].assign(unit=values.array)
    frame = frame.dropna().sort_values("unit") if is_sorted else frame
    go_large()
    moments = panelrep.fit(frame, "y ~ x", entity="unit").problem.moments
    expected = frame.groupby("unit", observed=True)["y"].mean()
    assert list(moments.units) == list(expected.index)
    assert_close(moments.unit_means[-1], expected)


@pytest.mark.parametrize("threads", ["1", "3"])
@pytest.mark.parametrize("prefix", ["", "a long shared beginning "])
def test_text_codes_outgrow_their_first_table(monkeypatch, threads, prefix):
    numbers = pd.Series(np.random.default_rng(0).integers(40_000, size=150_000))
    values = (prefix + numbers.astype("string[pyarrow]")).mask(numbers % 100 == 0)
    monkeypatch.setattr(blocks, "LARGE_ROWS", 1)
    monkeypatch.setenv("PANELREP_THREADS", threads)
    (codes, labels), (expected_codes, expected) = factorize(values), pd.factorize(values, sort=True)
    assert np.array_equal(codes, expected_codes) and labels.equals(expected)


@pytest.mark.parametrize("bits", [1, 8, 9, 17, 18, 40])
def test_the_radix_sort_is_numpys_stable_sort(go_large, bits):
    go_large()
    cells = np.random.default_rng(0).integers(2**bits, size=5000)
    expected = np.argsort(cells, kind="stable")
    in_order, order = ordering._sorted(cells.copy())
    assert np.array_equal(order, expected) and np.array_equal(in_order, cells[expected])


def test_rows_are_sorted_alike_when_their_keys_are_too_long(monkeypatch):
    frame = random_panel(kept=0.8).sample(frac=1, random_state=0)
    monkeypatch.setattr(ordering, "_KEY_BITS", 4)
    expected = np.lexsort([frame["year"], frame["unit"]])
    assert list(fit_panel_frame(frame).rows.panel.positions) == list(expected)


SCRIPT = """
import sys, numpy as np, pandas as pd, panelrep
x = np.random.default_rng(0).normal(size=(3, {rows}))
frame = pd.DataFrame({{"unit": np.arange({rows}) // 4, "x": x[0], "y": x[0] + x[1]}})
fit = panelrep.fit(frame, "y ~ x", entity="unit", estimator="random", vcov="{vcov}")
print("numba" in sys.modules, *fit.params, *fit.std_errors)
"""


def run(script, **settings):
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_small_fits_load_no_numba_and_ignore_the_threads_of_blas():
    script = SCRIPT.format(rows=200_000, vcov="cluster")
    one, two = (run(script, OMP_NUM_THREADS=n, OPENBLAS_NUM_THREADS=n) for n in "12")
    assert one == two and one[0] == "False"


def test_a_large_fit_needs_no_cache_folder(tmp_path):
    """No folder can be made below a file, even by root."""
    (tmp_path / "file").touch()
    printed = run(
        SCRIPT.format(rows=blocks.LARGE_ROWS, vcov="iid"),
        NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache"),
        NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator",
    )
    assert printed[0] == "True"
    assert abs(float(printed[2]) - 1) < 5 * float(printed[4])
