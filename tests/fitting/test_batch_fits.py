"""A fit to batches or shards equals the fit in memory, and refuses what that refuses."""

import numpy as np
import pandas as pd
import pytest

import panelrep
from panelrep import Cluster, InputError
from panelrep.fitting import batches
from panelrep.fitting.api import as_covariance
from panelrep.fitting.batches import Batches, Part, Scores, Solved, memory, presence, reading
from panelrep.fitting.model import Model
from reference import assert_close, random_panel

ESTIMATORS = ["pooled", "between", "within", "random"]
VCOVS = ["iid", "hc1", "cluster", Cluster("state"), Cluster("year", convention="areg")]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(reading, "BATCH_ROWS", 45)


@pytest.fixture
def frame():
    rows = random_panel(units=30, periods=11, kept=0.8).sample(frac=1, random_state=0)
    return rows.assign(state=rows["unit"] % 7).reset_index(drop=True)


def model_of(formula="y ~ x + z", estimator="within", vcov="cluster", **options):
    options = {"entity": "unit", "time": "year", **options}
    return Model(formula, estimator=estimator, vcov=as_covariance(vcov), **options)


def saved(frame, folder, suffix="parquet"):
    path = folder / f"panel.{suffix}"
    if suffix == "dta":
        frame.to_stata(path, write_index=False)
    else:
        getattr(frame, f"to_{suffix}")(path, index=False)
    return path


def cut(frame, count):
    return [frame.iloc[rows] for rows in np.array_split(np.arange(len(frame)), count)]


def assert_same_fit(first, second, rtol=1e-10):
    assert (first.terms, first.omitted, first.nobs) == (second.terms, second.omitted, second.nobs)
    # The values suggested in place of an absent one are those of the first batch.
    assert sorted(n.split("Choose")[0] for n in first.notes) == sorted(
        n.split("Choose")[0] for n in second.notes
    )
    assert first.variance.description == second.variance.description
    assert first.statistics == pytest.approx(second.statistics, rel=rtol)
    assert_close(first.params, second.params, rtol)
    assert_close(first.std_errors, second.std_errors, rtol)
    assert_close(first.df, second.df, rtol)


def assert_streams_alike(model, path, rtol=1e-10):
    """Returns the fit in memory, or the message with which both were refused."""
    try:
        whole = model.fit(panelrep.load(path, model.columns))
    except InputError as expected:
        with pytest.raises(InputError) as raised:
            batches.fit_file(model, path)
        assert str(raised.value) == str(expected)
        return str(expected)
    streamed = batches.fit_file(model, path)
    assert streamed.rows is None
    assert_same_fit(streamed, whole, rtol)
    return whole


def over_shards(model, shards, folder):
    """Every step hands its outcome to the next through a file."""
    firsts, seconds = ([folder / f"{step}{n}" for n in range(len(shards))] for step in "ab")
    for number, (shard, path) in enumerate(zip(shards, firsts, strict=True)):
        batches.first_pass(model, iter(cut(shard, 2)), f"shard {number}").save(path)
    batches.solve_parts(model, firsts).save(folder / "solved")
    for shard, path in zip(shards, seconds, strict=True):
        batches.second_pass(model, Solved.load(folder / "solved"), iter(cut(shard, 3))).save(path)
    return batches.finish(model, Solved.load(folder / "solved"), seconds)


@pytest.mark.parametrize("vcov", VCOVS, ids=str)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_file_in_batches(frame, tmp_path, estimator, vcov):
    outcome = assert_streams_alike(model_of(estimator=estimator, vcov=vcov), saved(frame, tmp_path))
    assert isinstance(outcome, str) == (estimator == "between" and vcov is VCOVS[-1])


