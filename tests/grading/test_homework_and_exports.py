import json
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from linearmodels import PanelOLS

import panelrep
from panelrep.base.files import read_csv
from panelrep.grading.exports import moodle_gift, moodle_xml, write_autograder
from panelrep.grading.questions import build_key
from panelrep.grading.wording import question_texts
from support import COST_FUNCTION, REPOSITORY, SMALL_STUDY, command, opened, small_project

AIRLINES = REPOSITORY / "config/studies/airlines.yaml"
QUESTION = "within.load.std_error"


@pytest.fixture
def draw(cli, tmp_path):
    def run(out, students=("ada", "bo"), seed="a long secret", study=AIRLINES):
        (tmp_path / "roster.csv").write_text("\n".join(["Student", *students]))
        roster = ("--roster", tmp_path / "roster.csv")
        return cli("draw", study, *roster, "--seed", seed, "--out", tmp_path / out)

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def solved_sheet(folder):
    """The student's blank sheet, with one answer that linearmodels finds in their dataset."""
    frame = pd.read_stata(folder / "data.dta").set_index(["firm", "year"])
    formula = COST_FUNCTION.replace("log", "np.log") + " + EntityEffects"
    error = PanelOLS.from_formula(formula, frame).fit().std_errors["load"]
    blank = (folder / f"{folder.name}.csv").read_text()
    return blank.replace(f"{QUESTION},,", f"{QUESTION},{error:.5f},")


def test_datasets_follow_from_the_seed_and_the_name(draw, tmp_path):
    draw("first")
    draw("again", ("ada", "bo", "late"))
    draw("other", seed="another secret")
    first, again, other = (tmp_path / name / "students" for name in ("first", "again", "other"))
    assert contents(first / "ada") == contents(again / "ada")
    assert (
        len(
            {
                (each / "data.csv").read_text()
                for each in (first / "ada", first / "bo", other / "ada")
            }
        )
        == 3
    )
    assert b"secret" not in b"".join(p.read_bytes() for p in tmp_path.glob("first/*/**/*.*"))


def test_the_three_formats_hold_the_same_whole_units(draw, tmp_path):
    draw("out", ["ada"])
    frames = [panelrep.load(tmp_path / f"out/students/ada/data.{e}") for e in ("dta", "rds", "csv")]
    for frame in frames[1:]:
        np.testing.assert_array_equal(frame.to_numpy(float), frames[0].to_numpy(float))
    real = panelrep.load(REPOSITORY / "data/USAirlines.rda").groupby("firm", observed=True)["cost"]
    drawn = frames[0].groupby("firm")["cost"].agg(tuple)
    assert len(drawn) == 12
    assert set(drawn) <= set(real.agg(tuple))


def test_marking_picks_each_students_key(draw, cli, tmp_path):
    draw("out", ("ada", "bo", "cy"))
    sheet = solved_sheet(tmp_path / "out/students/ada")
    (tmp_path / "in").mkdir()
    for student in ("ADA", "bo", "stranger"):
        (tmp_path / f"in/{student}.csv").write_text(sheet)
    places = (AIRLINES, tmp_path / "in", "--out", tmp_path / "marks")
    flags = cli("grade", *places, "--keys", tmp_path / "out").err
    scores = {row["student"]: row["score"] for row in read_csv(tmp_path / "marks/gradebook.csv")}
    assert scores == {"ada": "1", "bo": "", "cy": "", "stranger": ""}
    assert all(
        text in flags for text in ("another student's", "no answer sheet", "not on the roster")
    )
    assert "Mark it with --keys" in cli("grade", *places).err


@pytest.mark.parametrize(
    ("students", "seed", "message"),
    [
        (["ada", "ADA"], "a long secret", "listed twice"),
        (["../ada"], "a long secret", "cannot name a student's file"),
        (["ada"], "another secret", "already has another dataset"),
    ],
)
def test_refusals_change_nothing(draw, tmp_path, students, seed, message):
    draw("out", ["ada"])
    before = contents(tmp_path / "out/keys")
    done = draw("out", students, seed)
    assert (done.status, contents(tmp_path / "out/keys")) == (2, before)
    assert message in done.err


@pytest.fixture
def with_a_factor(tmp_path):
    text = SMALL_STUDY.replace("Grunfeld.rda", "own.parquet").replace("+ capital", "+ era")
    study = small_project(tmp_path / "project", text)
    frame = panelrep.load(REPOSITORY / "data/Grunfeld.rda")
    frame["era"] = pd.cut(frame["year"], [0, 1940, 1945, 2000], labels=["pre", "war", "post"])
    frame.to_parquet(tmp_path / "project/data/own.parquet")
    return study


def test_students_learn_a_factors_base(draw, with_a_factor, tmp_path):
    draw("out", ["ada"], study=with_a_factor)
    folder = tmp_path / "out/students/ada"
    for frame in (pd.read_stata(folder / "data.dta"), panelrep.load(folder / "data.rds")):
        assert list(frame["era"].cat.categories) == ["pre", "war", "post"]
        assert list(frame["era"]) == list(pd.read_csv(folder / "data.csv")["era"])
    assert "era has dummies for war, post" in (tmp_path / "out/problems.tex").read_text()


