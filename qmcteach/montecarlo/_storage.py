"""Runs on disk: a NumPy .npz archive of plain arrays, one of which is a JSON header."""

import json
import os
import secrets
from pathlib import Path
from typing import Any

import numpy as np

FORMAT, VERSION = "qmcteach run", 1


def write(path: Path, content: dict[str, Any]) -> None:
    """Store nested dicts, lists, numbers and arrays. A failure leaves any old file whole."""
    arrays: dict[str, Any] = {}

    def encode(value: Any) -> dict[str, str]:
        name = f"array_{len(arrays)}"
        arrays[name] = np.asarray(value)
        return {"array": name}

    header = json.dumps({"format": FORMAT, "version": VERSION, **content}, default=encode)
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot save {path}: the folder {path.parent} does not exist")
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            np.savez_compressed(file, header=np.frombuffer(header.encode(), np.uint8), **arrays)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read(path: Path) -> dict[str, Any]:
    """What `write` stored. The archive's checksums catch damage, and nothing is unpickled."""
    with path.open("rb") as file:
        try:
            with np.load(file, allow_pickle=False) as archive:
                content = json.loads(
                    archive["header"].tobytes(),
                    object_hook=lambda d: archive[d["array"]] if set(d) == {"array"} else d,
                )
            kind, version = content.pop("format"), content.pop("version")
        except Exception as error:  # zipfile, zlib, NumPy and json each fail in their own ways
            raise ValueError(f"{path} is damaged, or is not a saved qmcteach run") from error
    if kind != FORMAT:
        raise ValueError(f"{path} is not a saved qmcteach run")
    if version != VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this qmcteach reads version {VERSION}; "
            "upgrade qmcteach to open it"
        )
    return content
