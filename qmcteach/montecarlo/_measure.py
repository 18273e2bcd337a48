"""Measurements on the paths of a batch. Each is a weight divided by the guide G.

Energy and specific heat are derivatives of ln Z with respect to β. The same fields serve at
β − δ, β and β + δ, so one walk estimates Z at all three, up to a common factor. All other
observables come from the density matrix, by Wick's theorem.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._checks import Array
from ..model import Model
from ._density import Station
from ._paths import Attempts, Paths
from ._samples import RECORD, Batch, Tally
from ._settings import Settings
from ._weight import Weight
from ._wick import wick

WICK_TERMS = 20  # times × Fourier terms at which a sweep may apply Wick's theorem


class Sweep(NamedTuple):
    """What a sweep leaves to be measured."""

    paths: Paths
    attempts: Attempts
    stations: dict[int, Station]
    log_G: Array

    def ratio(self, weight: Weight) -> Array:
        """w/G for these fields, at the β of `weight`."""
        paths, ensemble, log_z = self.paths, weight.ensemble, self.paths.state.log_z
        if weight is paths.weight:
            log_p = self.stations[0].log_p(ensemble)
        else:
            if weight.particles is None:  # βμ stays, so z = exp(βμ − βε) does not
                log_z = log_z - (weight.slices.beta - paths.slices.beta) * paths.slices.mean_level
            chunks = [weight.slices.matrices(paths.fields[chunk], log_z) for chunk in paths.chunks]
            log_p = weight.log_p(chunks, ensemble.roots)
        p, log_unit = ensemble.scaled(log_p)
        log_coefficient = weight.slices.log_coefficient(paths.fields, paths.slices)
        return ensemble.trace(p) * np.exp(log_unit + log_coefficient - self.log_G)

    def log_G_without_z(self) -> Array:
        """Comparable from sweep to sweep, while the fugacity changes."""
        return self.log_G - self.paths.weight.log_fugacity(self.paths.state.log_z)


class Meter:
    """Holds the weights at the three values of β, and the times for Wick's theorem."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.own, L = model, settings.observables, settings.slices
        self.below, self.weight, self.above = (
            Weight(model, beta, L, settings.decomposition, settings.trial, settings.real)
            for beta in settings.beta * (1 + settings.delta * np.array([-1, 0, 1]))
        )
        if abs(self.weight.offset - settings.offset) * settings.beta > 1e-6:
            raise ValueError("this model's levels are not those that the run was saved with")
        # In a trace every time is as good as any other; a projection is defined at its middle.
        count = np.clip(WICK_TERMS // len(self.weight.ensemble.points), 1, L // 2 + 1)
        self.times = [L // 2] if self.weight.projecting else list(np.arange(count) * L // count)

    def record(self, sweep: Sweep, batch: Batch) -> Array:
        """Each chain's record of this sweep. Its observables go into the batch's tallies."""
        record = np.zeros(len(sweep.log_G), RECORD)
        record["log_G"] = sweep.log_G_without_z()
        sweep = sweep._replace(log_G=sweep.log_G + batch.log_unit)
        observed, w = self._observe(sweep), sweep.ratio(self.weight)
        record["w"], record["size"] = w.real, abs(w)  # the imaginary parts average to nothing
        record["below"], record["above"] = (
            sweep.ratio(self.below).real,
            sweep.ratio(self.above).real,
        )
        record["acceptance"] = sweep.attempts.accepted.mean(axis=0)
        log_r = np.nan_to_num(sweep.attempts.log_ratio).clip(-50, 50)
        record["drift"] = (expit(log_r) * log_r).sum(axis=0)  # expit(ln r) = r/(1 + r)
        record["luck"] = sweep.attempts.luck
        for name, wO in observed.items():
            batch.tallies.setdefault(name, Tally()).add(wO, w.real)
        return record

    def _observe(self, sweep: Sweep) -> dict[str, Array]:
        """wO/G for every observable O, as [chain, ...], averaged over the times.

        Wick's theorem does not hold for a canonical trace, but for each term of its Fourier sum.
        """
        sums: dict[str, Array] = {}
        if self.own is None:
            return sums
        weight, slices = self.weight, self.weight.slices
        log_coefficient = slices.log_coefficient(sweep.paths.fields, slices)
        for time in self.times:
            log_p, densities = sweep.stations[time].density(weight.ensemble)
            if slices.K.any():  # half a step of K back is where two symmetric slices meet
                densities = weight.half_back @ densities @ weight.half
            p, log_unit = weight.ensemble.scaled(log_p)
            unit = np.exp(log_unit + log_coefficient - sweep.log_G) / len(self.times)
            for term, rho in weight.ensemble.terms(p, densities):
                for name, value in wick(self.model, self.own, rho).items():
                    # Transposed, the chains are last, where a factor for each broadcasts.
                    sums[name] = sums.get(name, 0) + (value.T * (term * unit)).real.T
        return sums