@pytest.mark.parametrize("vcov", VCOVS[:4], ids=str)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_shards_through_files(frame, tmp_path, estimator, vcov):
    frame = frame.assign(unit="é" + frame["unit"].astype(str), x=frame["x"].mask(frame.index < 30))
    shards = [frame[:30], frame[:0], *cut(frame[30:], 3)]
    model = model_of(estimator=estimator, vcov=vcov)
    assert_same_fit(over_shards(model, shards, tmp_path), model.fit(frame))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_compiled_passes_serve_batches_too(frame, go_large, estimator):
    model = model_of(estimator=estimator)
    whole = model.fit(frame)
    go_large()
    assert_same_fit(batches.fit_frames(model, cut(frame, 4)), whole)


@pytest.mark.parametrize("suffix", ["parquet", "csv", "dta"])
@pytest.mark.parametrize(
    "options",
    [
        {"weights": "w", "where": "z > -1"},
        {"formula": "y ~ x*z + log(w + 1) + I(year == 1993) + state - 1", "estimator": "pooled"},
        {"formula": "y ~ x + state + I(2*x)"},
        {"entity": None, "estimator": "pooled", "vcov": Cluster("state")},
        {"entity": None, "time": None, "estimator": "pooled", "vcov": "hc0"},
        {"entity": "name", "time": "day", "estimator": "random"},
        {"estimator": "between", "vcov": "cr2"},
        {"where": "name != 'n3' and name != 'nobody'"},
    ],
    ids=str,
)
def test_gaps_and_options(frame, tmp_path, suffix, options):
    frame["name"] = "n" + frame["unit"].astype(str)
    frame["day"] = pd.to_datetime(frame["year"].astype(str))
    for step, column in enumerate(["x", "y", "z", "unit", "year", "state"]):
        frame[column] = frame[column].mask((frame.index % 37 == step) & (frame.index > 100))
    frame.loc[frame["unit"] == 5, "y"] = np.nan
    frame.loc[[3, 200], "w"] = 0
    whole = assert_streams_alike(model_of(**options), saved(frame, tmp_path, suffix))
    assert any(note.startswith("Dropped") for note in whole.notes)


@pytest.mark.parametrize("suffix", ["parquet", "csv", "dta"])
@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda f: pd.concat([f, f[3:4]]), {}, "(rows 4 and "),
        (lambda f: pd.concat([f, f[-1:]]), {}, "two rows"),
        (lambda f: pd.concat([f, f[3:4].assign(x=np.nan)]), {}, "two rows"),
        (lambda f: f.assign(w=f["w"].mask(f.index == 150, -1)), {"weights": "w"}, "row 151"),
        (lambda f: f.assign(w=f["w"].mask(f.index == 150, 0)), {"formula": "y~log(w)"}, "row 151"),
        (lambda f: f.assign(x=f["x"].astype(str).mask(f.index == 150, "oops")), {}, "row 151"),
        (lambda f: f.assign(year=f["year"].astype(str).mask(f.index == 150, "?")), {}, "row 151"),
        (lambda f: f.assign(x=np.nan), {}, "no row is left"),
        (lambda f: f.assign(unit=np.nan), {}, "missing in every row"),
        (lambda f: f, {"where": "x > 1000"}, "no row of"),
        (lambda f: f, {"where": "unit == 1"}, "only one value"),
        (lambda f: f, {"formula": "y ~ xx"}, "Did you mean"),
        (lambda f: f[["w"]], {}, "has no column 'y'"),
        (lambda f: f, {"estimator": "random", "weights": "w"}, "takes no weights"),
        (lambda f: f, {"entity": None, "vcov": "iid"}, "needs to know the units"),
        (lambda f: f, {"entity": None, "estimator": "pooled"}, "need to know the clusters"),
    ],
)
def test_refusals_are_those_in_memory(frame, tmp_path, suffix, spoil, options, message):
    path = saved(spoil(frame), tmp_path, suffix)
    assert message in assert_streams_alike(model_of(**options), path)


