"""What only makes a run cheaper must leave its answer as it is."""

from itertools import product

import numpy as np
import pytest
from cases import agrees
from pytest import approx

from qmcteach import Hubbard, Pairing, exact, simulate
from qmcteach.montecarlo._estimates import estimate, replicas
from qmcteach.montecarlo._fugacity import recentre
from qmcteach.montecarlo._guide import log_g_of
from qmcteach.montecarlo._paths import Paths
from qmcteach.montecarlo._site_flips import flip_sites
from qmcteach.montecarlo._slices import Slices
from qmcteach.montecarlo._stable import product as multiplied
from qmcteach.montecarlo._warmup import start
from qmcteach.montecarlo._weight import TWIST, Weight


@pytest.mark.parametrize(
    "G, beta, stride",
    [(0.5, 1, 8), (-0.3, 1, 8), (0.5, 1, 3), (0.1, 9, 8)],
    ids=["twin blocks", "two blocks", "three chunks", "too large to square"],
)
def test_the_guide_is_the_size_of_a_complex_determinant(G, beta, stride):
    weight = Weight(Pairing([0, 1, 2, 3], G, 4), beta, 8, "rank-two", None)
    paths = Paths(weight, start(weight, 16, np.random.default_rng(1)))
    paths.state.stride = stride
    sizes = abs(np.linalg.det(np.eye(4) + TWIST * multiplied(paths.matrices)))
    expected = 2 * np.log(sizes).mean(axis=-1)
    for chunk, cut in paths.travel():
        U = cut.left @ multiplied(paths.matrices[chunk]) @ cut.right
        found = log_g_of(paths.guide, cut, U)(U)
        assert found == approx(expected, abs=1e-8)


def ring_paths(stride):
    weight = Weight(Hubbard.ring(4, U=4, particles=(2, 1)), 1, 8, "rank-two", None)
    paths = Paths(weight, start(weight, 16, np.random.default_rng(1)))
    paths.state.stride = stride
    return paths


@pytest.mark.parametrize("stride", [1, 3, 8])
def test_a_whole_cut_opens_the_path_before_its_chunk(stride):
    paths = ring_paths(stride)
    for chunk, cut in paths.travel(whole=True):
        U = multiplied(np.roll(paths.matrices, -chunk.start, axis=0))
        _, W = cut.solve(np.ones(1))
        assert (cut.right @ W @ cut.left)[0] == approx(U @ np.linalg.inv(np.eye(4) + U), abs=1e-8)
        paths.rebuild(chunk, 1 - paths.fields[chunk])  # later cuts must see this change


@pytest.mark.parametrize("stride", [1, 3])
def test_products_follow_a_new_fugacity(stride):
    paths = ring_paths(stride)
    befores = paths.befores()
    recentre(paths, befores)
    assert abs(paths.state.log_z).mean() > 0.3
    for chunk, before in zip(paths.chunks[1:], befores[1:], strict=True):
        found = (before.Q * np.exp(before.log_d)[..., None, :]) @ before.T
        assert found == approx(multiplied(paths.matrices[: chunk.start]) @ paths.weight.first.Q)


def test_flips_leave_numpys_buffer_as_it_was():
    size = np.getbufsize()
    flip_sites(ring_paths(3), np.random.default_rng(1))
    assert np.getbufsize() == size


@pytest.mark.parametrize("decomposition", ["rank-two", "quadrature"])
@pytest.mark.parametrize("part", [slice(None), slice(1, None, 2)])
def test_luck_has_a_mean_of_zero(decomposition, part):
    slices = Slices(Pairing([0, 1], [[0.5, 0.1], [0.1, 0]], 2), 0.25, 1, decomposition)
    every = np.array(list(product(*(range(len(f.prior)) for f in slices.factors)))).T[None]
    luck, prior = slices.luck(every, part), np.exp(slices.log_prior(every))
    assert prior @ luck == approx(0, abs=1e-12)
    assert prior @ luck**2 > 1e-3


def test_subtracting_the_luck_lowers_the_error_of_a_hot_shell():
    shell = Pairing.degenerate(4, 4, G=0.5)
    run = simulate(shell, 0.5, 0.1, chains=640, seed=1, observables=False)
    assert agrees(run.energy, exact.thermal(shell, 0.5, 0.1).energy, 0.01)
    run._samples.records["luck"] = 0
    without = estimate(replicas(run._samples, run._settings)["energy"])
    assert run.energy.error < 0.9 * without.error
