"""What every model supplies: its Hamiltonian in pieces, and the factors of one slice."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, gaussian
from ._checks import Array
from .decomposition import Decomposition, decompose

Particles = int | Sequence[int] | None
T = TypeVar("T")


class Model(ABC):
    """A Hamiltonian Ĥ = K̂ + Σ q̂, with K̂ one-body, and the ensemble to study it in.

    The single-particle states fall into `blocks` groups of equal size that Ĥ never mixes: spin
    up and then spin down, or the states k and then their time-reversed partners. Give either
    `particles` (the total, or one number for each block) or the chemical potential `mu`.

    One slice of size Δβ is split symmetrically, which leaves an error of order Δβ³:

        exp(−ΔβK̂/2) exp(−Δβq̂_1/2) … exp(−Δβq̂_m/2) exp(−Δβq̂_m/2) … exp(−Δβq̂_1/2) exp(−ΔβK̂/2)

    If the q̂ commute, each appears once, with the whole of Δβ.
    """

    blocks = 2
    commuting = False
    decompositions: tuple[str, ...] = ("rank-two",)
    _parameters: tuple[str, ...]  # the attributes from which the constructor rebuilds the model

    def __init__(self, one_body: Array, particles: Particles, mu: float | None) -> None:
        if (particles is None) == (mu is None):
            raise ValueError("give exactly one of particles (canonical) and mu (grand canonical)")
        self.one_body = one_body
        self.states = len(one_body)
        self.mu = None if mu is None else _checks.real("mu", mu)
        self.particles: int | tuple[int, ...] | None = None
        if isinstance(particles, list | tuple | np.ndarray):
            numbers = np.ravel(particles).tolist()
            if len(numbers) != self.blocks:
                raise ValueError(f"particles must be a total, or a list of {self.blocks} number(s)")
            room = self.states // self.blocks
            self.particles = tuple(_checks.integer("particles", n, 0, room) for n in numbers)
        elif particles is not None:
            self.particles = _checks.integer("particles", particles, 0, self.states)

    @abstractmethod
    def terms(self) -> Iterator[tuple[Array, int, int]]:
        """Each q̂ = (Σ Q_ij a†_i a†_j) a_l a_k of the interaction, as (Q, k, l)."""

    @abstractmethod
    def wick(self, rho: Array) -> dict[str, Array]:
        """The model's observables by Wick's theorem, from rho[..., block, i, j] = ⟨a†_j a_i⟩."""

    def squares(self) -> tuple[Array, list[tuple[float, Array]]]:
        """Ĥ = K̂' + Σ v ρ̂², as K' and a list of (v, ρ): the form that Gaussian fields need."""
        raise ValueError(f"{type(self).__name__} has no decomposition with Gaussian fields")

    def factors(
        self, slice_size: float, decomposition: str = "rank-two"
    ) -> tuple[Array, Iterator[Decomposition]]:
        """The one-body matrix of a slice, and each of its distinct two-body factors, decomposed.

        `ordered` arranges these factors into a slice.
        """
        self._check(decomposition)
        step = _checks.positive("slice_size", slice_size) / (1 if self.commuting else 2)
        if decomposition in gaussian.POINTS:
            K, squares = self.squares()
            points = gaussian.POINTS[decomposition]
            return K, (gaussian.decompose(rho, v, step, points) for v, rho in squares)
        A = np.eye(self.states)
        return self.one_body, (decompose(Q, A[k], A[l], step) for Q, k, l in self.terms())

    def ordered(self, factors: list[T]) -> list[T]:
        """The factors from left to right in a slice: there and back, unless they commute."""
        return factors if self.commuting else factors + factors[::-1]

    def sectors(self) -> list[tuple[int, ...]]:
        """The particle numbers of the blocks, in every combination that the ensemble allows."""
        if isinstance(self.particles, tuple):
            return [self.particles]
        every = product(range(self.states // self.blocks + 1), repeat=self.blocks)
        return [numbers for numbers in every if self.particles in (None, sum(numbers))]

    def trial(self, M: ArrayLike | None = None) -> list[Array]:
        """A trial determinant for projection, as orthonormal orbitals of each block.

        M is a Slater matrix whose orbitals each lie in one block. The default fills the lowest
        levels of K, with the blocks as evenly filled as `particles` allows.
        """
        if self.mu is not None:
            raise ValueError("projection needs a model with particles, not mu")
        n, sectors = self.states // self.blocks, self.sectors()
        if M is None:
            # Slightly uneven bonds choose among degenerate levels, yet keep a lattice bipartite.
            uneven = 1 + 1e-7 * np.cos(np.outer(np.arange(1, n + 1), np.arange(1, n + 1)))
            orbitals = np.linalg.eigh(self.one_body[:n, :n] * uneven)[1]
            return [orbitals[:, :N] for N in min(reversed(sectors), key=max)]
        matrix = _checks.array("trial", M, self.states, sum(sectors[0]))
        parts = [np.linalg.svd(rows, full_matrices=False) for rows in np.split(matrix, self.blocks)]
        blocks = [u[:, s > 1e-10 * abs(matrix).max(initial=0)] for u, s, _ in parts]
        independent = matrix.size == 0 or np.linalg.matrix_rank(matrix) == matrix.shape[1]
        if not independent or tuple(block.shape[1] for block in blocks) not in sectors:
            raise ValueError(
                "trial must have independent columns, each within one spin (or time-reversed "
                f"half), in numbers that match particles={self.particles}"
            )
        return blocks

    def _check(self, decomposition: str) -> None:
        if decomposition not in self.decompositions:
            raise ValueError(
                f"decomposition must be one of {', '.join(self.decompositions)} "
                f"for {type(self).__name__}, not {decomposition!r}"
            )

    def _slices(self, beta: float, slice_size: float, limit: float) -> int:
        """The number of slices. Refuses a slice whose own factors span more than exp(limit)."""
        L = _checks.slice_count(beta, slice_size)
        levels = np.linalg.eigvalsh(self.one_body)
        spread = np.ptp(levels if self.mu is None else [*levels, self.mu])
        energy = max([spread, *(abs(Q).max() for Q, _, _ in self.terms())])
        if energy * beta / L > limit:
            raise ValueError(
                f"slice_size {beta / L:g} is too thick for floating-point numbers in a model with "
                f"energies of {energy:g}; use a slice_size below {limit / energy:.3g}"
            )
        return L

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*self._parameters, "particles", "mu")}

    def __repr__(self) -> str:
        shown = []
        for name, value in self._arguments().items():
            if isinstance(value, np.ndarray):
                shown.append(f"{name}=<{'×'.join(map(str, value.shape))} array>")
            elif value is not None:
                shown.append(f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}")
        return f"{type(self).__name__}({', '.join(shown)})"


def _check_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Pairing, Hubbard or TwoBody, not {type(model).__name__}")
