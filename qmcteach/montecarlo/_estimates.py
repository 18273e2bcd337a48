"""From the records of a run to energy, specific heat and sign.

Each chain is reduced to its averages first. Chains are independent, so a jackknife over them
allows for autocorrelation of any length.
"""

from dataclasses import replace

import numpy as np

from .._checks import Array
from ._sampler import DELTA, DRIFT, W_ABOVE, W_BELOW, W_SIZE, W
from .statistics import Estimate, jackknife


def thermal(records: Array, beta: float) -> tuple[Estimate, Estimate]:
    """E = −∂ ln Z/∂β and C = β² ∂² ln Z/∂β², by central differences."""
    means = records.mean(axis=0)
    Z, drift = means[:, [W_BELOW, W, W_ABOVE]], means[:, [DRIFT]]
    if len(means) < 16 or np.ptp(drift) < 1e-9:
        drift = 0 * drift  # too little to fit its coefficient from

    def derivatives(Z: Array, drift: Array, Z_drift: Array, drift2: Array) -> Array:
        # The drift's true mean is zero, so take from Z whatever went along with its sample mean.
        Z = Z - drift * (Z_drift - Z * drift) / (drift2 - drift**2 + 1e-300)
        size = abs(Z) + 1e-300  # with a severe sign problem, Z can come out negative or zero
        below, above = np.log(size[[0, 2]]) - np.log(size[1])
        return np.array([(below - above) / (2 * DELTA * beta), (below + above) / DELTA**2])

    both = jackknife(derivatives, Z, drift, Z * drift, drift**2)
    # Without interaction there is no noise, and the error is that of the differences.
    floors = DELTA**2 * (1 + abs(both.mean[1])) * np.array([2 / beta, 10])
    energy, specific_heat = (
        replace(both, mean=float(both.mean[k]), error=float(max(both.error[k], floors[k])))
        for k in (0, 1)
    )
    return energy, specific_heat


def sign(records: Array) -> Estimate:
    """⟨w⟩/⟨|w|⟩, rounded so that positive weights give exactly 1."""
    means = records.mean(axis=0)
    estimate = jackknife(np.divide, means[:, W], means[:, W_SIZE])
    return replace(estimate, mean=round(estimate.mean, 9), error=round(estimate.error, 9))


def observable(sums: Array, weights: Array) -> Estimate:
    """⟨wO⟩/⟨w⟩, with an error no smaller than rounding."""
    estimate = jackknife(np.divide, sums, weights)
    return replace(estimate, error=estimate.error + 1e-9)


def influences(records: Array) -> tuple[Array, Array]:
    """What each record adds to βE and to C, to first order, as [sweep, chain]."""
    below, w, above = (records[..., k] / records[..., k].mean() for k in (W_BELOW, W, W_ABOVE))
    return (below - above) / (2 * DELTA), (below + above - 2 * w) / DELTA**2
