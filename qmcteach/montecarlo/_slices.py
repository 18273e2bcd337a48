"""From auxiliary fields to the one-particle matrix of each slice.

Fields are integers, indexed [slice, factor, chain]; each picks one term of a `Decomposition`.
Matrices are indexed [slice, chain, block, row, column].
"""

import numpy as np

from .._checks import Array
from ..decomposition import Decomposition
from ..model import Model


class Factor:
    """A decomposition, kept as the few elements in which its matrices differ from 1.

    This is where low rank pays: multiplying by such a matrix only adds a multiple of one column
    to another. Each kick is (target column, source column[field], amplitude[field, block]).
    """

    def __init__(self, decomposition: Decomposition, blocks: int) -> None:
        self.coefficients = decomposition.coefficients
        self.prior = size = abs(self.coefficients)
        if size.sum() > 1 + 1e-12:  # complex coefficients: sample their size and carry the phase
            self.prior = size / size.sum()
        self.uniform = np.ptp(self.prior) < 1e-15
        fields, states, _ = decomposition.matrices.shape
        n = states // blocks
        matrices = decomposition.matrices.reshape(fields, blocks, n, blocks, n)
        change = np.einsum("sbibj->sijb", matrices) - np.eye(n)[:, :, None]
        changed = change.any(axis=-1)
        self.kicks: list[tuple[int, Array, Array]] = []
        for target in np.flatnonzero(changed.any(axis=(0, 1))):
            rows = changed[:, :, target]
            for source in np.argsort(~rows, kind="stable").T[: rows.sum(axis=1).max()]:
                self.kicks.append((int(target), source, change[np.arange(fields), source, target]))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        if self.uniform:  # several times faster
            return rng.integers(len(self.prior), size=shape)
        return rng.choice(len(self.prior), size=shape, p=self.prior)


class Slices:
    """The slice matrices B = z^(1/L) exp(−ΔβK) F_1 … F_m of a model at one β.

    The half steps of K that end one slice and begin the next are merged. The fugacity z of each
    block is spread over the L slices, so that the scales that matter stay near 1.
    """

    def __init__(self, model: Model, beta: float, L: int, decomposition: str) -> None:
        self.beta, self.L = beta, L
        self.blocks, self.n = model.blocks, model.states // model.blocks
        K, decompositions = model.factors(beta / L, decomposition)
        self.factors = model.ordered([Factor(d, model.blocks) for d in decompositions])
        self.levels, self.orbitals = np.linalg.eigh(K[: self.n, : self.n])
        self.amplitudes = [amplitude for f in self.factors for _, _, amplitude in f.kicks]
        self.dtype = np.result_type(K, *{amplitude.dtype for amplitude in self.amplitudes})

    def free(self, steps: float, log_scale: Array | float = 0) -> Array:
        """exp(log_scale − steps Δβ K), with K measured from its mean level."""
        levels = self.levels - self.levels.mean()
        exponent = np.subtract.outer(log_scale, steps * self.beta / self.L * levels)
        return (self.orbitals * np.exp(exponent)[..., None, :]) @ self.orbitals.conj().T

    def draw(self, rng: np.random.Generator, slices: int, chains: int, part: slice) -> Array:
        """Fields from their prior, for the factors in `part`."""
        factors = self.factors[part]
        fields = np.empty((slices, len(factors), chains), np.intp)
        for f, factor in enumerate(factors):
            fields[:, f] = factor.draw(rng, (slices, chains))
        return fields

    def matrices(self, fields: Array, log_z: Array) -> Array:
        """B for every slice and chain. log_z is indexed [block] or [chain, block]."""
        slices, _, chains = fields.shape
        count, blocks, n = slices * chains, log_z.shape[-1], self.n
        free = self.free(1, (log_z - self.beta * self.levels.mean()) / self.L).astype(self.dtype)
        # Column first, so that one column of all the matrices is one piece of memory.
        free = np.moveaxis(np.broadcast_to(free, (chains, blocks, n, n)), -1, 0).copy()
        columns = free[:, None].repeat(slices, axis=1).reshape(n, count, blocks, n)
        flat, position = columns.reshape(n * count, blocks, n), np.arange(count)
        for f, factor in enumerate(self.factors):
            field, additions = fields[:, f].ravel(), []
            for target, source, amplitude in factor.kicks:
                column = flat.take((source * count).take(field) + position, axis=0)
                column *= amplitude[:, :blocks, None].repeat(n, axis=2).take(field, axis=0)
                additions.append((target, column))
            for target, column in additions:  # only now: all kicks act on the old matrix
                columns[target] += column
        return np.moveaxis(columns, 0, -1).reshape(slices, chains, blocks, n, n)

    def log_coefficient(self, fields: Array, sampled: "Slices") -> Array | float:
        """ln of a path's coefficient, over its probability in the prior of `sampled`."""
        total: Array | float = 0
        for f, (factor, other) in enumerate(zip(self.factors, sampled.factors, strict=True)):
            if factor.coefficients.tobytes() != other.prior.tobytes():
                total = total + np.log(factor.coefficients / other.prior + 0j)[fields[:, f]].sum(0)
        return total
