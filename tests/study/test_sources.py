"""Finding, downloading and falling back. The downloads come from a server on loopback."""

import shutil
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from panelrep.base.errors import InputError
from panelrep.base.files import sha256
from panelrep.study.data import Dataset
from panelrep.study.loading.datasets import gather_rows
from panelrep.study.loading.sources import Absent, Found, obtain
from panelrep.study.project import Project
from panelrep.study.run import Run
from panelrep.study.spec import load_study
from support import AIRLINES, GRUNFELD, SMALL_STUDY, opened, small_project


@pytest.fixture
def address(monkeypatch):
    monkeypatch.delenv("PANELREP_OFFLINE")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=GRUNFELD.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def downloadable(*urls):
    return Dataset(sources=[{"file": "firms.rda", "sha256": sha256(GRUNFELD), "urls": list(urls)}])


def files_in(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


def test_a_download_tries_each_address_and_is_kept(address, tmp_path, monkeypatch):
    dataset = downloadable(f"{address}/moved.rda", f"{address}/Grunfeld.rda")
    assert obtain(dataset, Project(tmp_path)).path.read_bytes() == GRUNFELD.read_bytes()
    monkeypatch.setenv("PANELREP_OFFLINE", "1")
    assert isinstance(obtain(dataset, Project(tmp_path)), Found)


def test_a_download_with_the_wrong_checksum_is_an_error_and_is_not_kept(address, tmp_path):
    with pytest.raises(InputError, match="wrong checksum"):
        obtain(downloadable(f"{address}/EmplUK.rda"), Project(tmp_path))
    assert files_in(tmp_path) == []


def test_a_wrong_checksum_leads_to_the_next_address(address, tmp_path):
    dataset = downloadable(f"{address}/EmplUK.rda", f"{address}/Grunfeld.rda")
    assert obtain(dataset, Project(tmp_path)).path.read_bytes() == GRUNFELD.read_bytes()


def test_offline_forbids_a_download(address, tmp_path, monkeypatch):
    monkeypatch.setenv("PANELREP_OFFLINE", "1")
    assert isinstance(obtain(downloadable(f"{address}/Grunfeld.rda"), Project(tmp_path)), Absent)


@pytest.mark.parametrize("listens", [False, True], ids=["refused", "silent"])
def test_a_download_that_gets_no_answer_gives_up(address, tmp_path, monkeypatch, listens):
    monkeypatch.setattr("panelrep.study.loading.sources._SECONDS_OF_SILENCE", 0.2)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        url = f"http://127.0.0.1:{own.getsockname()[1]}/firms.rda"
        assert "no connection" in obtain(downloadable(url), Project(tmp_path)).reason
    assert files_in(tmp_path) == []


def test_the_order_of_sources_and_then_of_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("PANELREP_DATA", str(tmp_path / "mine"))
    dataset = Dataset(sources=[{"file": "first.rda"}, {"file": "second.rda"}])
    for name in ("data/second.rda", "data/external/first.rda", "mine/first.rda", "data/first.rda"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(AIRLINES, tmp_path / name)
        assert obtain(dataset, Project(tmp_path)).path == tmp_path / name


def test_only_the_columns_in_use_are_kept(tmp_path):
    run = opened(small_project(tmp_path, SMALL_STUDY.replace(" + capital", "")))
    assert set(run.rows.columns) == {"firm", "year", "inv", "value"}


def without_rows(folder, study):
    run = opened(small_project(folder))
    run.all_results()
    run.summary.write(folder / "data/summaries/small.json")
    loaded, project = load_study(small_project(folder, study)), Project(folder)
    (folder / "data/Grunfeld.rda").unlink()
    return Run.of_summary(loaded, project, gather_rows(loaded, project)[1]["absence"])


def test_a_summary_gives_plms_numbers(tmp_path):
    result = without_rows(tmp_path, SMALL_STUDY).result("within")
    assert result.basis == "summary"
    assert round(result.value("value", "std_error"), 6) == 0.011857


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" + capital", ""),
        ("panel:", "sample: year > 1940\npanel:"),
        ("panel:", "recode: {inv: 2 * inv}\npanel:"),
        ("redistribute: true", "rename: {value: capital, capital: value}"),
    ],
)
def test_an_edited_study_never_finds_the_old_summary(tmp_path, old, new):
    assert without_rows(tmp_path, SMALL_STUDY.replace(old, new)).result("within").basis == "absent"
