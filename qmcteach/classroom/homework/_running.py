"""Mark one submission in a process of its own, in a temporary folder and a bare environment."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from ._notebook import Notebook


@dataclass(frozen=True)
class Limits:
    seconds: float = 30  # for one cell
    megabytes: float = 2000


@dataclass(frozen=True)
class Mark:
    exercise: str
    max_points: float
    problem: str

    @property
    def points(self) -> float:
        return 0 if self.problem else self.max_points

    def __str__(self) -> str:
        return f"{self.exercise}: {self.points:g}/{self.max_points:g}  {self.problem or 'correct'}"


@dataclass(frozen=True)
class Result:
    assignment: str = ""
    marks: list[Mark] = field(default_factory=list)
    incidents: list[str] = field(default_factory=list)

    @property
    def points(self) -> float:
        return sum(mark.points for mark in self.marks)

    @property
    def max_points(self) -> float:
        return sum(mark.max_points for mark in self.marks)

    def __str__(self) -> str:
        total = f"{self.assignment}: {self.points:g} of {self.max_points:g} points"
        notes = [f"Note: {incident}" for incident in self.incidents]
        return "\n".join([*map(str, self.marks), *notes, total] if self.marks else notes)


def mark(work: Notebook, homework: Notebook, limits: Limits) -> Result:
    """Run `work` against the check cells of `homework`, and end every process that it started."""
    with tempfile.TemporaryDirectory(prefix="qmcteach-", ignore_cleanup_errors=True) as folder:
        lines, failure = _run_judge(pickle.dumps((work, homework, limits)), Path(folder), limits)
    found = [(name, printable(text)) for name, text in map(json.loads, lines)]
    problems = dict(found)
    names = {cell.nbgrader["grade_id"]: cell.nbgrader["points"] for cell in homework.checks}
    marks = [Mark(name, most, problems.get(name, "not reached")) for name, most in names.items()]
    incidents = [failure] * bool(failure) + [text for name, text in found if not name]
    return Result(homework.assignment, marks, list(dict.fromkeys(incidents))[:20])


def _run_judge(job: bytes, folder: Path, limits: Limits) -> tuple[list[bytes], str]:
    (folder / "home").mkdir()
    allowed = 10 * limits.seconds + 60
    deadline, family = time.monotonic() + allowed, set()
    with (
        tempfile.TemporaryFile() as given,
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as err,
    ):
        given.write(job)
        given.seek(0)
        command = [sys.executable, "-P", "-m", f"{__package__}._judge"]
        environment = _environment(folder / "home")
        judge = subprocess.Popen(
            command, stdin=given, stdout=out, stderr=err, cwd=folder, env=environment
        )
        try:
            while judge.poll() is None and time.monotonic() < deadline:
                with suppress(psutil.Error):
                    family.update(psutil.Process(judge.pid).children(recursive=True))
                time.sleep(0.2)
            status = judge.poll()
        finally:
            judge.kill()
            judge.wait()
            end(family)
        out.seek(0)
        err.seek(0)
        lines, last = out.read().split(b"\n")[:-1], err.read().strip().rpartition(b"\n")[2]
    if status is None:
        return lines, f"the whole notebook exceeded its time limit of {allowed:g} s"
    return lines, f"marking broke off ({status}): {last.decode(errors='replace')}" if status else ""


def _environment(home: Path) -> dict[str, str]:
    """Just enough for Python to find its libraries."""
    kept = {
        name: os.environ[name]
        for name in ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH")
        if name in os.environ
    }
    libraries = [*filter(os.path.isabs, sys.path[1:]), str(Path(__file__).parents[3])]
    return (
        kept
        | dict.fromkeys(["HOME", "USERPROFILE", "APPDATA", "TMPDIR", "TEMP", "TMP"], str(home))
        | dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHONUTF8"], "1")
        | {"PYTHONPATH": os.pathsep.join(libraries)}
    )


def end(processes: Collection[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(processes, timeout=2)


def printable(text: str) -> str:
    """One line, without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text[:1000])
