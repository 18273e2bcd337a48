"""The paths of a batch of chains: the one object that moves change and measurements read."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from .._checks import Array
from ._ensemble import Ensemble
from ._stable import Cut, Product, product
from ._weight import Weight


@dataclass
class State:
    """All that must be stored of some paths. Their matrices follow from it."""

    fields: Array  # integers, [slice, factor, chain]; each picks one term of a decomposition
    log_z: Array  # ln of the fugacity, [chain, block]
    kick_time: Array  # the guide's extra kick stands before this slice, [chain]; −1 for none
    kick: Array  # its matrix, [chain, row, column]
    log_g: Array  # ln of each path's guide, with its kick; NaN where that is not known
    stride: int  # so many slices can be multiplied plainly
    parts: int = 1  # `redraw` takes each slice in so many parts
    canonical: bool = False  # whether the guide fixes the particle number too
    precise: bool = True  # False once products that were not stabilised have lost their digits


@dataclass
class Attempts:
    """What a move reports, as [attempt, chain]: the fate and ln of each Metropolis ratio."""

    accepted: Array
    log_ratio: Array
    luck: Array | float = 0  # optional, [chain]: a measure of the proposals whose mean is zero

    @classmethod
    def joined(cls, many: list["Attempts"]) -> "Attempts":
        accepted, log_ratio = [a.accepted for a in many], [a.log_ratio for a in many]
        return cls(np.vstack(accepted), np.vstack(log_ratio), sum(a.luck for a in many))


class Paths:
    """Keeps the fields, their matrices and the guide in step. Change them only by its methods.

    The walk samples prior × g, where the guide g is the size of a trace: see `_guide`.
    """

    def __init__(self, weight: Weight, state: State) -> None:
        self.weight, self.slices, self.state = weight, weight.slices, state
        self.matrices = self.slices.matrices(state.fields, state.log_z)

    @property
    def fields(self) -> Array:
        return self.state.fields

    @property
    def guide(self) -> Ensemble:
        return self.weight.ensemble if self.state.canonical else self.weight.grand

    @property
    def chunks(self) -> list[slice]:
        """Runs of slices that are short enough to multiply plainly."""
        L = self.slices.L
        count = ceil(L / self.state.stride)
        return [slice(k * L // count, (k + 1) * L // count) for k in range(count)]

    def set_fields(self, chunk: slice, fields: Array, matrices: Array, where: Array) -> None:
        """Take over new fields and their matrices, in the [slice, chain] where it is wanted."""
        np.copyto(self.fields[chunk], fields, where=where[:, None, :])
        self.matrices[chunk][where] = matrices[where]
        self.state.log_g = np.full_like(self.state.log_g, np.nan)

    def rebuild(self, chunk: slice, fields: Array) -> None:
        """Take over the fields of a chunk in all chains."""
        self.fields[chunk] = fields
        self.matrices[chunk] = self.slices.matrices(fields, self.state.log_z)
        self.state.log_g = np.full_like(self.state.log_g, np.nan)

    def set_fugacity(self, log_z: Array) -> None:
        self.state.log_z = np.broadcast_to(log_z, self.state.log_z.shape).copy()
        self.rebuild(slice(None), self.fields)

    def kicked(self, chunk: slice, matrices: Array | None = None) -> Array:
        """The slices of a chunk (or others in their place) as the guide has them: with its kick."""
        B = np.copy(self.matrices[chunk] if matrices is None else matrices)
        l = self.state.kick_time - chunk.start
        chains = np.flatnonzero((l >= 0) & (l < len(B)))
        B[l[chains], chains] @= self.state.kick[chains, None]
        return B

    def befores(self) -> list[Product]:
        """For each chunk, the product of all the slices before it, without the kick."""
        befores = [self.weight.first]
        for chunk in self.chunks[:-1]:
            befores.append(befores[-1].times(product(self.matrices[chunk])))
        return befores

    def travel(self, whole: bool = False) -> Iterator[tuple[slice, Cut]]:
        """Each chunk in turn, which may be changed, with the rest of the kicked path as a `Cut`.

        With `whole`, the cut has the chunk's slices too, and opens the path before them.
        """
        before, afters = self.weight.first, [self.weight.last]
        for chunk in reversed(self.chunks[1:]):
            afters.append(afters[-1].times(product(self.kicked(chunk)).mT))
        for chunk in self.chunks:
            if whole and chunk.start == 0:  # `afters` has every chunk but this one
                yield chunk, self.weight.cut(afters[-1], before).inserting(self.kicked(chunk))
            else:
                yield chunk, self.weight.cut(afters.pop(), before)
            if chunk.stop < self.slices.L:
                before = before.times(product(self.kicked(chunk)))

    def propose(
        self,
        fields: Array,
        rng: np.random.Generator,
        from_prior: bool = False,
        hastings: Array | float = 1,
    ) -> Attempts:
        """Offer each chain a whole new path, and decide by the ratio of prior × g.

        `hastings` is the probability of proposing the way back, over that of the way there. If
        the changed fields were drawn from their prior, as in lesson 8, say `from_prior=True`
        instead. This costs one product of all the slices.
        """
        if np.shares_memory(fields, self.fields):
            raise ValueError("propose needs a copy of the fields; do not change them in place")
        log_g = self.state.log_g
        if np.isnan(log_g).any():
            log_g = self._log_g(self.matrices)
        matrices = self.slices.matrices(fields, self.state.log_z)
        new_log_g = self._log_g(matrices)
        log_odds = self.slices.log_prior(fields) - self.slices.log_prior(self.fields)
        log_ratio = new_log_g - log_g + (0 if from_prior else log_odds) + np.log(hastings)
        accept = np.log(rng.random(len(log_g))) < log_ratio
        self.fields[..., accept] = fields[..., accept]
        self.matrices[:, accept] = matrices[:, accept]
        self.state.log_g = np.where(accept, new_log_g, log_g)
        return Attempts(accept[None], log_ratio[None])

    def _log_g(self, matrices: Array) -> Array:
        chunks = [self.kicked(chunk, matrices[chunk]) for chunk in self.chunks]
        return self.guide.log_size(self.weight.log_p(chunks, self.guide.roots))
