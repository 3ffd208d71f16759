"""Time `panelrep.fit`, whole and with every input check, beside its peers and one read.

Each tool runs in a fresh process on the same seeded DataFrame. Its first call includes its
imports; its time is the best of the later calls. panelrep is started twice: with no compiled
code on disk, and then with the code that the first start left there.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from itertools import pairwise

import numpy as np
from cases import CASES, TOOLS, can_run, make_panel
from measure import MEGABYTE, machine, peak_bytes, restart_peak, table

PEERS = ("fereg", "pyfixest", "linearmodels")
# The peers iterate, and stop sooner than we do.
TOLERANCE = 1e-6
_MOST_CALLS = 200


@dataclass
class Measurement:
    answer: list[float]
    input_bytes: float
    first_seconds: float
    first_bytes: float
    seconds: float = np.nan
    later_bytes: float = np.nan
    compiling_seconds: float = np.nan


Results = dict[tuple[str, int], dict[str, Measurement]]


def measure_here(tool: str, case: str, rows: int, budget: float) -> Measurement:
    """Call once, and then again for `budget` seconds. Memory is the peak beyond what was held."""
    frame = make_panel(CASES[case], rows)

    def timed() -> tuple[list[float], float]:
        start = time.perf_counter()
        slopes, errors = TOOLS[tool](frame, CASES[case])
        return slopes + errors, time.perf_counter() - start

    held = restart_peak()
    answer, first = timed()
    result = Measurement(answer, float(frame.memory_usage(deep=True).sum()), first, 0.0)
    result.first_bytes = peak_bytes() - held
    if budget:
        held = restart_peak()
        times = [timed()[1]]
        result.later_bytes = peak_bytes() - held
        while sum(times) < budget and len(times) < _MOST_CALLS:
            times.append(timed()[1])
        result.seconds = min(times)
    return result


def measure_apart(tool: str, case: str, rows: int, budget: float) -> Measurement:
    print(f"{case}, {rows:,} rows: {tool}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as cache:

        def start(seconds: float) -> Measurement:
            flags = ["--worker", tool, "--cases", case, "--sizes", rows, "--seconds", seconds]
            settings = {"NUMBA_CACHE_DIR": cache} if tool == "panelrep" else {}
            done = subprocess.run(
                [sys.executable, __file__, *map(str, flags)],
                env=os.environ | settings,
                stdout=subprocess.PIPE,
                check=False,
            )
            if done.returncode:
                sys.exit(f"{tool} stopped with code {done.returncode}. See --peers and --sizes.")
            return Measurement(**json.loads(done.stdout.splitlines()[-1]))

        compiling = start(0).first_seconds if tool == "panelrep" else np.nan
        result = start(budget)
    result.compiling_seconds = compiling
    return result


def disagreement(tools: dict[str, Measurement]) -> float | None:
    """The largest relative difference from a peer, over slopes and standard errors."""
    answers = [tools[peer].answer for peer in PEERS if peer in tools]
    ours = np.array(tools["panelrep"].answer)
    return float(np.max(np.abs(np.array(answers) / ours - 1))) if answers else None


def cells(tools: dict[str, Measurement], names: list[str], field: str) -> list[str]:
    def shown(value: float) -> str:
        return f"{value / MEGABYTE:,.0f}" if field.endswith("bytes") else f"{value:.3g}"

    return [shown(getattr(tools[name], field)) if name in tools else "–" for name in names]


def report(results: Results) -> str:
    peers = [peer for peer in PEERS if any(peer in tools for tools in results.values())]
    fitters = ["panelrep", *peers]
    speed, cold, memory = [], [], []
    for (case, rows), tools in results.items():
        ours, label, gap = tools["panelrep"], [CASES[case].title, f"{rows:,}"], disagreement(tools)
        ratios = {peer: tools[peer].seconds / ours.seconds for peer in PEERS if peer in tools}
        target, verdict = CASES[case].target, "–"
        if target and rows == CASES[case].rows and "fereg" in ratios:
            verdicts = (
                f"{each}×: {'met' if ratios['fereg'] >= each else 'missed'}" for each in target
            )
            verdict = "; ".join(verdicts)
        speed.append(
            label
            + cells(tools, [*fitters, "read"], "seconds")
            + [f"{ratios[peer]:.1f}×" if peer in ratios else "–" for peer in peers]
            + [verdict, "–" if gap is None else f"{gap:.0e}"]
        )
        cold.append([*label, f"{ours.compiling_seconds:.3g}"])
        cold[-1] += cells(tools, fitters, "first_seconds")
        memory.append(
            label
            + cells(tools, ["panelrep"], "input_bytes")
            + cells(tools, fitters, "later_bytes")
            + [f"{ours.later_bytes / ours.input_bytes:.0%}"]
            + cells(tools, ["panelrep"], "first_bytes")
        )
    growth = [
        [
            CASES[case].title,
            f"{fewer:,} to {more:,}",
            f"{after['panelrep'].seconds / before['panelrep'].seconds:.1f}×",
        ]
        for ((case, fewer), before), ((later_case, more), after) in pairwise(results.items())
        if case == later_case
    ]
    head = ["Case", "Rows"]
    over = [f"Over {peer}" for peer in peers]
    return "\n\n".join(
        [
            "Seconds for a fit, the best of the calls after the first:",
            table([*head, *fitters, "One read", *over, "Least; goal", "Largest difference"], speed),
            "Seconds for the first call in a process, imports included:",
            table([*head, "panelrep, compiling", *fitters], cold),
            "Peak megabytes beyond the input:",
            table([*head, "Input", *fitters, "panelrep / input", "panelrep, first call"], memory),
            "Growth of panelrep's time:",
            table([*head, "Time"], growth),
        ]
    )


def usual_sizes(case: str) -> list[int]:
    rows = CASES[case].rows
    return [rows // 10, rows] if rows > 10**6 else [rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sizes = "by default each case's own, and a tenth of that if it is over a million"
    parser.add_argument("--sizes", nargs="+", type=lambda text: int(float(text)), help=sizes)
    targeted = [name for name, case in CASES.items() if case.target]
    parser.add_argument("--cases", nargs="+", choices=CASES, default=targeted)
    parser.add_argument(
        "--peers", nargs="*", choices=PEERS, default=PEERS[:1], help="none, if empty"
    )
    parser.add_argument("--seconds", type=float, default=3, help="how long to repeat each fit")
    parser.add_argument("--worker", choices=TOOLS, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        result = measure_here(options.worker, options.cases[0], options.sizes[0], options.seconds)
        print(json.dumps(asdict(result)))
        return
    if absent := [peer for peer in options.peers if find_spec(peer) is None]:
        parser.error(f"{absent[0]} is not installed: run `uv sync --group bench`, or see --peers.")

    results: Results = {
        (case, rows): {
            tool: measure_apart(tool, case, rows, options.seconds)
            for tool in ("panelrep", *options.peers, "read")
            if can_run(tool, CASES[case])
        }
        for case in options.cases
        for rows in sorted(options.sizes or usual_sizes(case))
    }
    print(machine(["numpy", "pandas", "numba", *options.peers]), report(results), sep="\n\n")
    gaps = [gap for tools in results.values() if (gap := disagreement(tools)) is not None]
    if not all(gap <= TOLERANCE for gap in gaps):
        sys.exit(f"The answers differ by more than {TOLERANCE:g}.")


if __name__ == "__main__":
    main()