def test_a_repeat_in_two_shards_names_both(frame, tmp_path):
    shards = [frame[:50], frame[50:100], pd.concat([frame[100:], frame[60:61]])]
    unit, year = frame.loc[60, "unit"], frame.loc[60, "year"]
    message = rf"unit {unit} has two rows for year {year} \(one in shard 1 and one in shard 2\)"
    with pytest.raises(InputError, match=message):
        over_shards(model_of(), shards, tmp_path)


def test_a_repeat_is_caught_in_frames_that_come_once(frame):
    with pytest.raises(InputError, match="row 1 of the data and an earlier one"):
        batches.first_pass(model_of(), iter([frame, frame[7:8]]))


def test_a_repeat_is_caught_under_another_spelling(frame):
    first = frame.assign(year=frame["year"].astype(str) + "Q1")
    again = first[:1].assign(year=first["year"][:1].str.lower())
    with pytest.raises(InputError, match=r"two rows for year \d+Q1 \(written"):
        batches.fit_frames(model_of(), [first, again])


def test_a_record_of_periods_that_is_too_large_is_refused(frame, monkeypatch):
    monkeypatch.setattr(presence, "MOST_BYTES", 40)
    with pytest.raises(InputError, match="30 units by 11 periods"):
        batches.first_pass(model_of(), [frame])


def test_ids_of_different_types_are_not_taken_for_different_units(frame):
    with pytest.raises(InputError, match="'unit' holds numbers in some batches or shards and text"):
        batches.first_pass(model_of(), [frame[:99], frame[99:].astype({"unit": str})])


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_shift_of_1e8_changes_no_slope(frame, estimator):
    far = frame.assign(x=frame["x"] + 1e8)
    model = model_of(estimator=estimator)
    near, streamed = model.fit(far.assign(x=far["x"] - 1e8)), batches.fit_frames(model, cut(far, 6))
    assert_close(streamed.params[["x", "z"]], near.params[["x", "z"]], 1e-10)
    assert_close(streamed.std_errors[["x", "z"]], near.std_errors[["x", "z"]], 1e-10)


@pytest.mark.parametrize("vcov", ["iid", "hc1", "cluster"])
@pytest.mark.parametrize("estimator", ["pooled", "within"])
def test_a_near_singular_fit_is_refined(frame, tmp_path, estimator, vcov):
    frame["z"] = frame["x"] + 1e-4 * frame["z"]
    model = model_of(estimator=estimator, vcov=vcov)
    whole = model.fit(frame)
    assert_same_fit(batches.fit_frames(model, cut(frame, 3)), whole, 1e-9)
    in_two_passes = over_shards(model, cut(frame, 3), tmp_path)
    assert_close(in_two_passes.params, whole.params, 1e-9)
    assert_close(in_two_passes.std_errors, whole.std_errors, 1e-15 * whole.regression.inflation)
    assert any("keep about" in note for note in in_two_passes.notes) == (vcov != "iid")


@pytest.mark.parametrize(
    "options",
    [
        {"formula": "y ~ lag(x)"},
        {"where": "unit_mean(x) > 0"},
        {"formula": "y ~ x + C(state)"},
        {"vcov": "nw"},
        {"vcov": "hc3"},
        {"vcov": Cluster(["unit", "year"])},
        {"effects": "twoway"},
        {"estimator": "fd"},
    ],
    ids=str,
)
def test_other_requests_say_what_they_need(frame, tmp_path, options):
    with pytest.raises(InputError, match=r"in memory \(stream=False\)"):
        batches.fit_file(model_of(**options), saved(frame, tmp_path))


def test_row_wise_expressions():
    assert batches.is_row_wise("where(x > 0, log(x), max(z, 1))")
    assert not batches.is_row_wise("1 + abs(diff(x))")


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda f: f[1:], "rows, and the second"),
        (lambda f: f.assign(y=f["y"] + (f.index == 9) * 0.1), "different values"),
        (lambda f: f.assign(unit=f["unit"] + 1), "units that the first pass did not see"),
    ],
)
def test_the_second_pass_must_see_the_same_rows(frame, second, message):
    model = model_of()
    solved = batches.solve_parts(model, [batches.first_pass(model, [frame])])
    with pytest.raises(InputError, match=message):
        batches.finish(model, solved, [batches.second_pass(model, solved, [second(frame)])])


