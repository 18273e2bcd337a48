"""The density matrix of a path, at many times along it."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

from .._checks import Array
from ._ensemble import Ensemble
from ._paths import Paths
from ._stable import Cut, Product, product


@dataclass
class Station:
    """A place between two slices.

    Nothing is solved until it is asked for, and nothing twice: the stations of a chunk share
    `solved`, and the guide and the observables share ρ if they have the same ensemble.
    """

    cut: Cut
    solved: dict[Ensemble, tuple[Array, Array]]
    rho: dict[Ensemble, Array] = field(default_factory=dict)

    def log_p(self, ensemble: Ensemble) -> Array:
        """ln p(ω), as [root, chain, block]."""
        known = ensemble in self.solved
        return self.solved[ensemble][0] if known else self.cut.log_p(ensemble.roots)

    def density(self, ensemble: Ensemble) -> tuple[Array, Array]:
        """ln p(ω), and ρ_ij = ⟨a†_j a_i⟩ as [root, chain, block, i, j]."""
        if ensemble not in self.solved:
            self.solved[ensemble] = self.cut.solve(ensemble.roots)
        log_p, W = self.solved[ensemble]
        rho = self.rho[ensemble] if ensemble in self.rho else self.cut.right @ W @ self.cut.left
        if ensemble.M == 1:  # those of a Fourier sum would take too much memory
            self.rho[ensemble] = rho
        return log_p, rho


def stations(paths: Paths, befores: list[Product], times: set[int]) -> dict[int, Station]:
    """A station before each of these slices, on the paths without the guide's kick.

    `befores` is `paths.befores()`. What comes after each chunk is built here, from the end.
    """
    found, after = {}, paths.weight.last
    for chunk, before in zip(paths.chunks[::-1], befores[::-1], strict=True):
        cut = paths.weight.cut(after, before)
        edges = sorted({chunk.start, chunk.stop} | times & set(range(chunk.start, chunk.stop)))
        pieces = [product(paths.matrices[start:stop]) for start, stop in pairwise(edges)]
        lefts, right = [cut.left], cut.right
        for X in reversed(pieces):
            lefts.append(lefts[-1] @ X)
        solved: dict = {}
        for time, X in zip(edges, pieces, strict=False):
            found[time] = Station(replace(cut, left=lefts.pop(), right=right), solved)
            right = X @ right
        if chunk.start > 0:
            after = after.times(product(pieces).mT)
    return found
