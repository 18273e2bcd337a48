"""Sweeps and measurements for one batch of independent chains.

Energy and specific heat are derivatives of ln Z with respect to β. The same fields serve at
β − δ, β and β + δ, so one walk estimates Z at all three, up to a common factor.
"""

from contextlib import AbstractContextManager
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.special import expit
from threadpoolctl import ThreadpoolController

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


_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager:
    """BLAS threads only slow down matrices this small, and would fight with other workers."""
    return _thread_pools().limit(limits=1)


@dataclass
class Batch:
    """The whole state of some chains: enough to continue them anywhere, digit for digit."""

    rng: np.random.Generator
    fields: Array
    omega: Array  # the term of the guide that each chain is walking with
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
        fields = slices.draw(rng, slices.L, chains, slice(None))
        return Batch(rng, fields, np.full(chains, GUIDE[0]), self.weight.initial_log_z)

    def advance(self, batch: Batch, sweeps: int) -> tuple[Batch, Array]:
        """A copy of the batch some sweeps later, and the records [sweep, chain, quantity]."""
        batch, records = deepcopy(batch), []
        # Freeing one large block makes glibc reuse the smaller ones, which saves page faults.
        np.empty(2_000_000)
        with one_thread(), np.errstate(all="ignore"):  # a singular proposal has ln g = −∞
            matrices = self._matrices(self.weight, batch)
            for _ in range(sweeps):
                tuning = batch.sweeps <= self.warmup // 2  # never once measuring has begun
                if tuning:
                    # A z of its own holds each chain at the right particle number while it
                    # settles. A common z would be chased by the fields, and swing to and fro.
                    settling = batch.sweeps < self.warmup // 2
                    batch.log_z = self.weight.centred(batch.log_z, matrices, settling)
                    matrices = self._matrices(self.weight, batch)
                cut, acceptance, drift = self._sweep(batch, matrices)
                if tuning and acceptance.mean() < 0.25:
                    batch.parts = min(2 * batch.parts, MAX_PARTS, batch.fields.shape[1])
                # Walking with one term of the guide, picked in proportion to its size, samples
                # their sum at the cost of one.
                log_guides = self.weight.log_guides(cut)
                log_g = np.logaddexp.reduce(log_guides)
                shares = np.exp(log_guides[:-1] - log_g).cumsum(axis=0)
                batch.omega = GUIDE[(shares < batch.rng.random(len(log_g))).sum(axis=0)]
                if batch.sweeps >= self.warmup:
                    records.append([*self._weights(batch, cut, log_g), log_g, drift, acceptance])
                    if (batch.sweeps - self.warmup) % WICK_EVERY == 0:
                        self._observe(batch, matrices, log_g)
                batch.sweeps += 1
        return batch, np.reshape(records, (-1, RECORDED, len(batch.omega))).swapaxes(1, 2)

    def _matrices(self, weight: Weight, batch: Batch) -> list[Array]:
        return [weight.slices.matrices(batch.fields[chunk], batch.log_z) for chunk in self.chunks]

    def _sweep(self, batch: Batch, matrices: list[Array]) -> tuple[Cut, Array, Array]:
        """Offer every field a change. Returns the new path, and each chain's acceptance and drift.

        The drift Σ r ln r/(1 + r), over the Metropolis ratios r, has mean zero by detailed
        balance, yet follows the energy's noise. Subtracting it lowers the error for free.
        """
        afters = [self.weight.last]
        for B in matrices[:0:-1]:
            afters.append(afters[-1].times(chain(B).mT))
        before, attempts = self.weight.first, []
        for chunk, B in zip(self.chunks, matrices, strict=True):
            cut = Cut.between(afters.pop(), before)
            walk = self.weight, cut, batch.fields[chunk], B, batch.log_z, batch.omega, batch.rng
            if self.site_values is not None:
                attempts.append(_moves.flip_sites(*walk, self.site_values))
            else:
                for part in range(batch.parts):
                    attempts.append(_moves.redraw(*walk, slice(part, None, batch.parts)))
            if afters:
                before = before.times(chain(B))
        cuts, accepted, log_ratios = zip(*attempts, strict=True)
        log_r = np.nan_to_num(np.concatenate(log_ratios)).clip(-50, 50)
        return cuts[-1], np.concatenate(accepted).mean(axis=0), (expit(log_r) * log_r).sum(axis=0)

    def _weights(self, batch: Batch, cut: Cut, log_g: Array) -> list[Array]:
        """w/g at β − δ, β and β + δ, and |w|/g at β. The imaginary parts average to nothing."""
        ratios = []
        for weight in self.below, self.weight, self.above:
            here = cut if weight is self.weight else weight.cut(self._matrices(weight, batch))
            ensemble = weight.ensemble
            coefficient = np.exp(weight.slices.log_coefficient(batch.fields, self.weight.slices))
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
        cut = Cut.between(after, before)
        terms = ensemble.terms(cut.log_p(ensemble.roots), log_g)
        terms = terms * np.exp(slices.log_coefficient(batch.fields, slices))
        cut.left, cut.right = cut.left @ slices.free(0.5), slices.free(-0.5) @ cut.right
        rho = cut.density(ensemble.roots[:, None, None, None, None])
        for j, term in enumerate(terms):
            values = {"weight": np.ones(len(term)), **self.model.wick(ensemble.gather(rho, j))}
            for name, value in values.items():
                batch.sums[name] = batch.sums.get(name, 0) + (value.T * term).real.T
