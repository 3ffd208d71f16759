"""Bringing a failed job's message out of its log."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from panelrep.study.outputs.layout import FAILED, LOGS
from panelrep.study.project import RESULTS

_NEARLY_FULL = 1 << 20
_OPENINGS = ("error:", FAILED, "Traceback")


@dataclass(frozen=True)
class FailedJobs:
    """The logs as they stood before a run, so that an older run's errors are not repeated."""

    root: Path
    before: dict[Path, int]

    @classmethod
    def from_now_on(cls, root: Path = Path()) -> "FailedJobs":
        return cls(root, _stamps(root))

    def messages(self) -> list[str]:
        messages = []
        # The studies' own errors come first, and the account of the whole run last.
        for log, stamp in sorted(
            _stamps(self.root).items(),
            key=lambda each: (each[0].parent == self.root / LOGS, each[0]),
        ):
            if self.before.get(log) != stamp:
                lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
                starts = [place for place, line in enumerate(lines) if line.startswith(_OPENINGS)]
                messages += ["\n".join(lines[start:]) for start in starts[:1]]
        # On a full disk, a job cannot even write why it failed.
        results = self.root / RESULTS
        if not messages and results.is_dir() and shutil.disk_usage(results).free < _NEARLY_FULL:
            return [f"error: the disk of {results} is full.\nMake room, then run again."]
        return list(dict.fromkeys(messages))


def _stamps(root: Path) -> dict[Path, int]:
    return {log: log.stat().st_mtime_ns for log in (root / LOGS).rglob("*.log")}
