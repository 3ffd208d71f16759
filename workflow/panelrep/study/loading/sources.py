"""Finding the file behind a dataset: on disk, or else by download, and always verified."""

import hashlib
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from panelrep.base.errors import InputError
from panelrep.base.files import replacing, sha256
from panelrep.study.data import Dataset, Source
from panelrep.study.project import DOWNLOADS, Project, data_files, is_offline

_SECONDS_TO_CONNECT = 3
_SECONDS_OF_SILENCE = 10


@dataclass(frozen=True)
class Found:
    source: Source
    path: Path
    sha256: str


@dataclass(frozen=True)
class Absent:
    reason: str


def obtain(dataset: Dataset, project: Project) -> Found | Absent:
    for source in dataset.sources:
        if (path := project.find(source.file)) is not None:
            return verified(source, path)
    downloadable = [source for source in dataset.sources if source.urls]
    for source in downloadable:
        if (project.root / DOWNLOADS / source.file).exists():
            return verified(source, project.root / DOWNLOADS / source.file)
    failure, mismatch = "", None
    for source in downloadable:
        for url in source.urls:
            path = project.root / DOWNLOADS / source.file
            try:
                failure = "downloads are off" if is_offline() else _download(url, source, path)
            except _WrongContentError as error:
                mismatch = mismatch or error
                continue
            if not failure:
                return verified(source, path)
    if mismatch is not None:
        raise mismatch
    wanted = (downloadable or dataset.sources)[0]
    action = f"Download it from {wanted.urls[0]} into" if wanted.urls else "Put it in"
    return Absent(
        f"{wanted.file} is not here{f' ({failure})' if failure else ''}. "
        f"{action} data/external/ and run again."
    )


def checksum(path: Path) -> str:
    """A file's SHA-256. A folder's is that of a list of its files' names and checksums."""
    if not path.is_dir():
        return sha256(path)
    return folder_checksum({f.relative_to(path).as_posix(): sha256(f) for f in data_files(path)})


def folder_checksum(digests: Mapping[str, str]) -> str:
    listing = "".join(f"{digests[name]}  {name}\n" for name in sorted(digests))
    return hashlib.sha256(listing.encode()).hexdigest()


def verified(source: Source, path: Path, actual: str | None = None) -> Found:
    actual = actual or checksum(path)
    if source.sha256 is not None and actual != source.sha256.lower():
        raise InputError(
            f"{path} has the wrong checksum: its SHA-256 is {actual}, and the study expects "
            f"{source.sha256}.",
            "The file is truncated, damaged or another version: get it again. If you changed it "
            "on purpose, update sha256 in the study.",
        )
    return Found(source, path, actual)


def _download(url: str, source: Source, path: Path) -> str:
    """Why the download failed, or nothing. Wrong content is an error and is not kept."""
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.ERROR)
    fetch = pooch.HTTPDownloader(timeout=(_SECONDS_TO_CONNECT, _SECONDS_OF_SILENCE))
    try:
        with replacing(path) as scratch:
            try:
                fetch(url, str(scratch), None)
            except requests.HTTPError as error:
                raise _UnreachableError(f"HTTP {error.response.status_code}") from None
            except requests.RequestException:
                raise _UnreachableError("no connection") from None
            if (actual := sha256(scratch)) != str(source.sha256).lower():
                raise _WrongContentError(
                    f"the download of {source.file} from {url} has the wrong checksum: its "
                    f"SHA-256 is {actual}, and the study expects {source.sha256}.",
                    "Put the right file in data/external/, or go without: PANELREP_OFFLINE=1.",
                )
    except _UnreachableError as error:
        return f"the download failed: {error}"
    return ""


class _WrongContentError(InputError):
    pass


class _UnreachableError(Exception):
    pass
