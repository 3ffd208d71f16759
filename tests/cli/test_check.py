"""One study's verdicts, with no workflow."""

import json

import pytest

from panelrep.base.errors import InputError
from panelrep.cli.project_commands import _without_settings
from support import SMALL_STUDY, small_project


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        (("plm", "plm"), 0, "small  2 match         none"),
        (("0.011857", "0.014342"), 1, "clustered by firm"),
        (("value: 0.11", "valu: 0.11"), 2, "Did you mean 'value'?"),
        (("source: plm", "source: plm\n    unsupported: Not here."), 0, "2 unsupported"),
    ],
)
def test_its_verdicts_and_status(cli, tmp_path, monkeypatch, change, status, words):
    small_project(tmp_path, SMALL_STUDY.replace(*change))
    monkeypatch.chdir(tmp_path)
    done = cli("check", "small")
    assert (done.status, words in done.out) == (status, True), done
    assert not (tmp_path / "results").exists()


def test_a_file_can_be_checked_against_linearmodels_too(cli, tmp_path):
    found = json.loads(cli("check", small_project(tmp_path), "--cross-check", "--json").out)
    assert [row["verdict"] for row in found["claims"] + found["crosscheck"]] == ["match"] * 6


def test_settings_for_snakemake_join_those_of_run():
    settings = {"strict": "true"}
    assert _without_settings(["--config", "studies=a", "-n", "all"], settings) == ["-n", "all"]
    assert settings == {"strict": "true", "studies": "a"}
    with pytest.raises(InputError, match="given twice"):
        _without_settings(["--config", "strict=false"], settings)
