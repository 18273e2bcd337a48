"""What the paper compares itself with: the Gaussian Hubbard-Stratonovich transformation.

For a one-body operator ρ̂ = Σ ρ_ij a†_i a_j and a number v,

    exp(−βvρ̂²) = ∫ dσ/√(2π) exp(−σ²/2) exp(σ√(−2βv) ρ̂)

The field is real for attraction (v < 0) and imaginary for repulsion.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike
from scipy.linalg import expm

from . import _checks
from .decomposition import Decomposition

# Nodes for each choice of `decomposition=`. With 32, the rule is the integral itself to 1e-12
# as long as |βv| times the largest eigenvalue of ρ̂² stays below 4.
POINTS = {"gaussian": 32, "quadrature": 3}


def decompose(
    rho: ArrayLike, v: float, beta: float, points: int = POINTS["gaussian"]
) -> Decomposition:
    """exp(−βvρ̂²), with the integral over σ done by a Gauss-Hermite rule.

    Three points are σ = 0 and ±√3, with weights 2/3 and 1/6; their error is of order β³.

    >>> decompose([[1]], v=-1, beta=0.1, points=3).coefficients.round(4)
    array([0.1667, 0.6667, 0.1667])
    """
    matrix = _checks.square("rho", rho)
    sigma, weights = hermegauss(_checks.integer("points", points, 1, 100))
    field = sigma * np.emath.sqrt(-2 * _checks.real("beta", beta) * _checks.real("v", v))
    # ρ usually touches a few states; the exponential leaves all others alone.
    touched = np.flatnonzero(matrix.any(axis=0) | matrix.any(axis=1))
    exponent = field[:, None, None] * matrix[touched[:, None], touched]
    matrices = np.tile(np.eye(len(matrix), dtype=exponent.dtype), (points, 1, 1))
    if touched.size:
        matrices[:, touched[:, None], touched] = expm(exponent)
    return Decomposition(weights / weights.sum(), matrices)