def test_stale_parts_are_refused(frame):
    model = model_of()
    part = batches.first_pass(model, [frame])
    with pytest.raises(InputError, match="another model"):
        batches.solve_parts(model_of("y ~ x + w"), [part])
    earlier = batches.solve_parts(model, [batches.first_pass(model, [frame[1:]])])
    scores = batches.second_pass(model, earlier, [frame])
    with pytest.raises(InputError, match="another solution"):
        batches.finish(model, batches.solve_parts(model, [part]), [scores])


def test_a_damaged_part_is_refused_by_name(frame, tmp_path):
    path, part = tmp_path / "part", batches.first_pass(model_of(), [frame])
    part.save(path)
    with pytest.raises(InputError, match="another kind"):
        Scores.load(path)
    content = path.read_bytes()
    figure = part.moments.means[1, 1].tobytes()
    for damaged in (content[:-40], content.replace(figure, bytes(8)), b""):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=f"{path} cannot be read"):
            Part.load(path)


@pytest.mark.parametrize("suffix", ["parquet", "csv", "dta"])
def test_fit_streams_when_memory_is_short(frame, tmp_path, monkeypatch, suffix):
    def streams(**options):
        path = saved(frame, tmp_path, suffix)
        return panelrep.fit(path, "y ~ x", entity="unit", **options).rows is None

    assert (streams(), streams(stream=True)) == (False, True)
    monkeypatch.setattr(memory, "available_bytes", lambda: 10_000)
    assert (streams(), streams(stream=False)) == (True, False)


@pytest.mark.parametrize("suffix", ["parquet", "csv", "dta"])
def test_a_shard_with_no_rows_adds_nothing(frame, tmp_path, suffix):
    model, empty = model_of(), Batches(saved(frame[:0], tmp_path, suffix))
    solved = batches.solve_parts(model, [batches.first_pass(model, s) for s in (empty, [frame])])
    scores = [batches.second_pass(model, solved, shard) for shard in (empty, [frame])]
    assert_same_fit(batches.finish(model, solved, scores), model.fit(frame))
    with pytest.raises(InputError, match=f"panel.{suffix} has no rows"):
        batches.fit_file(model, tmp_path / f"panel.{suffix}")


def test_a_frame_cannot_be_streamed(frame):
    with pytest.raises(InputError, match="only a file"):
        panelrep.fit(frame, "y ~ x", stream=True)


@pytest.mark.parametrize("label", [lambda u: u, lambda u: u / 2, lambda u: u.astype(str) * 4])
def test_a_sample_holds_whole_units_however_the_rows_are_cut(label):
    frame = random_panel(units=2000, periods=3).assign(unit=lambda rows: label(rows["unit"]))
    whole = batches.sample_units([frame], "unit", 0.2, seed=1)
    pieces = [batches.sample_units([piece], "unit", 0.2, seed=1) for piece in cut(frame, 77)]
    pd.testing.assert_frame_equal(pd.concat(pieces), whole)
    assert (whole["unit"].value_counts() == 3).all()
    # Four standard deviations of the binomial.
    assert abs(len(whole) / 3 - 400) < 4 * np.sqrt(2000 * 0.2 * 0.8)
    other = batches.sample_units([frame], "unit", 0.2, seed=2)
    assert len(whole.index.intersection(other.index)) < len(whole) / 2


def test_a_sample_keeps_row_numbers_and_ignores_the_type_of_ids(frame, tmp_path):
    sample = batches.sample_units(Batches(saved(frame, tmp_path)), "unit", 0.5)
    as_floats = batches.sample_units([frame.astype({"unit": float})], "unit", 0.5)
    assert list(sample.index) == list(as_floats.index + 1)
    assert sample.attrs["source"] == "panel.parquet"
