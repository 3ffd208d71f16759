"""Writing a student's rows for Stata, R and everything else, the same to the byte each time."""

import warnings
from datetime import datetime
from pathlib import Path

import pandas as pd
import rdata

from panelrep.estimate.index import label_text
from panelrep.files import replacing, spreadsheet_cell


def write_dataset(frame: pd.DataFrame, folder: Path) -> None:
    plain = pd.DataFrame({str(name): _plain(column) for name, column in frame.items()})
    words = [name for name in plain if plain[name].dtype == object]
    with replacing(folder / "data.csv") as scratch:
        guarded = plain.assign(**{name: plain[name].map(spreadsheet_cell) for name in words})
        guarded.rename(columns=spreadsheet_cell).to_csv(scratch, index=False, lineterminator="\n")
    with replacing(folder / "data.rds") as scratch:
        rdata.write_rds(scratch, plain, compression=None)
    with replacing(folder / "data.dta") as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.InvalidColumnName)
        filled = plain.fillna(dict.fromkeys(words, ""))
        filled.to_stata(scratch, write_index=False, version=118, time_stamp=datetime(2000, 1, 1))


def _plain(column: pd.Series) -> pd.Series:
    """Floats or text, which all three formats hold alike."""
    if pd.api.types.is_numeric_dtype(column):
        return pd.Series(column.to_numpy(float, na_value=float("nan")))
    return pd.Series([None if pd.isna(each) else label_text(each) for each in column], dtype=object)
