"""The course's own sets, from the solved source to the marks."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from homework_samples import HANDOUTS, SOLUTIONS, grade, save, tiny_handout, tiny_source

from qmcteach.classroom.homework._notebook import FORMAT, parse
from qmcteach.cli import main


def python(*arguments, cwd):
    env = os.environ | {"PYTHONUTF8": "1", "JUPYTER_CONFIG_DIR": str(cwd)}
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, encoding="utf-8")


def test_the_handouts_are_what_the_solutions_generate(tmp_path):
    assert main(["assign", str(SOLUTIONS[0].parent), "--out", str(tmp_path)]) == 0

    def texts(folder):
        return {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.ipynb")}

    assert len(texts(tmp_path)) >= 6
    assert texts(HANDOUTS) == texts(tmp_path), "see 'Write a set' in docs/homework.md"


@pytest.mark.parametrize("solution", SOLUTIONS, ids=lambda path: path.stem)
def test_a_handout_has_the_promised_form(solution):
    notebook = nbformat.read(HANDOUTS / solution.name, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.qmcteach == {"format": FORMAT, "assignment": solution.stem}
    assert notebook.metadata.kernelspec.name == "python3"
    assert 3 <= len(parse((HANDOUTS / solution.name).read_bytes()).checks) <= 5
    assert "10 idle minutes" in notebook.cells[0].source
    assert notebook.cells[-1].source == "YOUR ANSWER HERE"
    assert not any("SOLUTION" in cell.source or cell.get("outputs") for cell in notebook.cells)


def test_solutions_get_full_marks_and_handouts_none(tmp_path):
    shutil.copytree(HANDOUTS, tmp_path / "class" / "untouched")
    shutil.copytree(SOLUTIONS[0].parent, tmp_path / "class" / "solved")
    rows = grade(tmp_path / "class", tmp_path / "grades.csv")
    for path in SOLUTIONS:
        solved, untouched = rows[f"solved/{path.name}"], rows[f"untouched/{path.name}"]
        assert solved["assignment"] == untouched["assignment"] == path.stem
        assert (solved["points"], solved["max_points"], untouched["points"]) == ("10", "10", "0")
        assert solved["status"] == untouched["status"] == "graded"
        feedback = (tmp_path / untouched["feedback"]).read_text(encoding="utf-8")
        assert feedback.count("not attempted") == 4


def test_check_gives_a_line_for_each_exercise_and_an_exit_status(tmp_path, capsys):
    assert main(["check", str(SOLUTIONS[0])]) == 0
    assert capsys.readouterr().out.count("correct\n") == 4
    notebook = nbformat.read(SOLUTIONS[0], as_version=4)
    notebook.cells[3].source = notebook.cells[3].source.replace(".conj()", "")
    del notebook.cells[4]  # the check that would catch it
    assert main(["check", str(save(notebook, tmp_path / "work.ipynb"))]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert re.match("fidelity: 0/2 .*complex conjugate", lines[0])
    assert lines[4:] == ["hw1_slater_matrices: 8 of 10 points"]


def test_check_uses_the_notebooks_own_checks_for_a_teachers_set(tmp_path, capsys):
    notebook = tiny_handout(tmp_path)
    notebook.cells[4].source = "def triple(x): return 3 * x"
    assert main(["check", str(save(notebook, tmp_path / "tiny.ipynb"))]) == 1
    assert "tiny: 2 of 7 points" in capsys.readouterr().out


def test_plain_nbval_passes_a_solution_and_fails_a_handout_briefly(tmp_path):
    shutil.copy(SOLUTIONS[0], tmp_path / "solved.ipynb")
    shutil.copy(HANDOUTS / SOLUTIONS[0].name, tmp_path / "untouched.ipynb")
    output = python("pytest", "--nbval-lax", "--nbval-current-env", cwd=tmp_path).stdout
    assert "4 failed, 14 passed" in output
    assert "FAILED solved" not in output
    assert len(re.findall(r"✗ \w+ is not attempted", output)) >= 4
    assert "most recent call last" not in output


def test_nbgrader_accepts_the_sources_and_releases_the_same_cells(tmp_path):
    pytest.importorskip("nbgrader")
    shutil.copytree(SOLUTIONS[0].parent, tmp_path / "source" / "qmc")
    run = python("nbgrader", "generate_assignment", "qmc", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    for path in SOLUTIONS:
        theirs, ours = (
            [cell.source for cell in nbformat.read(folder / path.name, as_version=4).cells]
            for folder in (tmp_path / "release" / "qmc", HANDOUTS)
        )
        assert theirs == ours
    run = python("nbgrader", "validate", f"source/qmc/{SOLUTIONS[0].name}", cwd=tmp_path)
    assert "Success" in run.stdout, run.stdout + run.stderr


def test_assign_hides_tests_and_overwrites_nothing(tmp_path, capsys):
    assert tiny_handout(tmp_path).cells[7].source == "assert tenfold(0) == 0"
    source = tmp_path / "source" / "tiny.ipynb"
    before = source.read_bytes()
    assert main(["assign", str(source), "--out", str(source.parent)]) == 2
    assert "exists and differs" in capsys.readouterr().err
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda cells: cells[2].update(source="### BEGIN SOLUTION\nsecret = 1"), "unpaired"),
        (lambda cells: cells[3].metadata.nbgrader.pop("points"), "needs `points`"),
        (lambda cells: cells[3].metadata.nbgrader.update(grade_id="triple"), "grade_id"),
        (lambda cells: cells.clear(), "no check cell"),
    ],
)
def test_a_faulty_source_is_refused(tmp_path, capsys, spoil, message):
    notebook = tiny_source()
    spoil(notebook.cells)
    source = save(notebook, tmp_path / "tiny.ipynb")
    assert main(["assign", str(source), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_lessons_leaves_out_solutions_and_keeps_a_students_work(tmp_path, capsys):
    assert main(["lessons", str(tmp_path)]) == 0
    assert not (tmp_path / "solutions").exists()
    work, lost = (tmp_path / "homework" / path.name for path in SOLUTIONS[:2])
    work.write_text("test work")
    lost.unlink()
    assert main(["lessons", str(tmp_path), "--solutions"]) == 0
    assert work.read_text() == "test work"
    assert f"Kept your {work}" in capsys.readouterr().out
    assert lost.read_bytes() == (HANDOUTS / lost.name).read_bytes()
    assert (tmp_path / "solutions" / work.name).read_bytes() == SOLUTIONS[0].read_bytes()


def test_the_module_is_the_command_and_reports_bad_input_in_one_line(tmp_path):
    run = python("qmcteach", "check", "absent.ipynb", cwd=tmp_path)
    assert run.returncode == 2
    assert re.fullmatch(r"qmcteach: error: .*absent\.ipynb.*\n", run.stderr)
