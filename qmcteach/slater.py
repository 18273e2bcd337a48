"""Slater determinants as matrices (section II of the paper).

A matrix M with N_s rows and N columns stands for N fermions in N_s states. Column j is the
orbital of particle j:

    |Ψ_M⟩ = c†_1 c†_2 … c†_N |0⟩,    c†_j = Σ_i M_ij a†_i

The columns need not be orthogonal or normalised.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from . import _checks
from ._checks import Array


def overlap(M: ArrayLike, M_prime: ArrayLike) -> complex:
    """⟨Ψ_M|Ψ_M'⟩ = det(M† M'). The bra is the conjugated one.

    >>> float(overlap([[1], [1]], [[3], [0]]).real.round(12))
    3.0
    """
    bra = _checks.array("M", M, None, None)
    ket = _checks.array("M_prime", M_prime, *bra.shape)
    return np.linalg.det(bra.conj().T @ ket)


def apply(Q: ArrayLike, M: ArrayLike) -> Array:
    """The matrix of Ô(Q)|Ψ_M⟩, which is QM: the operator Ô(Q) applies Q to every orbital.

    Q may be singular. Ô(Q)Ô(Q') = Ô(QQ'), but Ô(Q + Q') is not Ô(Q) + Ô(Q').
    """
    matrix = _checks.square("Q", Q)
    return matrix @ _checks.array("M", M, len(matrix), None)


def thouless(H: ArrayLike, beta: float, M: ArrayLike) -> Array:
    """The matrix of exp(−βĥ)|Ψ_M⟩ for a one-body ĥ = Σ H_ij a†_i a_j, which is exp(−βH) M.

    This is Thouless' theorem: a one-body exponential keeps a determinant a determinant.
    """
    return apply(expm(-_checks.real("beta", beta) * _checks.square("H", H)), M)
