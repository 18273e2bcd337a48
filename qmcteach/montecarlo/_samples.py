"""What a batch of chains carries with it, and what it collects."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ._paths import State

# One record for each sweep of each chain. The first four are divided by the guide G.
RECORD = np.dtype(
    [
        ("below", float),  # w at β − δ
        ("w", float),
        ("above", float),  # w at β + δ
        ("size", float),  # |w|
        ("log_G", float),
        ("drift", float),  # see `_estimates`
        ("acceptance", float),
        ("luck", float),  # see `_estimates`
    ]
)


@dataclass
class Tally:
    """Sums over the sweeps for one observable O, as [chain, ...]; w stands for w/G.

    A record of every sweep would be too large for a table of correlations. The products give the
    variance of single samples.
    """

    wO: Any = 0
    w: Any = 0
    wO_wO: Any = 0
    wO_w: Any = 0
    w_w: Any = 0

    def add(self, wO: Array, w: Array) -> None:
        self.wO, self.w = self.wO + wO, self.w + w
        self.wO_wO, self.wO_w = self.wO_wO + wO**2, self.wO_w + (wO.T * w).T
        self.w_w = self.w_w + w**2


@dataclass
class Batch:
    """The whole state of some chains: enough to continue them anywhere, digit for digit."""

    rng: np.random.Generator
    state: State
    warmup: int | None  # how many sweeps the user asked for; None: until the chains have settled
    log_G: list[Array] = field(default_factory=list)  # of each sweep of the warm-up
    sizes: list[Array] = field(default_factory=list)  # |w|/G, since the guide last changed
    warm: bool = False  # whether the warm-up is over
    settled: bool = True  # at the last look; so False if the warm-up ended at its limit
    log_unit: float = 0  # ln ⟨|w|/G⟩; dividing by it gives all batches the same say
    sweeps: int = 0  # measured so far
    tallies: dict[str, Tally] = field(default_factory=dict)


class Samples(NamedTuple):
    """All batches of a run, and their records [sweep, chain]."""

    batches: list[Batch]
    records: Array

    def tallies(self) -> dict[str, Tally]:
        """Each observable's tally, with the chains of all batches."""
        merged = {}
        for name in self.batches[0].tallies:
            columns = zip(*(vars(b.tallies[name]).values() for b in self.batches), strict=True)
            merged[name] = Tally(*map(np.concatenate, columns))
        return merged
