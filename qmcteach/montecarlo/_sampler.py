"""The fast sampler's loop: warm up, sweep, measure. It is lesson 8's, for many chains at once."""

from copy import deepcopy

import numpy as np

from .._checks import Array
from ..model import Model
from . import _warmup
from ._density import stations
from ._fugacity import recentre
from ._guide import choose_kick, kick_times
from ._measure import Meter, Sweep
from ._moves import moves_for
from ._paths import Attempts, Paths
from ._samples import Batch
from ._settings import Settings
from ._stride import choose_stride


class Sampler:
    """The one sampler. A model supplies its factors, an ensemble its trace.

    `warm_up` and `measure` leave their batch alone and return a later copy, so they can run in
    any process, and an interruption never leaves a batch half changed.
    """

    def __init__(self, model: Model, settings: Settings) -> None:
        self.settings, self.meter = settings, Meter(model, settings)
        self.weight = self.meter.weight
        self.moves = moves_for(self.weight.slices)
        self.times = {*kick_times(self.weight), *self.meter.times}

    def sweep(self, paths: Paths, rng: np.random.Generator) -> Sweep:
        """Make every move, find the density matrices along the new paths, and draw new kicks."""
        attempts = Attempts.joined([move(paths, rng) for move in self.moves])
        befores = paths.befores()
        if paths.state.canonical:  # z drops out of this guide, but keeps its sum precise
            recentre(paths, befores)
        here = stations(paths, befores, self.times)
        return Sweep(paths, attempts, here, log_G=choose_kick(paths, here, rng))

    def start(self, seed: np.random.SeedSequence, chains: int) -> Batch:
        rng = np.random.default_rng(seed)
        return Batch(rng, _warmup.start(self.weight, chains, rng), self.settings.warmup)

    def warm_up(self, batch: Batch, sweeps: int) -> Batch:
        """So many sweeps of the warm-up, or fewer if it ends."""
        batch = deepcopy(batch)
        paths = Paths(self.weight, batch.state)
        for _ in range(sweeps):
            if not batch.warm:
                _warmup.prepare(paths, batch, self.settings.stabilise)
            if not batch.warm:  # with warmup=0, preparing is all that there is to do
                _warmup.review(self.sweep(paths, batch.rng), batch)
        return batch

    def measure(self, batch: Batch, sweeps: int) -> tuple[Batch, Array]:
        """So many measured sweeps, with their records [sweep, chain]."""
        batch, records = deepcopy(batch), []
        paths = Paths(self.weight, batch.state)
        for _ in range(sweeps):
            if batch.sweeps % 20 == 0:  # the stride changes no answer, so it may follow the paths
                choose_stride(paths, self.settings.stabilise)
            records.append(self.meter.record(self.sweep(paths, batch.rng), batch))
            batch.sweeps += 1
        return batch, np.stack(records)
