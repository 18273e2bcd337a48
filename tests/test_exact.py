"""`exact` against independent diagonalisation, published values and closed forms."""

from functools import reduce

import numpy as np
import pytest
from cases import CASES, build
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import minimize_scalar

from qmcteach import Hubbard, Pairing, TwoBody, exact, fock

SHELL = build("the paper's shell")


@pytest.mark.parametrize("name", CASES)
def test_reference_case(name):
    case, model = CASES[name], build(name)
    if "ground_energy" in case:
        assert exact.ground_energy(model) == approx(case["ground_energy"], abs=1e-9)
    for row in case["thermal"]:
        result = exact.thermal(model, row["beta"])
        for quantity in "energy", "specific_heat", "log_z":
            assert getattr(result, quantity) == approx(row[quantity], abs=1e-9)


@pytest.mark.parametrize(
    "model, published",
    [
        # Lecture Notes in Physics 936, programs of chapter 10 (ManyBodyPhysics/LectureNotesPhysics)
        (Pairing(range(4), -0.5, 4), "2.779870"),
        (Pairing(range(4), -0.25, 4), "2.436884"),
        (Pairing(range(4), 0.25, 4), "1.416774"),
        (Pairing(range(4), 0.5, 4), "0.635548"),
        (Pairing(range(12), 0.5, 12), "24.8391727485"),  # ManyBodyPhysics/FYS4480
        (Hubbard.ring(4, U=4, particles=4), "-2.10274848"),  # ALF-QMC/ALF, test suite
        (Hubbard.ring(6, U=4, particles=6), "-3.668706178873"),  # Uni20-dev/bethe
        (Hubbard.ring(8, U=4, particles=(4, 4)), "-4.6035263"),
    ],
)
def test_published_ground_energy(model, published):
    assert f"{exact.ground_energy(model):.{len(published.split('.')[1])}f}" == published


@pytest.mark.parametrize("beta, energy", [(1, -0.62186692), (2, -1.47261997), (4, -1.90837196)])
def test_published_thermal_energy(beta, energy):  # ALF-QMC/pyALF, testing_against_ED.ipynb
    assert round(exact.thermal(Hubbard.ring(4, U=4, mu=2), beta).energy, 8) == energy


@pytest.mark.parametrize(
    "size, log_z, energy, heat",  # computed independently of this project
    [
        (0.05, 16.90799514, -8.01973, 16.5145),
        (0.1, 16.90037842, -7.99221, 16.3864),
        (0.25, 16.84896941, -7.80861, 15.5511),
        (0.5, 16.68829656, -7.25717, 13.2286),
    ],
)
def test_shell_at_finite_slice_size(size, log_z, energy, heat):
    L, delta = round(1.5 / size), 1e-3
    below, result, above = (exact.thermal(SHELL, b, b / L) for b in (1.5 - delta, 1.5, 1.5 + delta))
    assert round(result.log_z, 8) == log_z
    # Central differences give the table digit for digit. The true derivatives differ from them
    # by 2e-6, which in three entries is enough to round the other way.
    assert round((below.log_z - above.log_z) / (2 * delta), 5) == energy
    assert round((below.log_z + above.log_z - 2 * result.log_z) * (1.5 / delta) ** 2, 4) == heat
    assert result.energy == approx(energy, abs=1e-5)
    assert result.specific_heat == approx(heat, abs=1e-4)


def test_wick_energy_has_its_own_trotter_error():  # independent values, as above
    assert round(exact.thermal(SHELL, 1.5, 0.05).observables["wick_energy"], 5) == -8.02483
    ring = Hubbard.ring(6, U=4, mu=2)
    assert round(exact.thermal(ring, 2, 0.1).observables["wick_energy"], 6) == -2.544761


def test_the_peak_is_below_the_papers_estimate():
    peak = minimize_scalar(lambda T: -exact.thermal(SHELL, 1 / T).specific_heat, (0.5, 0.7, 1))
    assert (round(peak.x, 4), round(-peak.fun, 3)) == (0.6889, 16.703)


@pytest.mark.parametrize("particles", range(9))
def test_seniority_is_the_brute_force_spectrum(particles):
    _, energies, degeneracies = exact.seniority(4, particles, 0.3)
    H = exact.hamiltonian(Pairing.degenerate(4, particles, G=0.3)).toarray()
    assert_allclose(np.linalg.eigvalsh(H), energies.repeat(degeneracies.astype(int)), atol=1e-12)


