"""Faults that come before the estimators. Each is set against the fit of a clean table."""

import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import panelrep
from panelrep import InputError
from panelrep.fitting.batches import Batches, fit_frames
from panelrep.fitting.model import Model
from panelrep.study.results import Result
from panelrep.verify.crosscheck import check_model
from reference import assert_close, fit_panel_frame, random_panel, sample
from support import AIRLINES, study_of

FIXTURES = Path(__file__).parents[1] / "ingest/read_fixtures"
PANEL = "panel: {entity: unit, time: year}\n"


def said(fit):
    return " ".join(fit.notes)


def same(fit, clean):
    assert fit.nobs == clean.nobs
    assert_close(fit.params, clean.params)
    assert_close(fit.std_errors, clean.std_errors)


def agrees_with_linearmodels(model, frame):
    found = check_model(model, model.panel(frame), Result.of_coefficients(model.fit(frame)))
    assert [each for each in found if each.verdict != "match"] == []


def as_csv(frame):
    return lambda path: frame.to_csv(path, index=False)


def as_stata(frame, **options):
    return lambda path: frame.to_stata(path, write_index=False, **options)


def test_columns_that_differ_in_case_stay_apart_in_a_study(tmp_path):
    frame = random_panel()
    files = {"a.csv": as_csv(frame.rename(columns={"z": "X"}))}
    run = study_of(
        tmp_path,
        files,
        PANEL + "recode: {W: w * 2}\nmodels: {m: {formula: y ~ x + X + W, weights: w}}",
    )
    same(run.fit("m"), fit_panel_frame(frame, "y ~ x + z + I(w * 2)", weights="w"))
    assert "leaves 'w' as it is" in said(run.fit("m"))


def test_value_labels_and_stata_periods_can_be_named(tmp_path):
    frame = random_panel().assign(sex=lambda f: f.index % 3, quarter=lambda f: f["year"] - 1990)
    dated = frame.assign(quarter=pd.Timestamp("2000") + frame["quarter"] * pd.Timedelta(days=92))
    labels = {"sex": {0: "man", 1: "woman", 2: "other"}}
    as_stata(dated, convert_dates={"quarter": "tq"}, value_labels=labels)(tmp_path / "a.dta")
    where = "sex != 'other' and quarter >= '2000q3'"
    fit = fit_panel_frame(tmp_path / "a.dta", "y ~ x + C(sex, 'woman')", where=where)
    same(fit, fit_panel_frame(frame, "y ~ x + C(sex, 1)", where="sex != 2 and quarter >= 2"))
    assert "2 for 'other'" in said(fit_panel_frame(tmp_path / "a.dta", "y ~ sex"))


def test_long_ids_are_compared_and_chosen_exactly():
    frame = random_panel()
    long = frame.assign(unit=frame["unit"] + 2**60)
    same(
        fit_panel_frame(long, where=f"unit > {2**60 + 3}"), fit_panel_frame(frame, where="unit > 3")
    )
    formula = "y ~ x + C(where(z > 0, unit, lag(unit)))"
    assert len(fit_panel_frame(long, formula, estimator="pooled").terms) == 13
    assert "first 16 digits of unit" in said(fit_panel_frame(long, where="unit % 2 == 0"))


@pytest.mark.parametrize(
    ("where", "doses"), [("dose == 0.1", [0]), ("dose in [0.1, 0.7]", [0, 2]), ("dose >= 0.7", [2])]
)
def test_single_precision_is_compared_as_typed(where, doses):
    frame = random_panel().assign(level=lambda f: f.index % 3)
    frame["dose"] = np.float32([0.1, 0.3, 0.7])[frame["level"]]
    same(fit_panel_frame(frame, where=where), fit_panel_frame(frame, where=f"level in {doses}"))


def test_a_factor_keeps_any_levels_in_their_order():
    levels = ["3 or more", "2", "1", "(0,1]"]
    frame = random_panel().assign(children=lambda f: pd.Categorical.from_codes(f.index % 4, levels))
    assert fit_panel_frame(frame, "y ~ children").terms == tuple(
        f"children[{each}]" for each in levels[1:]
    )


