"""Time `qmcteach grade` on 30 submissions of one set: python benchmarks/grading.py [SET].

Of every five submissions, three are solved, one is half solved and one is untouched.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from qmcteach.classroom._course import lessons_folder

SUBMISSIONS = 30


def main(name: str = "hw5_sampler_and_error_bars") -> None:
    solved, untouched, half = (
        nbformat.read(lessons_folder() / folder / f"{name}.ipynb", as_version=4)
        for folder in ("solutions", "homework", "homework")
    )
    middle = len(half.cells) // 2
    half.cells[:middle] = solved.cells[:middle]
    with tempfile.TemporaryDirectory() as scratch:
        for n in range(SUBMISSIONS):
            notebook = [solved, solved, solved, half, untouched][n % 5]
            nbformat.write(notebook, Path(scratch, f"test_{n:02}.ipynb"))
        out = Path(scratch, "grades.csv")
        command = [sys.executable, "-m", "qmcteach", "grade", scratch, "--out", str(out)]
        start = time.perf_counter()
        subprocess.run([*command, "--jobs", "2"], check=True)
        wall = time.perf_counter() - start
        with out.open(encoding="utf-8-sig", newline="") as stream:
            points = [row["points"] for row in csv.DictReader(stream)]
    cpu = os.times().children_user + os.times().children_system  # 0 on Windows
    print(f"{name}: {wall:.0f} s wall, {cpu:.0f} s CPU; points:", *points)


if __name__ == "__main__":
    main(*sys.argv[1:])
