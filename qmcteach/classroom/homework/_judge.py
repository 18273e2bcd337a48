"""The process that marks one submission: the student's cells go to a kernel, the checks run here.

It reads a pickled job from standard input, and writes one line of JSON for each finding.
"""

import ctypes
import json
import os
import pickle
import re
import sys
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from ._bridge import Namespace
from ._checks import Feedback
from ._kernel import FLOOD, Kernel, Stopped
from ._notebook import Notebook, fingerprint

MAGIC = re.compile(r"(?m)^([ \t]*)[!%]+[a-z].*")
# A line left over from Colab would change the packages that everybody else is graded with.
INSTALL = re.compile(r"(?m)^([ \t]*)([!%].*|pip|conda) (un)?install\b.*")


def findings(work: Notebook, homework: Notebook, kernel: Kernel) -> Iterator[tuple[str, str]]:
    """Yield (exercise, what is wrong with it or ""), and ("", incident) along the way."""
    namespace = Namespace(kernel.execute, Path("mailbox").resolve())
    verdicts: dict[str, BaseException | None] = {}

    def run(where: str, code: str, exercise: bool = False) -> Iterator[tuple[str, str]]:
        kernel.begin()
        error, message = None, ""
        try:
            if exercise:
                exec(MAGIC.sub(r"\1pass", code), namespace)
            else:
                kernel.run_cell(INSTALL.sub(r"\1pass", code))
        except Exception as raised:
            error, message = raised, _explain(raised)
        if kernel.output > FLOOD:
            yield "", f"{where}: a flood of output was discarded"
        crashed = not isinstance(error, NotImplementedError | AssertionError)
        if isinstance(error, Stopped) or (error and crashed and not exercise):
            yield "", f"{where}: {message}"
        if exercise and (where not in verdicts or error is None):
            verdicts[where] = error
            yield where, message

    for cell in takewhile(lambda c: not (c.is_check or c.nbgrader.get("solution")), homework.cells):
        if cell.kind == "code":
            yield from run("set-up", cell.source)
            exec(MAGIC.sub(r"\1pass", cell.source), namespace)
    # An intact check cell only marks the place for the teacher's. An edited one is student code.
    for number, cell in enumerate(work.cells, 1):
        text = fingerprint(cell.source)
        originals = [check for check in homework.checks if fingerprint(check.released()) == text]
        if cell.kind == "code" and text and not originals:
            yield from run(f"cell {number}", cell.source)
        for check in originals:
            if text and check.nbgrader["grade_id"] not in verdicts:
                yield from run(check.nbgrader["grade_id"], check.source, exercise=True)
    # The check cell may be gone, or the answer may stand below it.
    for check in homework.checks:
        name = check.nbgrader["grade_id"]
        if name not in verdicts or not isinstance(verdicts[name], Stopped | None):
            yield from run(name, check.source, exercise=True)


def _explain(error: Exception) -> str:
    if type(error) is NotImplementedError:
        return "not attempted yet"
    return str(error) if isinstance(error, Feedback) else f"{type(error).__name__}: {error}"


def main() -> None:
    work, homework, limits = pickle.load(sys.stdin.buffer)
    report = os.fdopen(os.dup(1), "w")  # the kernel does not inherit the duplicate
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if sys.platform == "linux":  # adopt orphans, so that no daemon slips out of the family tree
        ctypes.CDLL(None).prctl(36, 1, 0, 0, 0)  # PR_SET_CHILD_SUBREAPER
    kernel = Kernel(Path.home(), limits)
    try:
        for finding in findings(work, homework, kernel):
            print(json.dumps(finding), file=report, flush=True)
    finally:
        kernel.stop()


if __name__ == "__main__":
    main()
