"""Any two-body Hamiltonian (the end of section IV of the paper)."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array
from .model import Model, Particles

MAX_STATES = 16


class TwoBody(Model):
    """Ĥ = Σ H_ij a†_i a_j + Σ V_ijkl a†_i a†_j a_l a_k, real or complex, with no ½ or ¼.

    V need not be antisymmetric, but the operator that it defines must be Hermitian.

    Observables: `occupations` ⟨n_i⟩, and `wick_energy`, which is Ĥ measured between two slices.
    """

    blocks = 1
    _parameters = ("one_body", "two_body")

    def __init__(
        self,
        one_body: ArrayLike,
        two_body: ArrayLike,
        particles: Particles = None,
        mu: float | None = None,
    ) -> None:
        H = _checks.hermitian("one_body", one_body)
        n = _checks.integer("the size of one_body", len(H), 1, MAX_STATES)
        self.two_body = _checks.array("two_body", two_body, n, n, n, n)
        V = self.two_body - self.two_body.swapaxes(0, 1)
        self._antisymmetric = V - V.swapaxes(2, 3)
        _checks.hermitian("two_body, from (k, l) to (i, j),", self._antisymmetric.reshape(n**2, -1))
        super().__init__(H, particles, mu)

    def terms(self) -> Iterator[tuple[Array, int, int]]:
        """The paper's q̂_kl, for k < l.

        q̂_lk removes the same pair, so it is merged in; and Q keeps only i < j. The operator is
        unchanged, and parts of V that cancel add no noise.
        """
        for k, l in combinations(range(self.states), 2):
            Q = np.triu(self._antisymmetric[:, :, k, l])
            if Q.any():
                yield Q, k, l

    def wick(self, rho: Array) -> dict[str, Array]:
        """⟨a†_i a†_j a_l a_k⟩ = ρ_ki ρ_lj − ρ_li ρ_kj."""
        rho = rho[..., 0, :, :]
        mean_field = np.tensordot(rho, self._antisymmetric, axes=([-2, -1], [3, 1]))
        return {
            "wick_energy": np.einsum("...ik,...ki->...", self.one_body + mean_field / 2, rho),
            "occupations": np.einsum("...ii->...i", rho),
        }
