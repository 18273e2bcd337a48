"""Files as they arrive, and the spreadsheet that comes out."""

import io
import json
import unicodedata
import zipfile

import pytest
from homework_samples import HANDOUTS, SOLUTIONS, grade, save, tiny_handout

from qmcteach.classroom.homework import _submissions as submissions
from qmcteach.classroom.homework._notebook import identify, parse, read_sets
from qmcteach.cli import main

CLEAN = (HANDOUTS / SOLUTIONS[5].name).read_text(encoding="utf-8")


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings_and_line_ends_change_nothing(encoding):
    assert "β" in CLEAN
    assert parse(CLEAN.replace("\n", "\r\n").encode(encoding)) == parse(CLEAN.encode())


@pytest.mark.parametrize("path", SOLUTIONS, ids=lambda path: path.stem)
def test_a_set_is_recognised_without_any_metadata(path):
    cells = json.loads((HANDOUTS / path.name).read_bytes())["cells"]
    bare = {"cells": [{"cell_type": c["cell_type"], "source": c["source"]} for c in cells]}
    homework = identify(parse(json.dumps(bare).encode()), read_sets(path.parent))
    assert homework.assignment == path.stem


def test_a_platforms_zip_gets_the_marks_of_clean_files(tmp_path):
    notebook = tiny_handout(tmp_path)
    notebook.cells[4].source = "def triple(x): return 3 * x  # β"
    notebook.cells[-1].source = '=1+1, "β"\nsecond line'
    text = save(notebook, tmp_path / "clean.ipynb").read_text(encoding="utf-8")
    accented = "test élève 1_assignsubmission_file/copy (2).ipynb"
    files = {
        "clean.ipynb": text,
        unicodedata.normalize("NFD", accented): text.replace("\n", "\r\n").encode("utf-16"),
        "test 2/upload.zip": zipped({"a/renamed.ipynb.txt": text.encode("utf-8-sig")}),
        "../../escape.ipynb": text,
        "clean-checkpoint.ipynb": text,
        "__MACOSX/._clean.ipynb": "junk",
        "test 2/.ipynb_checkpoints/clean-checkpoint.ipynb": text,
        "test 2/.DS_Store": "junk",
    }
    inner = tmp_path / "a" / "b"
    inner.mkdir(parents=True)
    (inner / "class.zip").write_bytes(zipped(files))
    rows = grade(inner / "class.zip", inner / "grades.csv", "--source", tmp_path / "source")
    names = ["clean.ipynb", accented, "test 2/upload.zip/a/renamed.ipynb.txt", "../../escape.ipynb"]
    assert {name: row["points"] for name, row in rows.items()} == dict.fromkeys(names, "2")
    assert {row["written"] for row in rows.values()} == {"'" + notebook.cells[-1].source}
    assert {path.parent for path in tmp_path.rglob("*escape*")} == {inner / "grades_feedback"}
    assert "triple: 2/2" in (inner / rows[accented]["feedback"]).read_text(encoding="utf-8")


def test_a_file_that_cannot_be_graded_gets_a_row_that_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "FILE_MB", 0.1)
    files = {
        "lone-checkpoint.ipynb": (b"", "not a notebook"),
        "cut short.ipynb": (CLEAN.encode()[:2000], "not a notebook"),
        "scan.pdf": (b"%PDF-1.4 \xff\xfe\x80", "not a notebook"),
        "list.ipynb": (b"[1]", "not a notebook"),
        "numbers.ipynb": (b'{"cells": [1]}', "not a notebook"),
        "deep.ipynb": (b"[" * 50_000, "not a notebook"),
        "other.ipynb": (b'{"cells": []}', "unknown homework"),
        "future.ipynb": (CLEAN.replace('"format": 1', '"format": 2').encode(), "format 2"),
        "huge.ipynb": (b" " * 200_000, "larger than"),
        "broken.zip": (b"PK", "not a zip"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    rows = grade(tmp_path, tmp_path / "grades.csv")
    assert set(rows) == set(files)
    for name, (_, status) in files.items():
        assert status in rows[name]["status"], name
        assert rows[name]["points"] == "0"


def test_names_stay_text_and_earlier_grades_are_kept(tmp_path):
    names = ["=1+1", "+test", "-test", "@test"]
    for name in [*names, "test é;=1"]:
        (tmp_path / name).touch()
    out = tmp_path / "grades.csv"
    rows = grade(tmp_path, out)
    assert set(rows) == {"'" + name for name in names} | {"test é;=1"}
    assert out.read_bytes().startswith(b"\xef\xbb\xbf")
    assert '"test é;=1"' in out.read_text(encoding="utf-8")
    out.write_text("the teacher's own marks")
    assert grade(tmp_path, out) == rows
    assert (tmp_path / "grades.1.csv").read_text() == "the teacher's own marks"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.ipynb": " " * 2_000_000}, "refused"),
        ({f"{n}.ipynb": "" for n in range(5001)}, "refused"),
        ({"__MACOSX/._a": ""}, "no submissions"),
    ],
)
def test_an_oversized_or_empty_archive_is_refused(tmp_path, capsys, monkeypatch, files, message):
    monkeypatch.setattr(submissions, "ARCHIVE_MB", 1)
    (tmp_path / "class.zip").write_bytes(zipped(files))
    assert main(["grade", str(tmp_path / "class.zip"), "--out", str(tmp_path / "g.csv")]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["class.zip"]


def test_out_cannot_name_a_submission(tmp_path, capsys):
    (tmp_path / "work.ipynb").write_text("test work")
    assert main(["grade", str(tmp_path), "--out", str(tmp_path / "work.ipynb")]) == 2
    assert "must name a .csv" in capsys.readouterr().err
    assert (tmp_path / "work.ipynb").read_text() == "test work"
