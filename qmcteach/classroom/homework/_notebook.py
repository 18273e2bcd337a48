"""Read a notebook however it was saved, and tell which homework it is."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMAT = 1


@dataclass(frozen=True)
class Cell:
    kind: str
    source: str
    nbgrader: dict[str, Any]

    @property
    def is_check(self) -> bool:
        graded = self.nbgrader.get("grade") and not self.nbgrader.get("solution")
        return self.kind == "code" and bool(graded)

    def released(self) -> str:
        """The source as students get it, by nbgrader's rules: no solution and no hidden tests."""
        code = "# YOUR CODE HERE\nraise NotImplementedError()"
        stub = code if self.kind == "code" else "YOUR ANSWER HERE"

        def indented(region: re.Match[str]) -> str:
            return "\n".join(region[1] + line for line in stub.split("\n"))

        region = r"(?m)^([ \t]*).*BEGIN {0}(?s:.*?)END {0}.*"
        source, solutions = re.subn(region.format("SOLUTION"), indented, self.source)
        source = re.sub(region.format("HIDDEN TESTS") + r"\n?", "", source).rstrip()
        if re.search("(BEGIN|END) (SOLUTION|HIDDEN TESTS)", source):
            raise ValueError(f"unpaired BEGIN or END marker in the cell {self.source[:60]!r}")
        return stub if self.nbgrader.get("solution") and not solutions else source


@dataclass(frozen=True)
class Notebook:
    assignment: str  # empty when an editor has dropped the metadata
    cells: list[Cell]

    @property
    def checks(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.is_check]

    def handout(self) -> set[str]:
        return {fingerprint(cell.released()) for cell in self.cells}


def fingerprint(source: str) -> str:
    """A cell is recognised by its text, because editors change ids, metadata and white space."""
    return "".join(source.split())


def parse(data: bytes) -> Notebook:
    """Keep the cells' text, and drop the outputs, tags and kernel name, which earn nothing."""
    try:
        raw = json.loads(data)  # detects UTF-8, UTF-16 and byte-order marks
        stamp = (raw.get("metadata") or {}).get("qmcteach", {})
        version, assignment = stamp.get("format", FORMAT), str(stamp.get("assignment", ""))
        cells = [
            Cell(
                cell["cell_type"],
                re.sub("\r\n?", "\n", "".join(cell.get("source") or "")),
                dict((cell.get("metadata") or {}).get("nbgrader") or {}),
            )
            for cell in raw["cells"]
        ]
    except UnicodeDecodeError:
        raise ValueError("not a notebook: not UTF-8 or UTF-16 text") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not a notebook: not valid JSON ({error})") from None
    except (AttributeError, KeyError, TypeError):
        raise ValueError("not a notebook: JSON without the cells of nbformat 4") from None
    if version != FORMAT:
        raise ValueError(f"homework format {version!r}, but this qmcteach reads format {FORMAT}")
    return Notebook(assignment, cells)


def read_sets(path: Path) -> dict[str, Notebook]:
    """The teacher's copies in a file or folder. A set is named after its file."""
    sets = {}
    for file in sorted(path.glob("*.ipynb")) if path.is_dir() else [path]:
        try:
            sets[file.stem] = validated(Notebook(file.stem, parse(file.read_bytes()).cells))
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
    if not sets:
        raise ValueError(f"{path} holds no .ipynb file")
    return sets


def validated(homework: Notebook) -> Notebook:
    names = [cell.nbgrader.get("grade_id") for cell in homework.checks]
    if not names:
        raise ValueError("no check cell (a code cell with nbgrader's `grade` metadata)")
    for name, cell in zip(names, homework.checks, strict=True):
        if not isinstance(name, str) or names.count(name) > 1:
            raise ValueError(f"each check cell needs a grade_id of its own, not {name!r}")
        if not isinstance(points := cell.nbgrader.get("points"), int | float) or points < 0:
            raise ValueError(f"the check cell {name} needs `points`, a number from 0 up")
    homework.handout()  # raises on unpaired markers
    return homework


def identify(work: Notebook, sets: dict[str, Notebook]) -> Notebook | None:
    """The set that the metadata names or, without a name, that shares most cells (two or more)."""
    if work.assignment:
        return sets.get(work.assignment)
    cells = {fingerprint(cell.source) for cell in work.cells} - {"", "YOURANSWERHERE"}
    best = max(sets.values(), key=lambda homework: len(cells & homework.handout()))
    return best if len(cells & best.handout()) >= 2 else None
