"""Fit a folder of Parquet files that is read in batches, and record the process's peak memory.

The data are written under a temporary folder (see TMPDIR), which is removed afterwards. Each fit
runs in a fresh process, and its figures include the interpreter and every import. First a smaller
panel is fitted both in batches and in memory, to show that the results are equal.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from cases import CASES, FORMULA, PERIODS, make_panel
from measure import MEGABYTE, machine, peak_bytes, table

MOST_BYTES = 2e9
TOLERANCE = 1e-10
_ROWS_PER_FILE = 2_000_000
_ESTIMATORS = ("within", "random", "pooled", "between")


def write_panel(folder: Path, rows: int) -> None:
    folder.mkdir()
    for number, first in enumerate(range(0, rows, _ROWS_PER_FILE)):
        count = min(_ROWS_PER_FILE, rows - first)
        frame = make_panel(CASES["sorted"], count, seed=number, first_unit=first // PERIODS)
        part = pa.Table.from_pandas(frame, preserve_index=False)
        pq.write_table(part, folder / f"part-{number}.parquet", use_dictionary=["unit", "year"])


def fit_here(folder: str, estimator: str, mode: str) -> dict[str, Any]:
    start = time.perf_counter()
    import panelrep

    fit = panelrep.fit(
        folder,
        FORMULA,
        entity="unit",
        time="year",
        estimator=estimator,
        vcov="cluster",
        stream=mode == "batches",
    )
    return {
        "seconds": time.perf_counter() - start,
        "bytes": peak_bytes(),
        "answer": [*fit.params, *fit.std_errors],
    }


def fit_apart(folder: Path, estimator: str, mode: str) -> dict[str, Any]:
    print(f"{folder.name}: {estimator}, {mode}", file=sys.stderr)
    command = [sys.executable, __file__, "--worker", str(folder), estimator, mode]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    def count(text: str) -> int:
        return int(float(text))

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=count, default=10**8, help="takes 50 bytes of disk a row")
    parser.add_argument("--check-rows", type=count, default=10**7, help="fitted both ways")
    parser.add_argument("--estimators", nargs="+", choices=_ESTIMATORS, default=_ESTIMATORS)
    parser.add_argument("--worker", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        print(json.dumps(fit_here(*options.worker)))
        return

    lines, gaps, peaks = [], [], []

    def record(rows: int, estimator: str, mode: str, result: dict[str, Any], gap: str) -> None:
        figures = [f"{result['seconds']:.1f}", f"{result['bytes'] / MEGABYTE:,.0f}", gap]
        lines.append([f"{rows:,}", f"{-(-rows // PERIODS):,}", estimator, mode, *figures])

    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "check"), Path(scratch, "large")
        write_panel(small, options.check_rows)
        for estimator in options.estimators:
            whole, batched = (fit_apart(small, estimator, mode) for mode in ("memory", "batches"))
            gaps.append(np.max(np.abs(np.divide(batched["answer"], whole["answer"]) - 1)))
            record(options.check_rows, estimator, "memory", whole, "–")
            record(options.check_rows, estimator, "batches", batched, f"{gaps[-1]:.0e}")
        write_panel(large, options.rows)
        for estimator in options.estimators:
            result = fit_apart(large, estimator, "batches")
            peaks.append(result["bytes"])
            record(options.rows, estimator, "batches", result, "–")
    headings = ["Rows", "Units", "Estimator", "Read in", "Seconds", "Peak MB", "Largest difference"]
    print(machine(["numpy", "pandas", "pyarrow", "numba"]), table(headings, lines), sep="\n\n")
    if not all(gap <= TOLERANCE for gap in gaps):
        sys.exit(f"The fits in batches and in memory differ by more than {TOLERANCE:g}.")
    if max(peaks) > MOST_BYTES:
        sys.exit(f"A fit in batches took more than {MOST_BYTES / 1e9:g} GB.")


if __name__ == "__main__":
    main()
