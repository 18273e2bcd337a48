"""Slater matrices, the lemma and the decompositions, as identities between many-body matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from qmcteach import decomposition, fock, gaussian, hirsch, lemma, slater

generators = st.integers(0, 2**32).map(np.random.default_rng)
sizes = st.integers(2, 5)
DOUBLE = np.diag([0, 0, 0, 1.0])  # n↑n↓ on one site


def random(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2


def same(a, b):
    assert_allclose(a, b, rtol=0, atol=1e-12)


@given(sizes)
def test_anticommutators(n):
    a = [fock.annihilator(i, n) for i in range(n)]
    for i, j in np.ndindex(n, n):
        same(a[i] @ a[j].T + a[j].T @ a[i], (i == j) * np.eye(2**n))
        same(a[i] @ a[j] + a[j] @ a[i], 0)


@given(generators, sizes)
def test_state_is_a_product_of_creation_operators(rng, n):
    M = random(rng, n, rng.integers(n + 1))
    ket = np.eye(2**n)[0]
    for orbital in M.T[::-1]:
        ket = sum(c * fock.annihilator(i, n).T for i, c in enumerate(orbital)) @ ket
    same(fock.state(M), ket)


@given(generators, sizes)
def test_overlap_operator_and_thouless(rng, n):
    M, M_prime = random(rng, 2, n, rng.integers(1, n + 1))
    Q = random(rng, n, n)
    same(slater.overlap(M, M_prime), np.vdot(fock.state(M), fock.state(M_prime)))
    same(fock.state(slater.apply(Q, M)), fock.O(Q) @ fock.state(M))
    same(fock.state(slater.thouless(Q, 0.4, M)), expm(-0.4 * fock.one_body(Q)) @ fock.state(M))


@given(generators, sizes)
def test_lemma(rng, n):
    arguments = *random(rng, 2), *random(rng, 4, n)
    same(fock.O(lemma.matrix(*arguments)), lemma.operator(*arguments))


@given(generators, st.integers(2, 4), st.sampled_from([None, 0, 1e-14, 1e-7]), st.booleans())
def test_decomposition(rng, n, lam, real):
    Q, (B1, B2), beta = random(rng, n, n), random(rng, 2, n), rng.uniform(-0.5, 0.5)
    if real:
        Q, B1, B2 = Q.real, B1.real, B2.real
    if lam is not None:  # move Q along the one direction that changes λ
        direction = np.outer(B1, B2).conj()
        slope = decomposition.eigenvalue(direction, B1, B2)
        Q = Q + (lam - decomposition.eigenvalue(Q, B1, B2)) / slope * direction
    q = decomposition.q_operator(Q, B1, B2)
    same(q @ q, decomposition.eigenvalue(Q, B1, B2) * q)
    same(decomposition.decompose(Q, B1, B2, beta).operator(), expm(-beta * q))


@pytest.mark.parametrize("Q", [np.zeros((3, 3)), np.ones((3, 3)), np.eye(3, k=2)])
def test_decomposition_where_lambda_is_exactly_zero(Q):
    B1, B2 = np.eye(3)[:2]
    assert decomposition.eigenvalue(Q, B1, B2) == 0
    expected = np.eye(8) - 0.7 * decomposition.q_operator(Q, B1, B2)
    same(decomposition.decompose(Q, B1, B2, 0.7).operator(), expected)


@pytest.mark.parametrize("coin", [hirsch.rank_two, hirsch.spin, hirsch.charge, hirsch.biased])
@pytest.mark.parametrize("U", [4, -4, 0, -np.log(2) / 0.1])
def test_every_coin_is_exact(coin, U):
    same(coin(U, 0.1).operator(), expm(-0.1 * U * DOUBLE))


@given(st.floats(0.05, 0.95), st.sampled_from([3, -3]))
def test_any_bias_is_exact(p, U):
    same(hirsch.biased(U, 0.2, p).operator(), expm(-0.2 * U * DOUBLE))


def test_repulsive_rank_two_form_is_hirschs_term_by_term():
    lam = np.arccosh(np.exp(0.1 * 4 / 2))
    expected = [np.diag(np.exp([sigma * lam, -sigma * lam])) for sigma in (1, -1)]
    same(hirsch.rescaled(hirsch.rank_two(4, 0.1), 0.1, mu=-2).matrices, expected)
    same(hirsch.rank_two(4, 0.1).matrices, hirsch.spin(4, 0.1).matrices)


def test_attractive_form_needs_the_biased_coin():
    fair, biased, charge = (f(-4, 0.1) for f in (hirsch.rank_two, hirsch.biased, hirsch.charge))
    # No rescaling changes the ratio of the two terms.
    ratios = [coin.matrices[0, 0, 0] / coin.matrices[1, 0, 0] for coin in (fair, charge)]
    assert_allclose(ratios, [5.70, 3.70], atol=0.005)
    same(biased.matrices, charge.matrices)
    same(biased.coefficients, charge.coefficients)


@pytest.mark.parametrize("v", [-1, 1])
def test_gaussian_is_exact_and_quadrature_is_third_order(v):
    rho = np.array([[0.5, 0.3j, 0], [-0.3j, -0.2, 0.4], [0, 0.4, 0.1]])
    square = v * fock.one_body(rho) @ fock.one_body(rho)
    same(gaussian.decompose(rho, v, 1.0).operator(), expm(-square))
    coarse, fine = (
        abs(gaussian.decompose(rho, v, beta, points=3).operator() - expm(-beta * square)).max()
        for beta in (0.1, 0.05)
    )
    assert coarse / fine == pytest.approx(8, rel=0.05)


def test_gaussian_rule_at_its_stated_limit():
    for v in -4, 4:
        value = gaussian.decompose([[1]], v, 1).operator()[1, 1]
        assert value == pytest.approx(np.exp(-v), rel=1e-12, abs=1e-12)
