"""Time cold runs of the workflow and a run with nothing to do, beside their yardsticks.

It works in a temporary project. Set PANELREP_DATA to a folder with the restricted files, or their
studies run on summaries.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from panelrep.scaffold import bundled_studies

LECTURE_STUDIES = ("--config", "studies=airlines,anes_did,scheve_stasavage")
SNAKEMAKE = ("-m", "snakemake")
RUN = (*SNAKEMAKE, "--cores", "4")


def timed(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds, and the peak memory in MB of the largest process."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def cold(folder: Path, *arguments: str) -> tuple[float, float]:
    for made in ("results", ".snakemake"):
        shutil.rmtree(folder / made, ignore_errors=True)
    return timed(folder, *RUN, *arguments)


def main() -> None:
    os.environ["PANELREP_OFFLINE"] = "1"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bundled_studies(folder)
        importing = median(timed(folder, "-c", "import linearmodels")[0] for _ in range(5))
        starting = median(timed(folder, *SNAKEMAKE, "--version")[0] for _ in range(5))
        on_import = f"`import linearmodels`, {importing:.2f} s", importing
        runs = {
            "Three lecture studies, cold": (
                [cold(folder, *LECTURE_STUDIES) for _ in range(3)],
                on_import,
            ),
            "All studies, cold": ([cold(folder) for _ in range(3)], on_import),
            "Nothing to do": (
                [timed(folder, *RUN) for _ in range(5)],
                (f"`snakemake --version`, {starting:.2f} s", starting),
            ),
        }
    print(
        "| Run | Median time | Yardstick | Ratio | Largest process |", "| --- " * 5 + "|", sep="\n"
    )
    for title, (measures, (yardstick, seconds)) in runs.items():
        taken, peak = median(each for each, _ in measures), max(each for _, each in measures)
        print(f"| {title} | {taken:.1f} s | {yardstick} | {taken / seconds:.1f}× | {peak:.0f} MB |")


if __name__ == "__main__":
    main()
