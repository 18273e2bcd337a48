"""Saved runs of format 1, rewritten as those of today."""

from typing import Any

import numpy as np
from numpy.lib.recfunctions import unstructured_to_structured

from .._checks import Array
from ..model import rebuild
from ._paths import Paths
from ._samples import Tally
from ._settings import DELTA, Settings
from ._stride import choose_stride
from ._warmup import state_of
from ._weight import Weight

COLUMNS = "below", "w", "above", "size", "log_G", "drift", "acceptance"


def migrate(old: dict[str, Any]) -> dict[str, Any]:
    """The samples stay as they are. They had another guide, so going on begins with a warm-up."""
    # Format 1 kept no more of a subclass than its name and the arguments of its base.
    first, second, *_ = arguments = old["arguments"]
    base = {"hopping": "Hubbard", "energies": "Pairing", "one_body": "TwoBody"}[first]
    known = {name: arguments[name] for name in (first, second, "particles", "mu")}
    model = rebuild({"model": base, "arguments": known})
    assert model is not None
    label = old["model"] + repr(model).removeprefix(base)
    description = {"model": old["model"], "arguments": known, "label": label}
    settings = Settings.checked(model, observables=None, **old["settings"])
    settings.delta, settings.first_guide = DELTA, len(old["records"])
    weight = Weight(model, settings.beta, settings.slices, settings.decomposition, settings.trial)
    records = unstructured_to_structured(old["records"].astype(float), names=COLUMNS)
    # w now leaves the offset out, and has a size near 1. A power of two changes no digit.
    unit = 2 ** np.round(np.log2(records["size"].mean()))
    for name, step in ("below", -DELTA), ("w", 0), ("above", DELTA), ("size", 0):
        records[name] *= np.exp(step * settings.beta * settings.offset) / unit
    batches = [
        {
            "rng": batch["rng"],
            "state": _state(weight, batch["fields"], settings.stabilise),
            "warmup": None,
            "tallies": _tallies(batch["sums"], len(records) / len(records[::5]) / unit),
        }
        for batch in old["batches"]
    ]
    return old | {
        "model": description,
        "settings": vars(settings),
        "batches": batches,
        "records": records,
    }


def _state(weight: Weight, fields: Array, stabilise: bool | None) -> dict[str, Any]:
    paths = Paths(weight, state_of(weight, fields))
    choose_stride(paths, stabilise)
    return vars(paths.state)


def _tallies(sums: dict[str, Array], factor: float) -> dict[str, dict]:
    """Observables were measured in every fifth sweep, and their squares were not kept."""
    w = factor * sums.pop("weight")
    return {
        name: vars(Tally(factor * wO, w, np.nan * wO, np.nan * wO, np.nan * w))
        for name, wO in sums.items()
    }
