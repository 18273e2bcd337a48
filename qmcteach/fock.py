"""Fock space: many-body states and operators as explicit vectors and matrices.

A basis state is an integer whose bit i says whether state i is occupied. Its sign is fixed by
writing the creation operators in rising order: 0b1101 is a†_0 a†_2 a†_3 |0⟩. A basis is a
sorted array of such integers. Where no basis is given, it is the whole of Fock space.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _checks
from ._checks import Array

MAX_BASIS = 300_000
MAX_DENSE = 5_000

# (c, [i, j], [l, k]) is the operator c a†_i a†_j a_l a_k.
Term = tuple[complex, Sequence[int], Sequence[int]]


def basis(states: int, particles: int | None = None) -> Array:
    """All ways to put `particles` fermions (None: any number) in `states` states.

    >>> [f"{n:03b}" for n in basis(3, 2)]
    ['011', '101', '110']
    """
    states = _checks.integer("states", states, 0, 62)
    if particles is None:
        _refuse_above(MAX_BASIS, 2**states)
        return np.arange(2**states)
    _refuse_above(MAX_BASIS, math.comb(states, _checks.integer("particles", particles, 0, states)))
    return np.sort([sum(1 << i for i in c) for c in combinations(range(states), particles)])


def sparse_operator(terms: Iterable[Term], basis: Array) -> sparse.csr_array:
    """The sum of products of creation and annihilation operators, as a sparse matrix.

    Each operator picks up a minus sign for every occupied state below its own.
    """
    rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for coefficient, created, annihilated in terms:
        column, ket, sign = np.arange(len(basis)), basis, np.ones(len(basis))
        steps = [(i, 0) for i in created] + [(i, 1) for i in annihilated]
        for i, needed in reversed(steps):  # the rightmost operator acts first
            alive = (ket >> i) & 1 == needed
            column, ket, sign = column[alive], ket[alive] ^ (1 << i), sign[alive]
            sign = sign * (-1.0) ** np.bitwise_count(ket & ((1 << i) - 1))
        row = np.searchsorted(basis, ket) % len(basis)
        inside = basis[row] == ket
        rows.append(row[inside])
        columns.append(column[inside])
        values.append(coefficient * sign[inside])
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array(entries, shape=(len(basis), len(basis)))


def annihilator(i: int, states: int) -> Array:
    """The matrix of a_i in the whole Fock space. Its transpose is a†_i."""
    space = _dense_basis(states, None)
    return sparse_operator([(1, [], [_checks.integer("i", i, 0, states - 1)])], space).toarray()


def one_body(H: ArrayLike, basis: Array | None = None) -> Array:
    """The matrix of ĥ = Σ H_ij a†_i a_j."""
    h = _checks.square("H", H)
    terms = ((h[i, j], [i], [j]) for i, j in np.argwhere(h))
    return sparse_operator(terms, _dense_basis(len(h), basis)).toarray()


def two_body(V: ArrayLike, basis: Array | None = None) -> Array:
    """The matrix of v̂ = Σ V_ijkl a†_i a†_j a_l a_k. Mind the order l, k; there is no ½ or ¼."""
    v = _checks.array("V", V, None, None, None, None)
    v = _checks.array("V", v, *[len(v)] * 4)
    terms = ((v[i, j, k, l], [i, j], [l, k]) for i, j, k, l in np.argwhere(v))
    return sparse_operator(terms, _dense_basis(len(v), basis)).toarray()


def state(M: ArrayLike, basis: Array | None = None) -> Array:
    """The vector of the Slater determinant |Ψ_M⟩.

    Its amplitude on a basis state is the determinant of that state's occupied rows of M.
    """
    m = _checks.array("M", M, None, None)
    states, particles = m.shape
    occupied = (_dense_basis(states, basis)[:, None] >> np.arange(states)) & 1
    fits = occupied.sum(axis=1) == particles
    rows = np.nonzero(occupied[fits])[1].reshape(fits.sum(), particles)
    vector = np.zeros(len(occupied), m.dtype)
    vector[fits] = np.linalg.det(m[rows])
    return vector


def O(Q: ArrayLike, basis: Array | None = None) -> Array:
    """The many-body matrix of Ô(Q), the operator that turns |Ψ_M⟩ into |Ψ_QM⟩.

    A basis state's Slater matrix selects columns of Q, so every element is a minor of Q.

    >>> O([[2, 0], [0, 3]]).diagonal().round(12)
    array([1., 2., 3., 6.])
    """
    q = _checks.square("Q", Q)
    space = _dense_basis(len(q), basis)
    return np.column_stack([state(q[:, (n >> np.arange(len(q))) & 1 == 1], space) for n in space])


def _dense_basis(states: int, given: Array | None) -> Array:
    space = basis(states) if given is None else np.asarray(given)
    _refuse_above(MAX_DENSE, len(space))
    return space


def _refuse_above(limit: int, dimension: int) -> None:
    if dimension > limit:
        raise ValueError(
            f"{dimension:,} many-body states are past the limit of {limit:,}. "
            "Use fewer states, or a basis with a fixed number of particles."
        )
