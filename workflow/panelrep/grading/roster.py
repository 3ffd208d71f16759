"""The students of a class."""

import re
from pathlib import Path

from panelrep.base.errors import InputError
from panelrep.base.names import folded
from panelrep.grading.key import DATASET
from panelrep.printed.text_table import read_text_table

_FILE_STEM = re.compile(r'[^\\/:*?"<>|\x00-\x1f.~][^\\/:*?"<>|\x00-\x1f]{0,99}')


def read_roster(path: Path) -> list[str]:
    """The column `student`, in the file's order. Each name will name a folder and a sheet."""
    students: dict[str, str] = {}
    for line, row in read_text_table(path, required=("student",)):
        name = " ".join(row["student"].split())
        if not (_FILE_STEM.fullmatch(name) and re.search(r"\w", name)) or folded(name) == DATASET:
            raise InputError(
                f"{path.name}, line {line}: '{name}' cannot name a student's file.",
                'Fill it in, without a leading dot and without \\ / : * ? " < > |.',
            )
        if folded(name) in students:
            raise InputError(
                f"{path.name}, line {line}: '{name}' is listed twice.",
                "Give each student a name of their own, such as an email address.",
            )
        students[folded(name)] = name
    if not students:
        raise InputError(f"{path.name} lists no student.", "Put one on each line below 'student'.")
    return list(students.values())
