"""Check one notebook, or grade a class into a spreadsheet and a feedback file for each student."""

import csv
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

from tqdm import tqdm

from ._notebook import Notebook, fingerprint, identify, parse, read_sets, validated
from ._running import Limits, Result, mark, printable
from ._submissions import collect

COLUMNS = ["file", "assignment", "points", "max_points", "status", "feedback", "written"]


def check_notebook(path: Path, source: Path, limits: Limits) -> Result:
    """Mark a notebook as `grade` would. A set that is not in `source` brings its own checks."""
    sets = read_sets(source)
    try:
        work = parse(path.read_bytes())
        homework = identify(work, sets) or validated(Notebook(path.stem, work.cells))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return mark(work, homework, limits)


def grade(path: Path, out: Path, source: Path, limits: Limits, jobs: int) -> list[Result]:
    """Grade the submissions in `path` against the solved sets in `source`."""
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise ValueError(f"--out must name a .csv file, not {out}")
    out = out.resolve()
    ours = re.compile(re.escape(str(out.with_suffix(""))) + r"(\.\d+)?(\.csv$|_feedback\b)", re.I)
    sets = read_sets(source)
    submissions = collect(path, ignore=lambda file: bool(ours.match(str(file.resolve()))))
    works = [work for _, work in submissions]
    matches = [identify(work, sets) if isinstance(work, Notebook) else None for work in works]
    out.parent.mkdir(parents=True, exist_ok=True)
    for name in sorted({homework.assignment for homework in matches if homework}):
        # A broken check or too tight a limit would otherwise cost the whole class its marks.
        trial = mark(sets[name], sets[name], limits)
        if faults := [str(m) for m in trial.marks if m.problem]:
            reasons = "; ".join(trial.incidents + faults)
            raise ValueError(f"the solved source of {name} does not get full marks: {reasons}")

    def judge(work: Notebook | str, homework: Notebook | None) -> Result:
        if isinstance(work, str):
            return Result(incidents=[printable(work)])
        if homework is None:
            named = printable(work.assignment) or "this notebook"
            return Result(incidents=[f"unknown homework: no source matches {named} (see --source)"])
        return mark(work, homework, limits)

    pool = ThreadPoolExecutor(jobs)
    try:
        results = list(tqdm(pool.map(judge, works, matches), total=len(works), unit="file"))
    finally:
        pool.shutdown(cancel_futures=True)
    written = list(map(_written, works, matches))
    _write(out, [printable(name) for name, _ in submissions], results, written)
    return results


def _written(work: Notebook | str, homework: Notebook | None) -> str:
    """The text cells that the student wrote or changed."""
    if isinstance(work, str) or homework is None:
        return ""
    given = homework.handout()
    own = (c.source for c in work.cells if c.kind != "code" and fingerprint(c.source) not in given)
    return re.sub(r"[\x00-\x08\x0b-\x1f]", " ", "\n\n".join(own)).strip()


def _write(out: Path, names: list[str], results: list[Result], written: list[str]) -> None:
    folder = out.with_name(f"{out.stem}_feedback")
    for n in count(1):  # earlier grades may hold the teacher's own marks
        aside = {
            out: out.with_suffix(f".{n}.csv"),
            folder: out.with_name(f"{out.stem}.{n}_feedback"),
        }
        if not any(new.exists() for new in aside.values()):
            break
    for old in filter(Path.exists, aside):
        print(f"Kept the earlier {old.name} as {old.rename(aside[old]).name}")
    folder.mkdir()
    exercises = [f"exercise_{n + 1}" for n in range(max(len(r.marks) for r in results))]
    with out.open("w", encoding="utf-8-sig", newline="") as stream:  # Excel needs the BOM
        table = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        table.writerow(COLUMNS + exercises)
        for n, (name, result, words) in enumerate(zip(names, results, written, strict=True), 1):
            words = words.encode(errors="replace").decode()
            stem = re.sub(r"[^\w.-]+", "_", name).encode()[:150].decode(errors="ignore")
            file = folder / f"{n:03}_{stem}.txt"
            answer = f"\nIn your own words (marked by your teacher):\n{words}\n" * bool(words)
            file.write_text(f"{name}\n\n{result}\n{answer}", encoding="utf-8")
            status = "; ".join(["graded"] * bool(result.marks) + result.incidents)
            row = [name, result.assignment, result.points, result.max_points, status]
            row += [f"{folder.name}/{file.name}", words[:30000], *(m.points for m in result.marks)]
            row += [""] * (len(exercises) - len(result.marks))
            table.writerow(map(_as_text, row))


def _as_text(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from reading text as a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]", value) else value