def test_the_time_classes_of_r():
    times, months = (
        panelrep.load(FIXTURES / "times.rds"),
        [pd.Timestamp("1999-12"), pd.Timestamp("2020-02")],
    )
    assert [times[name].tolist() for name in ("tsibble", "chron", "grates")] == [months] * 3
    assert times["clock"].tolist() == [pd.Timestamp("1999-12-31 23:30"), months[1]]
    assert times["answer"].tolist() == ["yes", "NA"]
    assert panelrep.load(FIXTURES / "zoo.rds")["index"].tolist() == months
    assert panelrep.load(FIXTURES / "ts.rds")["time"].tolist() == [1990.75, 1991, 1991.25]


@pytest.mark.parametrize(
    ("early", "late"),
    [
        (lambda unit: unit, lambda unit: unit.map("{:03}".format)),
        (lambda unit: unit + 2**60, lambda unit: (unit + 2**60).astype(str)),
        (lambda unit: (unit / 10).astype(np.float32), lambda unit: unit / 10),
        (lambda unit: unit.astype(str).astype("category"), lambda unit: unit * 1.0),
        (lambda unit: "é" + unit.astype(str), lambda unit: "e\u0301" + unit.astype(str)),
    ],
)
def test_units_stay_whole_across_files_that_type_them_differently(early, late, tmp_path):
    frame = random_panel()
    pieces = {
        "a.parquet": (frame[frame["year"] < 1993], early),
        "b.parquet": (frame[frame["year"] >= 1993], late),
    }
    files = {
        name: rows.assign(unit=spell(rows["unit"])).to_parquet
        for name, (rows, spell) in pieces.items()
    }
    same(
        study_of(tmp_path, files, PANEL + "models: {m: {formula: y ~ x + z}}").fit("m"),
        fit_panel_frame(frame),
    )


def test_labels_that_move_between_codes_are_followed(tmp_path):
    frame = random_panel().assign(name=lambda f: "firm " + f["unit"].astype(str))
    frame = frame[(frame["year"] < 1993) | (frame["unit"] != 1)]
    files = {
        f"{is_late}.dta": as_stata(rows.assign(unit=rows["name"].astype("category")))
        for is_late, rows in frame.groupby(frame["year"] >= 1993)
    }
    fit = study_of(tmp_path, files, PANEL + "models: {m: {formula: y ~ x + z}}").fit("m")
    same(fit, fit_panel_frame(frame))
    assert "other codes for its labels" in said(fit)


def test_ordered_waves_are_merged_and_conflicts_are_named(tmp_path):
    frame, waves = random_panel(periods=3), np.array(["start", "middle", "end"])
    files = {}
    for name, years, sexes in (("a", [1990, 1991], ["M", "F"]), ("b", [1992], ["male", "female"])):
        rows, levels = frame[frame["year"].isin(years)], waves[:2] if name == "a" else waves[1:]
        wave = pd.Categorical(waves[rows["year"] - 1990], levels, ordered=True)
        files[f"{name}.parquet"] = rows.assign(
            year=wave, sex=np.array(sexes)[rows["unit"] % 2]
        ).to_parquet
    model = "models: {m: {formula: y ~ x + z, estimator: fd, where: not is_missing(sex)}}"
    fit = study_of(tmp_path, files, PANEL + model).fit("m")
    same(fit, fit_panel_frame(frame, estimator="fd"))
    assert "'sex' has no value in common" in said(fit)


def test_dates_are_not_stacked_on_plain_numbers(tmp_path):
    frame = random_panel()
    dated = frame.assign(year=pd.to_datetime(frame["year"].astype(str)))
    with pytest.raises(InputError, match=r"'year' holds numbers in a\.csv and dates in b\.parquet"):
        study_of(tmp_path, {"a.csv": as_csv(frame), "b.parquet": dated.to_parquet}, PANEL)


@pytest.mark.parametrize(
    "variant", ["SÃO PAULO", "São Paulo.", "Sao Paulo", "São  Paulo", "Ｓão Paulo"]
)
@pytest.mark.parametrize("role", ["entity", "cluster", "factor", "condition", "batches"])
def test_a_second_spelling_is_named(role, variant):
    frame = random_panel()
    frame["town"] = np.where(frame["unit"] == 1, "São Paulo", "town " + frame["unit"].astype(str))
    frame.loc[0, "town"] = variant
    fit = {
        "entity": lambda: fit_panel_frame(frame, entity="town"),
        "cluster": lambda: fit_panel_frame(frame, vcov=panelrep.Cluster("town")),
        "factor": lambda: fit_panel_frame(frame, "y ~ x + town", estimator="pooled"),
        "condition": lambda: fit_panel_frame(frame, where="town != 'São Paulo'"),
        "batches": lambda: fit_frames(
            Model("y ~ x", "town", None, "within"), [frame[:1], frame[1:]]
        ),
    }[role]()
    assert f"'{variant}'" in said(fit)
    assert len(fit_panel_frame(frame, "y ~ 0 + folded(town)", estimator="pooled").terms) == 12


