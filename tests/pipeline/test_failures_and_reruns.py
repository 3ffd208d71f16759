"""What fails a run, and what a change makes run again."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from panelrep.pipeline import launcher
from support import AIRLINES, SMALL_STUDY, Checkout, needs, small_project

STAGES = ("ingest", "estimate", "crosscheck", "publish", "grading")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.fixture
def checkout(tmp_path):
    return Checkout.copied_to(tmp_path / "checkout", studies=False)


def test_a_wrong_claim_fails_names_its_cell_and_leaves_the_findings(checkout):
    # plm's clustered error, where the study asks for the classical one.
    small_project(checkout.folder, SMALL_STUDY.replace("0.011857", "0.014342"))
    output = checkout.snakemake(succeeds=False)
    assert "small: within, value, std_error is printed as 0.014342 (plm)" in output
    estimate, error = checkout.table("small", "claims")
    assert (estimate["verdict"], error["verdict"]) == ("match", "differs")
    assert "clustered by firm (none convention)" in error["note"]
    assert "✗" in (checkout.folder / "results/report.html").read_text(encoding="utf-8")
    assert checkout.jobs_due() == {"verdict"}


def test_a_wrong_estimator_fails_the_cross_check(checkout):
    small_project(checkout.folder, SMALL_STUDY.partition("claims:")[0])
    edit(
        checkout.folder / "workflow/panelrep/estimate/estimators/within.py",
        "slopes = solve(within.xx, within.xy)",
        "slopes = solve(within.xx, within.xy) * (1 + 1e-7)",
    )
    assert "coefficients fails the cross-check" in checkout.snakemake(succeeds=False)
    verdicts = {row["quantity"]: row["verdict"] for row in checkout.table("small", "crosscheck")}
    assert (verdicts["coefficients"], verdicts["nobs"]) == ("differs", "match")


def test_strict_makes_absent_rows_an_error(tmp_path):
    checkout = Checkout.copied_to(tmp_path / "checkout")
    output = checkout.snakemake("--config", "strict=true", "studies=anes_did", succeeds=False)
    assert "error: the study anes_did needs its rows, since strict is on." in output
    assert not [path for path in checkout.folder.glob("results/anes_did/**/*") if path.is_file()]


def test_a_study_that_is_not_yaml_stops_the_run_without_a_traceback(checkout):
    small_project(checkout.folder, "title: a: b\n")
    output = checkout.snakemake(succeeds=False)
    assert "error: small.yaml, line 1" in output
    assert "Traceback" not in output


def test_one_studys_mistake_stops_no_other(checkout):
    small_project(checkout.folder, name="sound")
    small_project(checkout.folder, "title: a: b\n", name="broken")
    small_project(checkout.folder, SMALL_STUDY.replace("capital", "capitol"), name="mistyped")
    output = checkout.snakemake("--cores", "1", succeeds=False)
    assert "Did you mean 'capital'?" in output
    assert "broken, mistyped stopped. The others ran to their end." in output
    assert {row["verdict"] for row in checkout.table("sound", "claims")} == {"match"}
    report = (checkout.folder / "results/report.html").read_text(encoding="utf-8")
    assert "left out: broken, mistyped" in report
    assert 'id="sound"' in report


def test_an_unknown_term_spoils_its_own_claim_alone(checkout):
    small_project(checkout.folder, SMALL_STUDY + "      capitol: {printed: 0.31, explained: no}\n")
    assert "has no term 'capitol'. Did you mean 'capital'?" in checkout.snakemake(succeeds=False)
    verdicts = [row["verdict"] for row in checkout.table("small", "claims")]
    assert verdicts == ["match", "match", "differs"]
    assert (checkout.folder / "results/small/grading/key.csv").exists()


def test_an_unsupported_claim_is_counted_and_fails_nothing(checkout):
    block = (
        "  - {source: a book, model: tobit, unsupported: No Tobit model., terms: {value: 0.2}}\n"
    )
    small_project(checkout.folder, SMALL_STUDY + block)
    assert "2 match, 1 unsupported" in checkout.snakemake()
    for name in ("report.html", "replication.tex"):
        assert "No Tobit model." in (checkout.folder / "results" / name).read_text(encoding="utf-8")


def test_a_live_runs_lock_holds_and_a_killed_runs_does_not(checkout):
    small_project(checkout.folder)
    words = [sys.executable, "-m", "snakemake", "--cores", "1"]
    first = subprocess.Popen(
        words, cwd=checkout.folder, start_new_session=True, stderr=subprocess.DEVNULL
    )
    try:
        while not (checkout.folder / "results/logs/small/estimate.log").exists():
            assert first.poll() is None
            time.sleep(0.02)
        os.killpg(first.pid, signal.SIGSTOP)
        assert "Directory cannot be locked" in checkout.snakemake(succeeds=False)
    finally:
        os.killpg(first.pid, signal.SIGKILL)
        first.wait()
    assert list(checkout.folder.glob(".snakemake/locks/*"))
    assert "2 match" in checkout.snakemake("--rerun-incomplete")


def test_a_change_reruns_what_depends_on_it_and_no_more(checkout):
    first = small_project(checkout.folder, name="first")
    small_project(checkout.folder, SMALL_STUDY.replace("Grunfeld.rda", "own.rda"), name="second")
    data = checkout.folder / "data/own.rda"
    shutil.copy(checkout.folder / "data/Grunfeld.rda", data)
    checkout.snakemake()
    of = {name: {f"{name}/{stage}" for stage in STAGES} for name in ("first", "second")}
    above = {"gather", "verdict"}

    edit(first, "  main:", "  renamed:")
    assert checkout.jobs_due() == of["first"] | above
    checkout.snakemake()
    assert [path.name for path in checkout.folder.glob("results/first/tables/*")] == ["renamed.tex"]

    (checkout.folder / "results/first/tables/renamed.tex").unlink()
    assert checkout.jobs_due() == {"first/publish"} | above
    checkout.snakemake()

    # Even a file that is older than the results.
    shutil.copy(AIRLINES, data)
    os.utime(data, (0, 0))
    assert checkout.jobs_due() == of["second"] | above

    edit(
        checkout.folder / "workflow/panelrep/estimate/panel/moments.py",
        '"""Moments:',
        '"""The Moments:',
    )
    assert checkout.jobs_due() == of["first"] | of["second"] | above


