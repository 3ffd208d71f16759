"""Files as released versions wrote them. Never edit one: add a folder for each new format."""

from pathlib import Path

import pytest

from panelrep.grading.key import Key
from panelrep.grading.marking import mark_answer
from panelrep.study.run import Run
from panelrep.study.spec import load_study
from panelrep.study.summary import Summary
from panelrep.verify.claims import judge_claims

pytestmark = pytest.mark.parametrize("folder", sorted(Path(__file__).parent.glob("format_*")))


def test_a_study_runs_on_its_summary(folder):
    study = load_study(folder / "study.yaml")
    run = Run(study, None, Summary.read(folder / "summary.json", study), "absent")
    assert [row["verdict"] for row in judge_claims(run)] == ["match"] * 4


def test_a_key_marks(folder):
    question = Key.read(folder / "key.json").questions[0]
    assert [mark_answer(question, text).score for text in ("0.110", "-0.110", "0.2")] == [1, 0.5, 0]
