"""Small simulated files, each with a fault that another tool's users met, and R's right values."""

import json
from pathlib import Path

import pytest

from support import opened

CASES = sorted((Path(__file__).parent / "cases").glob("*/case.json"))
# A town typed in capitals could be another town, so it is kept apart and named.
AMBIGUOUS = {"unit_in_two_cases": "'SOUTHPORT' and 'Southport'"}


@pytest.mark.parametrize("file", CASES, ids=lambda file: file.parent.name)
def test_the_right_value(file, cli, monkeypatch):
    case = json.loads(file.read_text(encoding="utf-8"))
    monkeypatch.chdir(file.parent)
    if case["args"][0] == "run":
        result = opened(file.parent / "config/studies/case.yaml").result(case["model"])
        nobs, terms = result.statistics["nobs"], result.terms
    else:
        done = cli(*case["args"])
        assert done.status == 0, done.err
        if file.parent.name in AMBIGUOUS:
            assert AMBIGUOUS[file.parent.name] in done.err
            return
        fit = json.loads(done.out)
        nobs, terms = fit["nobs"], {each["term"]: each for each in fit["terms"]}
    assert nobs == case["right"]["nobs"]
    for term, right in case["right"]["terms"].items():
        assert [terms[term]["estimate"], terms[term]["std_error"]] == pytest.approx(right, rel=1e-8)
