"""The degenerate pairing model in closed form."""

from math import comb

import numpy as np

from .. import _checks
from .._checks import Array


def seniority(levels: int, particles: int, G: float) -> tuple[Array, Array, Array]:
    """The seniorities s of a degenerate shell, with their energies and degeneracies.

    s counts the particles outside the pair condensate. For N particles in Ω levels,

        E(s) = −G (N − s)(2Ω − N − s + 2)/4,    d(s) = C(2Ω, s) − C(2Ω, s − 2)

    >>> seniority(levels=2, particles=2, G=1)
    (array([0, 2]), array([-2.,  0.]), array([1., 5.]))
    """
    states = 2 * _checks.integer("levels", levels, 1, 500)
    N = _checks.integer("particles", particles, 0, states)
    s = np.arange(N % 2, min(N, states - N) + 1, 2)
    energies = _checks.real("G", G) * ((s - N) * (states - N - s + 2)) / 4
    degeneracies = [comb(states, k) - (comb(states, k - 2) if k >= 2 else 0) for k in s]
    return s, energies, np.array(degeneracies, dtype=float)
