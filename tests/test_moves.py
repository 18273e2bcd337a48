"""Each move, by itself, leaves the distribution of the paths as it is."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from qmcteach import Hubbard
from qmcteach.montecarlo import _moves, log_weight
from qmcteach.montecarlo._moves import flip_line, redraw, swap_stretch
from qmcteach.montecarlo._paths import Paths
from qmcteach.montecarlo._site_flips import flip_sites
from qmcteach.montecarlo._warmup import start, state_of
from qmcteach.montecarlo._weight import Weight


def kinks(fields):
    """How often the first site's field changes, for each chain."""
    return (fields[:, 0] != np.roll(fields[:, 0], 1, axis=0)).sum(axis=0)


def heads(fields):
    return fields[:, 0].sum(axis=0)


def move_in_the_manual():
    page = (Path(__file__).parent.parent / "docs" / "sampler.md").read_text(encoding="utf-8")
    names = dict(vars(_moves))
    exec(re.search(r"def reverse\(.*?(?=```)", page, re.DOTALL)[0], names)
    return names["reverse"]


@pytest.mark.parametrize("U, decomposition", [(8, "rank-two"), (-6, "biased")])
def test_moves_keep_the_weights_of_all_paths_of_a_dimer(U, decomposition):
    model, beta, L, chains = Hubbard.chain(2, U, mu=U / 2 + 0.5), 0.75, 4, 30_000
    weight, rng = Weight(model, beta, L, decomposition, None), np.random.default_rng(1)
    every = np.array(list(product([0, 1], repeat=2 * L))).T.reshape(L, 2, -1)
    log_w = [log_weight(model, beta, path, decomposition).real for path in every.transpose(2, 0, 1)]
    p = np.exp(log_w + weight.slices.log_prior(every))
    p /= p.sum()
    for move in flip_line, swap_stretch, flip_sites, redraw, move_in_the_manual():
        drawn = every[..., rng.choice(len(p), chains, p=p)]
        paths = Paths(weight, state_of(weight, drawn.copy()))
        for _ in range(3):  # odd, for a move that undoes itself
            move(paths, rng)
        assert (paths.fields != drawn).any(axis=(0, 1)).mean() > 0.1
        for count in kinks, heads:
            found = count(paths.fields)
            error = found.std() / np.sqrt(chains)
            assert 4 * error < 0.05
            assert abs(found.mean() - p @ count(every)) < 4 * error, move


def test_swapping_a_stretch_finds_two_kinks_in_a_long_path():
    """Times drawn blindly would lie within two slices of both once in 128 attempts."""
    weight = Weight(Hubbard.chain(2, U=12, mu=6), 4, 80, "rank-two", None)
    first = (np.arange(80) - 25) % 80 < 40
    fields = np.tile(np.stack([first, ~first], axis=1)[..., None], 1000).astype(int)
    paths = Paths(weight, state_of(weight, fields))
    swap_stretch(paths, np.random.default_rng(1))
    assert (abs(heads(paths.fields) - 40) >= 36).mean() > 0.1


@pytest.mark.parametrize(
    "U, decomposition, particles",
    [(12, "rank-two", (2, 2)), (12, "rank-two", (3, 1)), (-8, "biased", (1, 1))],
)
def test_chains_start_with_each_spins_number(U, decomposition, particles):
    weight = Weight(Hubbard.chain(4, U, particles), 4, 80, decomposition, None)
    fields = start(weight, 64, np.random.default_rng(1)).fields
    values = weight.slices.values
    for block, N in enumerate(particles):
        assert ((fields == values[:, block].argmax()).sum(axis=1) == N).all()
