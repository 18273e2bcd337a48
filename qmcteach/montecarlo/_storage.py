"""Runs on disk: a NumPy .npz archive of plain arrays, one of which is a JSON header."""

import json
import os
import secrets
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.recfunctions import require_fields

from ..model import Model, check_model, rebuild
from . import _version1
from ._paths import State
from ._samples import RECORD, Batch, Samples, Tally
from ._settings import Settings

FORMAT, VERSION = "qmcteach run", 2


class Stored(NamedTuple):
    description: dict[str, Any]  # of the model
    settings: Settings
    samples: Samples
    interrupted: bool


def save(path: Path, run: Stored) -> None:
    content = {
        "model": run.description,
        "settings": vars(run.settings),
        "batches": [asdict(b) | {"rng": b.rng.bit_generator.state} for b in run.samples.batches],
        "records": run.samples.records,
        "interrupted": run.interrupted,
    }
    write(path, content)


def load(path: Path, model: Model | None) -> tuple[Stored, Model | None]:
    """A run and its model: the one given, which must be the run's, or else one rebuilt."""
    content = read(path)
    try:
        if content["version"] == 1:
            content = _version1.migrate(content)
        records = require_fields(content["records"], RECORD)  # a luck that is missing counts as 0
        samples = Samples([_batch(**batch) for batch in content["batches"]], records)
        settings = Settings(**content["settings"])
        run = Stored(content["model"], settings, samples, content["interrupted"])
        rebuilt = rebuild(run.description)
        if content["records"]["w"].shape[1:] != (settings.chains,):
            raise ValueError("the records do not match the chains")
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise ValueError(f"{path} is damaged: its contents are no valid run ({error})") from error
    if model is not None:
        check_model(model)
        if not agrees(run.description, model.description()):
            raise ValueError(f"{path} is a run of {run.description['label']}, not of this model")
    return run, model or rebuilt


def agrees(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether the second dict agrees with all that the first says."""
    return all(
        name in other
        and (agrees if isinstance(value, dict) else np.array_equal)(value, other[name])
        for name, value in one.items()
        if name != "label"
    )


def _batch(rng: dict, state: dict, tallies: dict, **rest: Any) -> Batch:
    generator = np.random.default_rng()
    generator.bit_generator.state = rng
    sums = {name: Tally(**tally) for name, tally in tallies.items()}
    return Batch(generator, State(**state), tallies=sums, **rest)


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
                    object_hook=lambda d: archive[d["array"]] if _is_array(d) else d,
                )
            kind, version = content["format"], content["version"]
        except Exception as error:  # zipfile, zlib, NumPy and json each fail in their own ways
            raise ValueError(f"{path} is damaged, or is not a saved qmcteach run") from error
    if kind != FORMAT:
        raise ValueError(f"{path} is not a saved qmcteach run")
    if version not in (1, VERSION):
        raise ValueError(
            f"{path} has format version {version}, and this qmcteach reads up to {VERSION}; "
            "upgrade qmcteach to open it"
        )
    return content


def _is_array(value: dict[str, Any]) -> bool:
    """Whether this stands for an array, and is not, say, one observable that is named "array"."""
    return set(value) == {"array"} and isinstance(value["array"], str)
