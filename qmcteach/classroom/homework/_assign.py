"""Generate the students' copy of a homework from its solved source."""

import json
from pathlib import Path

import nbformat

from ._notebook import FORMAT, read_sets


def assign(source: Path, out: Path) -> list[Path]:
    """Write to the folder `out` a copy of each set in `source`, without solutions or outputs."""
    written = []
    for name, homework in read_sets(source).items():
        file, target = (
            source / f"{name}.ipynb" if source.is_dir() else source,
            out / f"{name}.ipynb",
        )
        notebook = nbformat.reads(json.dumps(json.loads(file.read_bytes())), as_version=4)
        for raw, cell in zip(notebook.cells, homework.cells, strict=True):
            raw.source = cell.released()
            if cell.kind == "code":
                raw.outputs, raw.execution_count = [], None
        notebook.metadata.pop("widgets", None)  # saved widget state is output too
        notebook.metadata.qmcteach = {"format": FORMAT, "assignment": name}
        text = nbformat.writes(notebook) + "\n"
        if not target.exists():
            out.mkdir(parents=True, exist_ok=True)
            target.write_text(text, encoding="utf-8", newline="\n")
        elif target.read_text(encoding="utf-8", errors="replace") != text:
            raise FileExistsError(f"{target} exists and differs; delete it to generate it anew")
        written.append(target)
    return written
