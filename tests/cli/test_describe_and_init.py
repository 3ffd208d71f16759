import json

import numpy as np
import pytest

import panelrep
from panelrep.study.spec import load_study
from reference import random_panel, sample
from support import GRUNFELD, REPOSITORY, SHARED, needs_shared, opened


def test_spreads_are_those_of_xtsum():
    frame = sample("ragged_grunfeld").dropna()
    described = panelrep.describe(frame, entity="firm", time="year")
    spreads = next(each for each in described.variables if each.name == "inv").spreads
    by_firm = frame.groupby("firm")["inv"]
    within = frame["inv"] - by_firm.transform("mean") + frame["inv"].mean()
    for part, values in {
        "overall": frame["inv"],
        "between": by_firm.mean(),
        "within": within,
    }.items():
        expected = (values.std(), values.min(), values.max())
        assert tuple(vars(spreads[part]).values()) == pytest.approx(expected)


def test_shape_and_gaps():
    frame = random_panel(units=4, periods=6)
    gapped = frame.query(
        "not (unit == 1 and year in [1991, 1992, 1994]) and not (unit == 2 and year == 1990)"
    )
    whole, ragged = (panelrep.describe(each) for each in (frame, gapped))
    assert (whole.units, whole.periods, whole.balanced, whole.gaps) == (4, 6, True, 0)
    assert (ragged.balanced, ragged.gaps, ragged.units_with_gaps) == (False, 2, 1)
    assert ragged.rows_a_unit == (3, 5, 6)


def test_kinds_of_variable():
    frame = random_panel(kept=0.9)
    frame = frame.assign(
        region=frame["unit"].map(lambda unit: "ab"[unit % 2]),
        rate=np.sin(frame["year"]),
        age=frame["year"] - frame["unit"] * 3,
        one=1,
    )
    kinds = {each.name: each.kind for each in panelrep.describe(frame).variables}
    assert kinds["region"] == "fixed within units"
    assert kinds["rate"] == "common to all units in a period"
    assert kinds["age"] == "deterministic trend"
    assert (kinds["x"], kinds["one"]) == ("varying both ways", "constant")


def test_describe_guesses_and_says_so(cli):
    done = cli("describe", REPOSITORY / "data/EmplUK.rda")
    # As plm's pdim prints it: n = 140, T = 7-9, N = 1031.
    assert all(text in done.out for text in ("140 (firm)", "7 to 9", "1,031 rows"))
    assert "Guessed --entity firm --time year" in done.err
    assert json.loads(cli("describe", GRUNFELD, "--json").out)["balanced"] is True


def test_a_draft_runs_as_it_stands_whatever_the_names(cli, tmp_path):
    names = {"unit": "Firm: name", "year": "Jahr", "x": "price ($)", "y": "y", "z": "in"}
    file = tmp_path / "My data #1.CSV"
    random_panel().rename(columns=names).to_csv(file, sep=";", decimal=",", index=False)
    assert cli("init", tmp_path / "a project", "--from", file).status == 0
    run = opened(tmp_path / "a project/config/studies/my_data_1.yaml")
    assert (run.study.spec.panel.entity, run.study.spec.panel.time) == ("Firm: name", "Jahr")
    assert list(run.result("main").terms) == ["price ($)", "in"]


@needs_shared
def test_unit_and_time_are_guessed_in_every_format(cli, tmp_path):
    for place, file in enumerate((SHARED / "inputs").iterdir()):
        assert cli("init", tmp_path / str(place), "--from", file).status == 0
        (draft,) = (tmp_path / f"{place}/config/studies").iterdir()
        assert load_study(draft).spec.panel.model_dump() == {"entity": "unit", "time": "year"}, file


@pytest.mark.parametrize("source", [(), ("--from", GRUNFELD)])
def test_init_never_overwrites(cli, tmp_path, source):
    assert cli("init", tmp_path, *source).status == 0
    study = min((tmp_path / "config/studies").iterdir())
    study.write_text("mine")
    (tmp_path / "Snakefile").unlink()
    done = cli("init", tmp_path, *source)
    assert (done.status, study.read_text()) == (2, "mine")
    assert not (tmp_path / "Snakefile").exists()


def test_a_second_study_joins_a_project_and_keeps_its_settings(cli, tmp_path):
    cli("init", tmp_path)
    (tmp_path / "config/config.yaml").write_text("strict: true\n")
    assert cli("init", tmp_path, "--from", tmp_path / "data/Grunfeld.rda").status == 0
    assert (tmp_path / "config/config.yaml").read_text() == "strict: true\n"
