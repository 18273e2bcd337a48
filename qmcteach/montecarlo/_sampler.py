"""Sweeps and measurements for one batch of independent chains.

Energy and specific heat are derivatives of ln Z with respect to β. The same fields serve at
β − δ, β and β + δ, so one walk estimates Z at all three, up to a common factor.
"""

from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from .._checks import Array
from ..model import Model
from . import _moves
from ._stable import Cut, chain
from ._weight import GUIDE, Weight

DELTA = 1e-3  # δ/β
WICK_EVERY = 5  # sweeps between measurements of the observables, which cost more than the energy
MAX_PARTS = 16

# What a sweep records for each chain. The first four are divided by the guide g.
W_BELOW, W, W_ABOVE, W_SIZE, LOG_GUIDE, DRIFT, ACCEPTANCE = range(RECORDED := 7)


@dataclass
class Batch:
    """The whole state of some chains: enough to continue them anywhere, digit for digit."""

    rng: np.random.Generator
    fields: Array
    log_z: Array
    parts: int = 1  # a sweep redraws each slice in this many parts
    sweeps: int = 0  # done so far, warm-up included
    sums: dict[str, Array] = field(default_factory=dict)  # of w/g, times each observable


class Sampler:
    """The one sampler. A model supplies its factors, an ensemble its trace."""

    def __init__(
        self,
        model: Model,
        beta: float,
        L: int,
        decomposition: str,
        trial: list[Array] | None,
        stabilise: bool | None,
        warmup: int,
    ) -> None:
        self.model, self.warmup = model, warmup
        self.below, self.weight, self.above = (
            Weight(model, beta * (1 + step), L, decomposition, trial) for step in (-DELTA, 0, DELTA)
        )
        self.chunks = self.weight.chunks(stabilise)
        self.site_values = _moves.site_values(self.weight) if model.commuting else None

    def start(self, seed: np.random.SeedSequence, chains: int) -> Batch:
        """Chains whose fields come from the prior."""
        rng, slices = np.random.default_rng(seed), self.weight.slices
        return Batch(
            rng, slices.draw(rng, slices.L, chains, slice(None)), self.weight.initial_log_z
        )

    def advance(self, batch: Batch, sweeps: int) -> tuple[Batch, Array]:
        """A copy of the batch some sweeps later, and the records [sweep, chain, quantity]."""
        batch, records = deepcopy(batch), []
        with threadpool_limits(1):  # threads only slow down matrices this small
            matrices = self._matrices(batch)
            log_guides = None
            for _ in range(sweeps):
                tuning = batch.sweeps <= self.warmup // 2  # never while measuring
                if tuning:
                    batch.log_z = self.weight.centred(batch.log_z, [chain(B) for B in matrices])
                    matrices = self._matrices(batch)
                if tuning or log_guides is None:
                    log_guides = self.weight.log_guides(self._cut(matrices))
                acceptance, drift = self._sweep(batch, matrices, log_guides)
                if tuning and acceptance.mean() < 0.25:
                    most = min(MAX_PARTS, batch.fields.shape[1])
                    batch.parts = min(2 * batch.parts, most)
                cut = self._cut(matrices)
                log_guides = self.weight.log_guides(cut)
                if batch.sweeps >= self.warmup:
                    log_g = np.logaddexp(*log_guides)
                    records.append([*self._weights(batch, cut, log_g), log_g, drift, acceptance])
                    if (batch.sweeps - self.warmup) % WICK_EVERY == 0:
                        self._observe(batch, matrices, log_g)
                batch.sweeps += 1
        return batch, np.reshape(records, (-1, RECORDED, batch.fields.shape[-1])).swapaxes(1, 2)

    def _matrices(self, batch: Batch) -> list[Array]:
        return [self.weight.slices.matrices(batch.fields[c], batch.log_z) for c in self.chunks]

    def _cut(self, matrices: list[Array]) -> Cut:
        return self.weight.cut([chain(B) for B in matrices])

    def _sweep(self, batch: Batch, matrices: list[Array], log_guides: Array) -> tuple[Array, Array]:
        """Offer every field a change. Returns each chain's acceptance and drift.

        The drift Σ r ln r/(1 + r), over the Metropolis ratios r, has mean zero by detailed
        balance, yet follows the energy's noise. Subtracting it lowers the error for free.
        """
        weight, rng = self.weight, batch.rng
        # Choosing a term in proportion to its size samples their sum, at half the cost.
        first = rng.random(log_guides.shape[1]) < expit(log_guides[0] - log_guides[1])
        omega = np.where(first, *GUIDE)
        afters = [weight.last]
        for B in matrices[:0:-1]:
            afters.append(afters[-1].times(chain(B).mT))
        before, attempts = weight.first, []
        for chunk, B in zip(self.chunks, matrices, strict=True):
            move = (
                weight,
                Cut(afters.pop(), before),
                batch.fields[chunk],
                B,
                batch.log_z,
                omega,
                rng,
            )
            if self.site_values is not None:
                attempts.append(_moves.flip_sites(*move, self.site_values))
            else:
                parts = (slice(part, None, batch.parts) for part in range(batch.parts))
                attempts += [_moves.redraw(*move, part) for part in parts]
            if afters:
                before = before.times(chain(B))
        accepted, log_ratio = (np.concatenate(column) for column in zip(*attempts, strict=True))
        return accepted.mean(axis=0), (expit(log_ratio) * log_ratio.clip(-50, 50)).sum(axis=0)

    def _weights(self, batch: Batch, cut: Cut, log_g: Array) -> list[Array]:
        """w/g at β − δ, β and β + δ, and |w|/g at β. The imaginary parts average to nothing."""
        ratios = []
        for weight in self.below, self.weight, self.above:
            here, slices, ensemble = cut, weight.slices, weight.ensemble
            if weight is not self.weight:
                fields = (batch.fields[chunk] for chunk in self.chunks)
                here = weight.cut([chain(slices.matrices(f, batch.log_z)) for f in fields])
            coefficient = np.exp(slices.log_coefficient(batch.fields, self.weight.slices))
            ratios.append(coefficient * ensemble.trace(here.log_p(ensemble.roots), log_g))
        return [*np.real(ratios), abs(ratios[1])]

    def _observe(self, batch: Batch, matrices: list[Array], log_g: Array) -> None:
        """Wick's theorem at each Fourier point, halfway along the path as projection needs."""
        weight, slices, ensemble = self.weight, self.weight.slices, self.weight.ensemble
        middle, after, before = slices.L // 2, weight.last, weight.first
        for chunk, B in zip(self.chunks, matrices, strict=True):
            if chunk.start < middle:
                before = before.times(chain(B[: middle - chunk.start]))
        for chunk, B in zip(self.chunks[::-1], matrices[::-1], strict=True):
            if chunk.stop > middle:
                after = after.times(chain(B[max(0, middle - chunk.start) :]).mT)
        cut = Cut(after, before)
        terms = ensemble.terms(cut.log_p(ensemble.roots), log_g)
        terms = terms * np.exp(slices.log_coefficient(batch.fields, slices))
        cut.left, cut.right = cut.left @ slices.free(0.5), slices.free(-0.5) @ cut.right
        rho = cut.density(ensemble.roots[:, None, None, None, None])
        for j, term in enumerate(terms):
            values = {"weight": np.ones(len(term)), **self.model.wick(ensemble.gather(rho, j))}
            for name, value in values.items():
                batch.sums[name] = batch.sums.get(name, 0) + (value.T * term).real.T
