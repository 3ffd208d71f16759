"""A study's rows: each dataset read, renamed and recoded, and then all stacked."""

from typing import Any

import pandas as pd

from panelrep.errors import InputError, suggest
from panelrep.estimate.index import label_text
from panelrep.ingest.read import read_table
from panelrep.ingest.recode import recoded
from panelrep.ingest.sources import Absent, Found, obtain
from panelrep.names import find_name, folded, require_name
from panelrep.project import Project
from panelrep.study.data import Dataset, Source, columns_behind
from panelrep.study.spec import Study


def gather_rows(study: Study, project: Project) -> tuple[pd.DataFrame | None, dict[str, Any]]:
    """The rows, or None if a dataset is absent, and a record of where they came from."""
    files = {name: obtain(dataset, project) for name, dataset in study.spec.data.items()}
    found = {name: file for name, file in files.items() if isinstance(file, Found)}
    absence = " ".join(file.reason for file in files.values() if isinstance(file, Absent))
    if absence and (project.strict or not project.summary_file(study.name).exists()):
        why = "strict is on" if project.strict else "it has no stored summary"
        raise InputError(f"the study {study.name} needs its rows, since {why}.", absence)
    frames = {} if absence else {name: _read(study, name, file) for name, file in found.items()}
    datasets = [
        describe_dataset(study, name, found.get(name), len(frames[name]) if frames else None)
        for name in files
    ]
    rows = None if absence else stacked(list(frames.values()))
    basis = "summary" if absence else "rows" if files else "none"
    notes = [] if rows is None else rows.attrs["notes"]
    return rows, {"basis": basis, "absence": absence, "datasets": datasets, "notes": notes}


def describe_dataset(
    study: Study, name: str, file: Found | None, rows: int | None
) -> dict[str, Any]:
    dataset = study.spec.data[name]
    pinned = [source for source in dataset.sources if source.sha256] or dataset.sources
    source = pinned[0] if file is None else file.source
    return {
        "name": name,
        "credit": dataset.credit,
        "found": file is not None,
        "has_open_source": any(each.redistribute for each in dataset.sources),
        **source.model_dump(include={"file", "urls", "licence", "redistribute", "note"}),
        "sha256": source.sha256 if file is None else file.sha256,
        "rows": rows,
    }


def _read(study: Study, name: str, file: Found) -> pd.DataFrame:
    dataset, source = study.spec.data[name], file.source
    raw = read_table(file.path, file_columns(study, dataset, source), source.read_options)
    return prepared(study, dataset, source, raw)


def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The index holds each row's file and its number there."""
    files = [frame.attrs["source"] for frame in frames]
    rows = pd.concat(frames, keys=files, names=["file", "row"]) if frames else pd.DataFrame()
    for column in rows.columns:
        # Parquet keeps neither mixed types nor categories that are numbers.
        if rows[column].dtype == "object":
            rows[column] = rows[column].map(label_text, na_action="ignore").astype("string")
        elif rows[column].dtype == "category":
            rows[column] = rows[column].cat.rename_categories(label_text)
    notes = [note for frame in frames for note in frame.attrs["notes"]]
    rows.attrs = {"source": " and ".join(files), "notes": list(dict.fromkeys(notes))}
    return rows


def file_columns(study: Study, dataset: Dataset, source: Source) -> list[str]:
    """The columns to read, by the file's own names."""
    old_names = {folded(new): old for old, new in source.rename.items()}
    return [old_names.get(folded(name), name) for name in _needed(study, dataset, source)]


def prepared(study: Study, dataset: Dataset, source: Source, raw: pd.DataFrame) -> pd.DataFrame:
    """Rows of one file under the study's names, with the source's and the dataset's recodes."""
    file, available = raw.attrs["source"], raw.attrs["columns"]
    try:
        renames = {require_name(old, available, file): new for old, new in source.rename.items()}
    except InputError as error:
        raise error.within(f"{study.document.locate('data')} (rename)") from None
    frame = pd.DataFrame(index=raw.index)
    needed = _needed(study, dataset, source)
    for name, in_file in zip(needed, file_columns(study, dataset, source), strict=True):
        column = find_name(in_file, raw.columns, file)
        if column is None:
            known = [renames.get(each, each) for each in available]
            known += [*source.recode, *dataset.recode, *study.spec.recode]
            raise InputError(
                f"{study.locate_column(name)}: {file} has no column '{name}'.",
                suggest(name, [each for each in known if each != name]),
            )
        frame[name] = raw[column]
    frame.attrs = {"source": file, "notes": (*raw.attrs["notes"], *filter(None, [source.note]))}
    panel = study.spec.panel
    for recodes in (source.recode, dataset.recode):
        frame = recoded(frame, recodes, panel.entity, panel.time)
    wanted = study.columns()
    kept = frame[[require_name(name, frame.columns, file) for name in wanted]]
    return kept.set_axis(wanted, axis=1)


def _needed(study: Study, dataset: Dataset, source: Source) -> list[str]:
    return columns_behind(source.recode, columns_behind(dataset.recode, study.columns()))