@pytest.mark.parametrize("ensemble", [{"particles": 3}, {"particles": (2, 1)}, {"mu": 0.4}])
@pytest.mark.parametrize("energies, G", [([0, 0.3, 1], np.eye(3) - 0.4), ([0.2] * 3, 0.5)])
def test_pairing_blocks_against_fock_space(ensemble, energies, G):
    model = Pairing(energies, G, **ensemble)
    a = [fock.annihilator(i, 6) for i in range(6)]
    n, pair = [x.T @ x for x in a], [a[k + 3] @ a[k] for k in range(3)]
    hops = np.array([[p.T @ q for q in pair] for p in pair])
    H = sum(e * (n[k] + n[k + 3]) for k, e in enumerate(energies))
    H = H - np.tensordot(G * np.ones((3, 3)), hops)
    numbers = np.array([sum(n[:3]).diagonal(), sum(n[3:]).diagonal()], int).T
    allowed = [tuple(row) in model.sectors() for row in numbers]
    E, vectors = np.linalg.eigh(H - ensemble.get("mu", 0) * sum(n))
    density = vectors * np.exp(-1.3 * E) @ vectors.T * allowed
    result, Z = exact.thermal(model, 1.3), np.trace(density)
    assert (result.log_z, result.energy) == approx((np.log(Z), np.trace(H @ density) / Z))
    assert_allclose(result.observables["pair_correlation"], np.tensordot(hops, density) / Z)
    occupations = [np.trace((n[k] + n[k + 3]) @ density) / Z for k in range(3)]
    assert_allclose(result.observables["occupations"], occupations)


def test_hubbard_dimer_in_closed_form():
    # The ground state has E = (U − √(U² + 16))/2, and dE/dU counts the double occupancy.
    root = np.hypot(4, 4)
    observables = exact.thermal(Hubbard.ring(2, U=4, particles=2), 60).observables
    double = (1 - 4 / root) / 4
    assert observables["wick_energy"] == approx((4 - root) / 2)
    assert observables["double_occupancy"] == approx(double)
    moment = (1 - 2 * double) / 4
    assert_allclose(observables["spin_correlation"], [[moment, -moment], [-moment, moment]])


def test_lattices():
    assert_allclose(Hubbard.ring(2, 0, 1).hopping, [[0, -1], [-1, 0]])
    assert_allclose(Hubbard.chain(3, 0, 1, t=2).hopping, [[0, -2, 0], [-2, 0, -2], [0, -2, 0]])
    assert (Hubbard.square(4, 2, U=0, particles=1).hopping.sum(axis=0) == -3).all()
    assert Hubbard.square(3, U=0, particles=1, periodic=False).hopping.sum() == -24
    band = -2 * np.cos(np.pi * np.arange(4) / 2)
    levels = np.linalg.eigvalsh(Hubbard.square(4, U=0, particles=1).hopping)
    assert_allclose(levels, np.sort(np.add.outer(band, band).ravel()), atol=1e-12)


def test_two_body_is_the_papers_hamiltonian():
    model = build("random complex")
    basis = fock.basis(4, 2)
    H = fock.one_body(model.one_body, basis) + fock.two_body(model.two_body, basis)
    assert_allclose(exact.hamiltonian(model).toarray(), H, atol=1e-13)


SMALL = [Pairing([0, 0.4, 1], 0.6, 3), Hubbard.chain(3, U=3, particles=3), build("random complex")]


@pytest.mark.parametrize("model, name", [(m, d) for m in SMALL for d in m.decompositions])
def test_halving_the_slice_size_quarters_the_error(model, name):
    limit, coarse, fine = (exact.thermal(model, 1, size, name) for size in (None, 0.02, 0.01))
    errors = [
        np.subtract(
            [r.log_z, r.energy, r.specific_heat], [limit.log_z, limit.energy, limit.specific_heat]
        )
        for r in (coarse, fine)
    ]
    # Compared as vectors, since one quantity's leading error can vanish by accident.
    assert np.linalg.norm(errors[0] - 4 * errors[1]) < 0.06 * np.linalg.norm(errors[0])


@pytest.mark.parametrize("model, name", [(m, d) for m in SMALL for d in m.decompositions])
def test_decomposed_slices_give_the_exact_finite_slice_trace(model, name):
    basis = fock.basis(model.states, model.particles)
    K, factors = model.factors(0.25, name)
    levels, orbitals = np.linalg.eigh(K)
    half = fock.O(orbitals * np.exp(-levels / 8) @ orbitals.conj().T, basis)
    T = reduce(np.matmul, [half, *model.ordered([f.operator(basis) for f in factors]), half])
    log_z = np.log(np.trace(T @ T).real)
    assert log_z == approx(exact.thermal(model, 0.5, 0.25, name).log_z, abs=1e-12)


@pytest.mark.parametrize("model", SMALL)
def test_projection_reaches_the_ground_state(model):
    assert exact.projected(model, 200).energy == approx(exact.ground_energy(model), abs=1e-9)


def test_a_thick_or_uneven_slice_keeps_beta():
    model = build("dimer")
    sizes = [exact.thermal(model, *pair).slice_size for pair in [(1.1, 0.05), (1, 0.3), (1, 7)]]
    assert sizes == approx([0.05, 0.25, 1])


def test_large_sparse_sector_with_a_null_ground_state():
    assert exact.ground_energy(Hubbard(np.zeros((6, 6)), 4, (3, 3))) == approx(0, abs=1e-9)
    assert exact.ground_energy(TwoBody(np.eye(12), np.zeros([12] * 4), 6)) == approx(6)
