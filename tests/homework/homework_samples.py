"""Notebooks for the homework tests: the course's own, and a tiny set as a teacher might write."""

import csv
import json
import textwrap

from nbformat import v4

from qmcteach.classroom._course import lessons_folder
from qmcteach.cli import main

SOLUTIONS = sorted((lessons_folder() / "solutions").glob("*.ipynb"))
HANDOUTS = lessons_folder() / "homework"


def code(source, **metadata):
    return v4.new_code_cell(textwrap.dedent(source).strip(), metadata=metadata)


def graded(name, *, solution=False, points=None):
    flags = {"grade": points is not None, "solution": solution, "locked": not solution}
    extra = {} if points is None else {"points": points}
    return {"grade_id": name, "schema_version": 3, **flags, **extra}


def tiny_source():
    """Three exercises worth 1, 2 and 4 points, so that a total tells which were right."""
    cells = [
        v4.new_markdown_cell("# Tiny test set: β"),
        code("import numpy as np\nfrom qmcteach.classroom.homework import Case, check"),
    ]
    checks = {
        "double": '@check("double")\ndef _(rng):\n    yield Case((3,), 6)',
        "triple": "assert np.allclose(triple(np.ones(2)), 3)",
        "tenfold": "assert tenfold(0) == 0\n"
        "### BEGIN HIDDEN TESTS\nassert tenfold(7) == 70\n### END HIDDEN TESTS",
    }
    for (name, test), factor, points in zip(checks.items(), [2, 3, 10], [1, 2, 4], strict=True):
        body = f"    ### BEGIN SOLUTION\n    return {factor} * x\n    ### END SOLUTION"
        answer = graded(f"{name}_answer", solution=True)
        cells.append(code(f"def {name}(x):\n{body}", nbgrader=answer))
        cells.append(code(test, nbgrader=graded(name, points=points)))
    words = graded("words", solution=True, points=2)
    cells.append(v4.new_markdown_cell("A model answer.", metadata={"nbgrader": words}))
    return v4.new_notebook(cells=cells)


def save(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False), encoding="utf-8")
    return path


def tiny_handout(folder):
    """Write the tiny set to folder/source, and return its students' copy."""
    source = save(tiny_source(), folder / "source" / "tiny.ipynb")
    assert main(["assign", str(source), "--out", str(folder / "handout")]) == 0
    return v4.reads((folder / "handout" / "tiny.ipynb").read_text(encoding="utf-8"))


def grade(submissions, out, *options):
    """The rows of grades.csv, by file."""
    arguments = ["grade", submissions, "--out", out, "--jobs", 2, *options]
    assert main(list(map(str, arguments))) == 0
    with out.open(encoding="utf-8-sig", newline="") as stream:
        return {row["file"]: row for row in csv.DictReader(stream)}
