"""A study's rows: each dataset read, renamed and recoded, and then all stacked."""

from collections.abc import Mapping

import pandas as pd

from panelrep.errors import InputError, suggest
from panelrep.estimate.index import label_text
from panelrep.ingest.read import read_table
from panelrep.ingest.recode import recoded
from panelrep.ingest.sources import Found
from panelrep.names import find_name, folded, require_name
from panelrep.study.data import Dataset, Source, columns_behind
from panelrep.study.spec import Study


def stacked_rows(study: Study, found: Mapping[str, Found]) -> pd.DataFrame:
    """Only the columns that the study needs. The index holds each row's file and number."""
    frames = []
    for name, file in found.items():
        dataset = study.spec.data[name]
        raw = read_table(
            file.path, file_columns(study, dataset, file.source), file.source.read_options
        )
        frames.append(prepared(study, dataset, file.source, raw))
    files = [frame.attrs["source"] for frame in frames]
    notes = [note for frame in frames for note in frame.attrs["notes"]]
    rows = pd.concat(frames, keys=files, names=["file", "row"])
    for column in rows.columns[rows.dtypes == "object"]:
        rows[column] = rows[column].map(label_text, na_action="ignore").astype("string")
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
    frame.attrs = {"source": file, "notes": raw.attrs["notes"]}
    panel = study.spec.panel
    for recodes in (source.recode, dataset.recode):
        frame = recoded(frame, recodes, panel.entity, panel.time)
    wanted = study.columns()
    kept = frame[[require_name(name, frame.columns, file) for name in wanted]]
    return kept.set_axis(wanted, axis=1)


def _needed(study: Study, dataset: Dataset, source: Source) -> list[str]:
    return columns_behind(source.recode, columns_behind(dataset.recode, study.columns()))
