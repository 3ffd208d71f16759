"""Time drawing and marking a class of 300, as whole commands, beside `import linearmodels`."""

import random
import tempfile
from pathlib import Path

from workflow_time import timed

from panelrep.base.files import read_csv, write_csv
from panelrep.grading.key import read_keys

STUDENTS = 300


def hand_in(homework: Path, folder: Path) -> dict[str, int]:
    """Each student gets about half the answers wrong. Returns how many each gets right."""
    generator, right = random.Random(0), {}
    for student, key in read_keys(homework).items():
        factors = [generator.choice((1, 77)) for _ in key.questions]
        rows = [
            {"question": question.name, "answer": question.answer * factor}
            for question, factor in zip(key.questions, factors, strict=True)
        ]
        write_csv(folder / f"{student}.csv", ("question", "answer"), rows)
        right[student] = factors.count(1)
    return right


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        roster = [{"student": f"s{number}"} for number in range(STUDENTS)]
        write_csv(folder / "roster.csv", ["student"], roster)
        importing = timed(folder, "-c", "import linearmodels")[0]
        command = ("-m", "panelrep", "draw", "airlines", "--roster", "roster.csv")
        drawing = timed(folder, *command, "--seed", "a benchmark", "--out", "homework")[0]
        right = hand_in(folder / "homework", folder / "in")
        command = ("-m", "panelrep", "grade", "airlines", "in", "--keys", "homework")
        marking = timed(folder, *command, "--out", "marks")[0]
        scores = {
            row["student"]: float(row["score"]) for row in read_csv(folder / "marks/gradebook.csv")
        }
    if scores != right:
        raise SystemExit("The gradebook is wrong.")
    total = drawing + marking
    print(
        f"{STUDENTS} students: {drawing:.1f} s to draw and {marking:.1f} s to mark, "
        f"{total / importing:.1f} times `import linearmodels` ({importing:.2f} s)."
    )


if __name__ == "__main__":
    main()
