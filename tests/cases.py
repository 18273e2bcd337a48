"""The reference models, shared by the tests and the benchmarks."""

import json
from pathlib import Path

import numpy as np

import qmcteach

CASES = {
    case["name"]: case
    for case in json.loads((Path(__file__).parent / "data" / "exact.json").read_text())["cases"]
}


def build(name):
    arguments = {
        key: np.array(value["real"]) + 1j * np.array(value["imag"])
        if isinstance(value, dict)
        else value
        for key, value in CASES[name]["arguments"].items()
    }
    return getattr(qmcteach, CASES[name]["constructor"])(**arguments)


def agrees(estimate, truth, largest_error):
    """Within 4 errors, and with an error small enough for that to mean something."""
    assert np.all(estimate.error <= largest_error), estimate
    assert np.all(abs(estimate.mean - truth) <= 4 * estimate.error), (estimate, truth)
    return True