def test_what_unicode_holds_the_same_is_the_same_and_signs_are_not_stray():
    frame = random_panel(units=6)
    names = np.array(["Côte", "AA", "AA-", "AA+", "1.1", "11"])[frame["unit"] - 1]
    names = [unicodedata.normalize(("NFC", "NFD")[row % 2], name) for row, name in enumerate(names)]
    for dtype in (object, "string", "category"):
        fit = fit_panel_frame(frame.assign(unit=pd.Series(names, dtype=dtype)))
        same(fit, fit_panel_frame(frame))
        assert fit.notes == ()


def test_each_dropped_row_is_counted_under_its_cause(tmp_path):
    frame = random_panel().astype({"y": object})
    frame.loc[[3, 10], "y"] = ["n/a", "."]
    frame.to_csv(tmp_path / "a.csv", index=False)
    notes = said(fit_panel_frame(tmp_path / "a.csv", "y ~ lag(x)"))
    assert "Dropped 2 of 84 rows for missing values (y: 2)." in notes
    assert "Dropped 12 rows whose unit lacks the period of 'year'" in notes
    assert "'n/a' in column 'y'" in notes
    streamed = fit_frames(Model("y ~ x"), Batches(tmp_path / "a.csv", ["y", "x"], rows=5))
    assert "'n/a' in column 'y'" in said(streamed)


MONTH_ENDS, WEEKS = (
    pd.date_range("1999-08", periods=10, freq="ME"),
    pd.date_range("2020-11-30", periods=10, freq="7D"),
)
CODES = {
    **{
        form: MONTH_ENDS.strftime(form).astype(int)
        for form in ("%y%m%d", "%d%m%Y", "%m%d%y", "%y%m", "%m%Y", "%Y%j")
    },
    "serial days": (MONTH_ENDS - pd.Timestamp("1899-12-30")).days,
    "Stata's days": (MONTH_ENDS - pd.Timestamp("1960")).days,
    "seconds": MONTH_ENDS.as_unit("s").asi8,
    "week codes": WEEKS.strftime("%G%V").astype(int),
    "weeks": WEEKS.strftime("%GW%V"),
    "pandas weeks": WEEKS.to_period("W").astype(str),
    "year.month": [f"{each.year}.{each.month}" for each in MONTH_ENDS],
}


@pytest.mark.parametrize("codes", CODES.values(), ids=CODES)
def test_time_codes_give_the_fit_of_numbered_periods(codes):
    frame = random_panel(periods=10, kept=0.9)
    coded = frame.assign(year=np.asarray(codes)[frame["year"] - 1990])
    same(*(fit_panel_frame(each, "y ~ x + lag(x)", vcov="nw") for each in (coded, frame)))


def test_years_are_never_taken_for_codes():
    frame = random_panel(periods=4)
    fit = fit_panel_frame(
        frame.assign(year=np.array([1911, 1912, 2001, 2002])[frame["year"] - 1990]), "y ~ lag(x)"
    )
    assert fit.nobs == 24
    assert "could be YYMM" in said(fit)


@pytest.mark.parametrize(
    "options", [{"formula": "y ~ lag(x)"}, {"estimator": "fd"}, {"vcov": "nw"}]
)
def test_periods_that_seldom_line_up_are_named(options):
    frame = random_panel()
    frame["year"] = np.where(
        frame["unit"] > 2, 2 * frame["year"] + frame["unit"] % 2, frame["year"] + 1990
    )
    assert "the periods in 'year' are uneven, or do not line up" in said(
        fit_panel_frame(frame, **options)
    )


@pytest.mark.parametrize("seed", range(4))
def test_differences_reach_back_as_diff_does(seed):
    frame = random_panel(seed, kept=0.9)
    frame["w"] = frame["w"].mask(frame["z"] > 1).mask(frame["z"] < -1.5, 0)
    frame["group"] = (frame["unit"] % 5).mask(frame.index % 11 == 0)
    options = {"where": "x > -1 and year > 1991", "weights": "w", "vcov": panelrep.Cluster("group")}
    in_formula = fit_panel_frame(
        frame, "diff(y) ~ diff(x) + diff(z)", estimator="pooled", **options
    )
    same(fit_panel_frame(frame, estimator="fd", **options), in_formula)
    agrees_with_linearmodels(Model("y ~ x + z", "unit", "year", "fd", **options), frame)


