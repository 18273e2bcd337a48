"""Find the submissions in a folder or a zip. Nothing is ever extracted, so no path can escape."""

import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from ._notebook import Notebook, parse

FILE_MB, ARCHIVE_MB, ARCHIVE_FILES = 50, 1000, 5000
CLUTTER = re.compile(r"(^|/)(__MACOSX/|__pycache__/|\.(?!\.?/|ipynb$)|Thumbs\.db$|desktop\.ini$)")
UNREADABLE = (
    *(ValueError, OSError, EOFError, RuntimeError),  # the last: an encrypted zip
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
)

Submission = tuple[str, Notebook | str]  # a file's name, and its notebook or why there is none


def collect(path: Path, ignore: Callable[[Path], bool]) -> list[Submission]:
    """Every file of the folder or zip `path`, and of the zips in it. A lone file counts too."""
    found: list[Submission] = []
    if path.is_dir():
        for file in sorted(path.rglob("*")):
            name = file.relative_to(path).as_posix()
            if CLUTTER.search(name) or ignore(file):
                continue
            if file.is_symlink():
                found.append((name, "not a notebook: a symbolic link, which is not followed"))
            elif file.is_file():
                found += _read(name, file.stat().st_size, file.read_bytes, [ARCHIVE_MB * 1e6])
    elif path.suffix.lower() == ".zip":
        try:
            with zipfile.ZipFile(path) as archive:
                found += _members(archive, "", [ARCHIVE_MB * 1e6])
        except (zipfile.BadZipFile, ValueError) as error:
            raise ValueError(f"{path}: {error}") from None
    else:
        found += _read(path.name, path.stat().st_size, path.read_bytes, [0])
    if not found:
        raise ValueError(f"{path} holds no submissions")
    # A checkpoint that stands alone is all that its student handed in, so it stays.
    copies = {name.removesuffix(".ipynb") + "-checkpoint.ipynb" for name, _ in found}
    return [(unicodedata.normalize("NFC", n), work) for n, work in found if n not in copies]


def _read(name: str, size: int, load: Callable[[], bytes], room: list[float]) -> list[Submission]:
    try:
        if size > FILE_MB * 1e6:
            raise ValueError(f"refused: larger than {FILE_MB} MB")
        if not name.lower().endswith(".zip"):
            return [(name, parse(load()))]
        if name.lower().count(".zip/") >= 2:
            raise ValueError("refused: zips nested more than two deep")
        with zipfile.ZipFile(io.BytesIO(load())) as archive:
            return list(_members(archive, f"{name}/", room)) or [(name, "an empty zip")]
    except UNREADABLE as error:
        return [(name, str(error))]


def _members(archive: zipfile.ZipFile, prefix: str, room: list[float]) -> Iterator[Submission]:
    """`room[0]` is the number of bytes left to unpack, shared with the zips inside this one."""
    members = sorted(archive.infolist(), key=lambda member: member.filename)
    size = sum(member.file_size for member in members)
    if size > room[0] or len(members) > ARCHIVE_FILES:
        raise ValueError(f"refused: unpacks to over {ARCHIVE_MB} MB or {ARCHIVE_FILES} files")
    room[0] -= size

    def load(member: zipfile.ZipInfo) -> bytes:
        with archive.open(member) as stream:
            return stream.read(member.file_size)  # no more than it declared

    for member in members:
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & 0x800:  # macOS writes UTF-8 names without this flag
            with suppress(UnicodeError):
                name = name.encode("cp437").decode("utf-8")
        if not name.endswith("/") and not CLUTTER.search(name):
            yield from _read(prefix + name, member.file_size, partial(load, member), room)