HOSTILE = r"<img src=x onerror=alert(1)> 50% & $x_1^2$ \input{/etc/passwd} #{ ~[*] é 中"
HOSTILE_STUDY = f"""\
title: &text '{HOSTILE}'
citation: *text
description: *text
data:
  firms:
    credit: *text
    sources: [{{file: "it's $(touch ran) `id`.rda"}}]
panel: {{entity: firm, time: year}}
labels: {{value: *text, inv: *text, firm: *text}}
models:
  '=cmd|; touch ran': {{formula: inv ~ value, label: *text}}
tables:
  main: {{kind: regression, title: *text, note: *text, models: '=cmd|; touch ran'}}
figures:
  cloud: {{kind: scatter, title: *text, note: *text, x: value, y: inv}}
claims:
  - source: *text
    model: '=cmd|; touch ran'
    terms: {{value: {{printed: 9.9, explained: *text}}}}
"""


@needs("pdflatex")
@needs("chromium")
def test_a_strangers_text_stays_text_everywhere(checkout):
    from support import pdflatex
    from support_browser import opened_page

    small_project(checkout.folder, HOSTILE_STUDY)
    data, results = checkout.folder / "data", checkout.folder / "results"
    (data / "Grunfeld.rda").rename(data / "it's $(touch ran) `id`.rda")
    checkout.snakemake()
    assert not (checkout.folder / "ran").exists()
    assert checkout.table("small", "claims")[0]["verdict"] == "explained"
    assert "\n'=cmd" in (results / "small/estimates.csv").read_text(encoding="utf-8")
    for document in ("replication.tex", "small/grading/problems.tex", "small/grading/solution.tex"):
        text = pdflatex(results / document)
        assert r"\input{/etc/passwd}" in text
        assert "root:" not in text
    with opened_page(results / "report.html") as (page, problems):
        assert page.locator(".card strong").inner_text() == HOSTILE
        assert page.locator("img").count() == 1
    assert problems == []


def test_a_conda_job_finds_an_installed_package_and_none_of_its_neighbours(tmp_path, monkeypatch):
    installed = tmp_path / "site-packages/panelrep"
    installed.mkdir(parents=True)
    (installed.parent / "numpy").mkdir()
    monkeypatch.setattr(launcher, "PACKAGE", installed)
    monkeypatch.chdir(tmp_path)
    setting, *_ = shlex.split(launcher.stage_command(in_conda=True))
    folder = Path(setting.removeprefix("PYTHONPATH="))
    assert [each.resolve() for each in folder.iterdir()] == [installed]
