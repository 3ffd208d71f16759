"""Snakemake's account of a run, cut down to progress and errors. Its log file keeps it all."""

import logging
import sys

_MOST_LINES = 20
_ROUTINE_EVENTS = ("job_info", "job_started", "job_finished", "progress", "resources_info")
_ROUTINE_OPENINGS = (
    *("Select jobs", "Execute ", "Job stats", "Using shell", "Building DAG"),
    *("Rules claiming", "Conda environments: ignored"),
)


class Progress(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self.jobs: dict[object, str] = {}
        self.last = ""

    def filter(self, record: logging.LogRecord) -> bool:
        facts, event = vars(record), str(getattr(record, "event", ""))
        if event == "job_info":
            study = facts["wildcards"].get("study", "")
            self.jobs[facts["jobid"]] = (
                f"{facts['rule_name'].replace('publish_', 'publish ')} {study}"
            )
        elif event == "job_finished":
            self.last = self.jobs.get(facts["job_id"], "")
        elif event == "progress":
            done, total = facts["done"], facts["total"]
            if done * _MOST_LINES // total > (done - 1) * _MOST_LINES // total:
                print(f"[{done}/{total}] {self.last}".rstrip(), file=sys.stderr, flush=True)
        is_routine = event in _ROUTINE_EVENTS or str(record.msg).startswith(_ROUTINE_OPENINGS)
        return record.levelno >= logging.WARNING or not is_routine


def shorten(logger: logging.Logger) -> None:
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(Progress())
