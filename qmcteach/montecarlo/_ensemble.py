"""How an ensemble turns determinants into a trace.

p(ω) = det(1 + ωU) = Σ_n e_n ωⁿ is the trace of Ô(U) over all particle numbers n. The grand
canonical trace is p(1). A Fourier sum over roots of unity ω picks out one n.
"""

from itertools import product

import numpy as np

from .._checks import Array


class Ensemble:
    """The trace Σ_j c_j Π_b p_b(ω_jb), over Fourier points j and blocks b of n states.

    `particles` is None (grand canonical), a total, or a number for each block. Point j uses
    ω_jb = roots[points[j, b]]. If U is `real`, conjugate points give conjugate terms, so only
    one of each pair is kept and the real part taken.
    """

    def __init__(
        self, n: int, blocks: int, particles: int | tuple[int, ...] | None, real: bool
    ) -> None:
        self.particles, self.real = particles, real
        # M must exceed the distance to any other particle number. An odd M avoids ω = −1,
        # where p vanishes for free particles at the Fermi level.
        if particles is None:
            M, points, powers = 1, np.zeros((1, blocks), int), np.zeros(1, int)
        elif isinstance(particles, tuple):
            M = (max(max(N, n - N) for N in particles) + 1) | 1
            points = np.array(list(product(range(M), repeat=blocks)))
            powers = points @ particles
        else:
            M = (max(particles, blocks * n - particles) + 1) | 1
            points, powers = np.tile(np.arange(M), (blocks, 1)).T, np.arange(M) * particles
        coefficients = np.exp(-2j * np.pi * (powers % M) / M) / len(points)
        if real:
            keep = np.array([tuple(point) <= tuple(-point % M) for point in points])
            coefficients, points = (coefficients * (1 + points.any(axis=1)))[keep], points[keep]
        self.points, self.coefficients = points, coefficients
        self.roots = np.exp(2j * np.pi * np.arange(points.max() + 1) / M)

    def gather(self, values: Array, j: int | slice) -> Array:
        """From values[root, chain, block] to those of point j, with twin blocks written out."""
        points, stored = self.points[j], values.shape[2]
        blocks = [values[points[..., b], :, b % stored] for b in range(points.shape[-1])]
        return np.stack(blocks, axis=points.ndim)

    def terms(self, log_p: Array, log_unit: Array) -> Array:
        """Each point's term of the trace, [point, chain], in units of exp(log_unit)."""
        logs = self.gather(log_p, slice(None)).sum(axis=-1)
        return self.coefficients[:, None] * np.exp(logs - log_unit)

    def trace(self, log_p: Array, log_unit: Array) -> Array:
        """The trace for each chain, in units of exp(log_unit)."""
        total = self.terms(log_p, log_unit).sum(axis=0)
        return total.real if self.real else total