def test_changed_rows_do_not_replace_a_dataset(draw, with_a_factor, tmp_path):
    assert [draw("out", ["ada"], study=with_a_factor).status for _ in range(2)] == [0, 0]
    file = tmp_path / "project/data/own.parquet"
    pd.read_parquet(file).eval("value = value * 100").to_parquet(file)
    assert "already has another dataset" in draw("out", ["ada"], study=with_a_factor).err


def test_answers_are_withheld_if_the_study_says_so_after_the_draw(draw, cli, tmp_path):
    study = small_project(tmp_path / "project")
    draw("out", ["ada"], study=study)
    study.write_text(SMALL_STUDY + "grading: {reveal_answers: false}\n")
    folders = (tmp_path / "out/students/ada", "--keys", tmp_path / "out", "--out", tmp_path / "m")
    assert "is newer than the keys" in cli("grade", study, *folders).err
    assert [row["student"] for row in read_csv(tmp_path / "m/gradebook.csv")] == ["ada"]
    assert "The answer is" not in (tmp_path / "m/ada/feedback.txt").read_text()


def test_a_question_carries_its_recodes_and_the_models_that_it_names():
    run = opened(REPOSITORY / "config/studies/castle.yaml")
    texts = question_texts(run, build_key(run)[0])
    text = next(text for name, text in texts.items() if name.startswith("events_weighted."))
    assert all(words in text for words in ("adopted = ", "Weight by popwt", "leaving out lead 1"))


def test_no_two_students_share_a_dataset(draw, tmp_path):
    # Two draws from ten firms can fall in only 55 ways.
    study = small_project(tmp_path / "project", SMALL_STUDY + "grading: {units: 2}\n")
    assert draw("out", [f"s{n}" for n in range(45)], study=study).status == 0
    assert len({read_csv(path)[0]["answer"][:12] for path in tmp_path.glob("out/keys/*.csv")}) == 45
    assert "too few ways" in draw("more", [f"s{n}" for n in range(56)], study=study).err


def run_autograder(archive, root, sheet, email):
    with zipfile.ZipFile(archive) as opened_archive:
        opened_archive.extractall(root / "source")
        assert opened_archive.getinfo("run_autograder").external_attr >> 16 & 0o111
    shutil.copy(root / "source/run_autograder", root)
    (root / "submission").mkdir()
    (root / "submission/anything.csv").write_text(sheet)
    (root / "submission/README.txt").write_text("I used R.")
    (root / "submission/json.py").write_text("raise SystemExit('a submission was run')")
    (root / "submission_metadata.json").write_text(json.dumps({"users": [{"email": email}]}))
    # An interpreter without our packages, as on Gradescope.
    (root / "bin").mkdir()
    (root / "bin/python3").write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    (root / "bin/python3").chmod(0o755)
    path = os.pathsep.join([str(root / "bin"), os.environ["PATH"]])
    done = command("bash", root / "run_autograder", cwd=root / "submission", PATH=path)
    assert done.returncode == 0, done.stderr
    return json.loads(Path(root / "results/results.json").read_text())


def test_the_autograder_marks_a_submission(tmp_path):
    write_autograder(tmp_path / "a.zip", [build_key(opened(AIRLINES))[0]])
    sheet = f"question,answer\n{QUESTION},0.202\n"
    assert run_autograder(tmp_path / "a.zip", tmp_path / "root", sheet, "")["score"] == 1


@pytest.mark.parametrize(("email", "score"), [("Ada@example.org", 1), ("bo@example.org", 0)])
def test_the_autograder_picks_the_submitters_key(draw, tmp_path, email, score):
    draw("out")
    sheet = solved_sheet(tmp_path / "out/students/ada")
    results = run_autograder(tmp_path / "out/autograder.zip", tmp_path / "root", sheet, email)
    assert results["score"] == score


def test_moodle_questions_carry_the_mistakes_as_partial_credit():
    run = opened(AIRLINES)
    key, _ = build_key(run)
    texts = question_texts(run, key) | {QUESTION: "a <b> & {c} = d ~ e # f: \\ g\n\nh"}
    questions = ElementTree.fromstring(moodle_xml(key, texts)).findall(
        "question[@type='numerical']"
    )
    assert len(questions) == len(key.questions)
    (question,) = [each for each in questions if each.findtext("name/text") == QUESTION]
    assert question.findtext("questiontext/text") == "a <b> & {c} = d ~ e # f: \\ g h"
    answers = [
        (each.get("fraction"), each.findtext("text"), each.findtext("tolerance"))
        for each in question.findall("answer")
    ]

    def percent(given):
        return next(
            (p for p, value, room in answers if abs(given - float(value)) <= float(room)), "0"
        )

    assert [percent(each) for each in (0.202, 0.202 * (81 / 87) ** 0.5, 0.345, 1)] == [
        "100",
        "50",
        "0",
        "0",
    ]
    for each in (answer for question in questions for answer in question.findall("answer")):
        assert abs(float(each.findtext("text"))) > float(each.findtext("tolerance"))
    (block,) = [each for each in moodle_gift(key, texts).split("\n\n") if QUESTION in each]
    assert block.startswith(rf"::{QUESTION}::[plain]a <b> & \{{c\}} \= d \~ e \# f\: \\ g h {{#")
    assert re.findall(r"=%([\d.]+)%([-\d.]+):([\d.]+) #", block) == answers