def test_a_row_outside_the_sample_raises_no_error_in_a_difference():
    frame = random_panel()
    fit = fit_panel_frame(frame, "y ~ log(x)", estimator="fd", where="x > 0")
    same(fit, fit_panel_frame(frame[frame["x"] > 0], "y ~ log(x)", estimator="fd"))


def test_arellano_bond_keeps_the_first_year_of_its_condition():
    frame = random_panel(units=40)
    fit = panelrep.arellano_bond(
        frame, "y ~ lag(y) + x", entity="unit", time="year", where="year >= 1994"
    )
    assert fit.nobs == 40 * 3


@pytest.fixture
def survey():
    frame = random_panel(units=40, periods=4, kept=0.8)
    return frame.assign(unit=frame["unit"] % 7)


@pytest.mark.parametrize("effects", ["entity", "time", "twoway"])
@pytest.mark.parametrize(
    "vcov", [panelrep.Cluster(), panelrep.DriscollKraay(), panelrep.Robust("hc2")]
)
def test_a_repeated_cross_section_is_fitted_with_a_note(survey, effects, vcov):
    model = Model("y ~ x + z", "unit", "year", "within", effects, vcov, weights="w")
    assert "repeated cross-section" in said(model.fit(survey))
    agrees_with_linearmodels(model, survey)


def test_a_repeated_cross_section_in_batches(survey):
    model = Model("y ~ x + z", "unit", "year", "within")
    same(
        fit_frames(model, [survey[:-9], survey[-9:]]),
        panelrep.fit(survey, "y ~ x + z", entity="unit"),
    )


@pytest.mark.parametrize(
    "options", [{"formula": "y ~ lag(x)"}, {"estimator": "fd"}, {"vcov": "nw"}, {"vcov": "pcse"}]
)
def test_what_needs_the_rows_order_refuses_a_cross_section(survey, options):
    with pytest.raises(InputError, match="has two rows for year"):
        fit_panel_frame(survey, **options)


def test_a_file_appended_to_itself_is_no_cross_section():
    with pytest.raises(InputError, match="has two rows for year"):
        fit_panel_frame(pd.concat([random_panel()] * 2))


@pytest.mark.parametrize(
    "twice", [["--entity", "firm", "--entity=year"], ["--stream", "--no-stream"]]
)
def test_an_option_with_two_values_is_refused(cli, twice):
    done = cli("fit", AIRLINES, "cost ~ load", *twice)
    assert done.status == 2
    assert "is given twice" in done.err


@pytest.mark.parametrize("estimator", ["pooled", "within", "lsdv", "fd", "random", "cre"])
@pytest.mark.parametrize("degree", [3, 4])
def test_powers_of_the_year_give_the_fit_of_centred_ones(estimator, degree):
    frame = random_panel(periods=12)

    def fit(base):
        powers = " + ".join(f"I(({base})^{power})" for power in range(1, degree + 1))
        return fit_panel_frame(frame, f"y ~ x + {powers}", estimator=estimator, vcov="cluster")

    raw, centred = fit("year"), fit("year - 1995")
    assert len(raw.params) == len(centred.params)
    for ours, theirs in (("x", "x"), (f"I((year)^{degree})", f"I((year - 1995)^{degree})")):
        assert_close(
            [raw.params[ours], raw.std_errors[ours]],
            [centred.params[theirs], centred.std_errors[theirs]],
        )
    powers = " + ".join(f"year^{power}" for power in range(1, degree + 1))
    agrees_with_linearmodels(Model(f"y ~ x + {powers}", "unit", "year", estimator), frame)


@pytest.mark.parametrize("convention", ["fixest", "fixest-0.12", "stata"])
def test_two_way_clusters_are_mended_as_the_convention_does(convention):
    vcov = panelrep.Cluster(["firm", "year"], convention=convention)
    model = Model("log(cost) ~ log(output) + I(log(output)^2) + log(price) + load", vcov=vcov)
    agrees_with_linearmodels(model, sample("airlines"))
    if convention == "fixest":  # As fixest 0.14.2 prints it.
        assert_close(model.fit(sample("airlines")).std_errors["log(output)"], 0.09586543895)
