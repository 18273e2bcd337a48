"""The rank-two lemma (section III of the paper).

For row vectors B_1 … B_4, and the annihilators b_k = Σ_j (B_k)_j a_j,

    Ô(1 + α B_1†B_4 + β B_2†B_3) = 1 + α b†_1 b_4 + β b†_2 b_3 + αβ b†_1 b†_2 b_3 b_4

The left side maps determinants to determinants, yet the right side holds a two-body operator.
Here α and β are any complex numbers; this β is no temperature.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, fock
from ._checks import Array


def matrix(
    alpha: complex, beta: complex, B1: ArrayLike, B2: ArrayLike, B3: ArrayLike, B4: ArrayLike
) -> Array:
    """The one-particle matrix 1 + α B_1†B_4 + β B_2†B_3 of the left side.

    >>> B = [1, 2j, 0], [0, 1, 1], [3, 0, 1], [1j, 1, 0]
    >>> np.allclose(fock.O(matrix(0.5, 2j, *B)), operator(0.5, 2j, *B))
    True
    """
    r1, r2, r3, r4 = _rows(B1, B2, B3, B4)
    return np.eye(len(r1)) + alpha * np.outer(r1.conj(), r4) + beta * np.outer(r2.conj(), r3)


def operator(
    alpha: complex, beta: complex, B1: ArrayLike, B2: ArrayLike, B3: ArrayLike, B4: ArrayLike
) -> Array:
    """The right side, as a matrix in the whole Fock space."""
    rows = _rows(B1, B2, B3, B4)
    states = rows.shape[1]
    a = np.array([fock.annihilator(j, states) for j in range(states)])
    b1, b2, b3, b4 = np.tensordot(rows, a, axes=1)
    b1_dagger, b2_dagger = b1.conj().T, b2.conj().T
    return (
        np.eye(2**states)
        + alpha * b1_dagger @ b4
        + beta * b2_dagger @ b3
        + alpha * beta * b1_dagger @ b2_dagger @ b3 @ b4
    )


def _rows(*B: ArrayLike) -> Array:
    return np.array(
        [_checks.array(f"B{k + 1}", np.ravel(row), np.size(B[0])) for k, row in enumerate(B)]
    )
