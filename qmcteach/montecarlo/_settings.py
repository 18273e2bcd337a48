"""The checked arguments of a run."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import _checks, _observables
from .._checks import Array
from ..model import Model, check_model
from ._wick import wick

BATCH = 64  # chains that share NumPy calls, a random stream and a worker
MAX_BYTES = 1.5e9
MAX_EXPONENT = 30  # of slice size × energy; past this, one slice alone loses its small scales
DELTA = 1e-3


@dataclass
class Settings:
    """Plain values and arrays, so that they can be saved. `simulate` explains most of them."""

    beta: float
    slices: int
    chains: int
    warmup: int | None
    seed: int
    decomposition: str
    stabilise: bool | None
    trial: list[Array] | None
    observables: _observables.Observables | None  # None: measure none, not even the model's
    scales: dict[str, float]  # the size of each observable in a typical state
    real: bool  # whether all observables are real operators
    grand_canonical: bool
    delta: float  # E and C are differences over β(1 ± delta)
    offset: float  # the part of the energy that is the same on every path, and is left out of w
    beta_mu: float = 0  # the larger βμ, the more the differences for E and C cut off
    first_guide: int | None = None  # in a run of format 1: the sweeps that had its guide
    advice: str = ""  # what to do if the chains get stuck
    note: str = ""  # a doubt that is known before the run

    @classmethod
    def checked(
        cls,
        model: Model,
        beta: float,
        slice_size: float,
        chains: int,
        warmup: int | None,
        seed: int | None,
        decomposition: str | None,
        stabilise: bool | None,
        trial: list[Array] | None,
        observables: Any,
    ) -> Self:
        check_model(model)
        beta = _checks.positive("beta", beta)
        L = model.slice_count(beta, slice_size, MAX_EXPONENT)
        decomposition = model.checked_decomposition(decomposition)
        if stabilise not in (None, True, False):
            raise TypeError(f"stabilise must be None (automatic), True or False, not {stabilise!r}")
        entropy: Any = np.random.SeedSequence().entropy
        own = _observables.checked(model, None if isinstance(observables, bool) else observables)
        n = model.states // model.blocks
        rho = np.random.default_rng(0).uniform(0, 0.3, (8, model.blocks, n, n)) + np.eye(n) / 2
        typical = wick(model, own, rho)
        level = model.factors(beta / L, decomposition)[0].diagonal().real.mean()
        return cls(
            beta=beta,
            slices=L,
            chains=_checks.integer("chains (errors come from comparing them)", chains, 2),
            warmup=None if warmup is None else _checks.integer("warmup", warmup, 0),
            seed=entropy if seed is None else _checks.integer("seed", seed, 0),
            decomposition=decomposition,
            stabilise=None if stabilise is None else bool(stabilise),
            trial=trial,
            observables=None if observables is False else own,
            scales={name: float(abs(value).max()) for name, value in typical.items()},
            real=not any(map(np.iscomplexobj, typical.values())),
            grand_canonical=model.mu is not None,
            # Where particles come and go, a large mean level makes Z change quickly with β.
            delta=DELTA if model.mu is None else DELTA / max(1, beta * abs(level) / 5),
            offset=float(model.constant + level * np.sum(model.particles or 0)),
            beta_mu=float(beta * (model.mu or 0)),
            advice=_advice(model, decomposition, trial),
        )

    def check_memory(self, model: Model, sweeps: int) -> None:
        """Refuse a run whose matrices, fields and records would not fit."""
        n, L = model.states // model.blocks, self.slices
        gaussian = self.decomposition in ("gaussian", "quadrature")
        factors = n if model.on_site else 2 * n**2 if gaussian else 2 * len(list(model.terms()))
        roots = 0 if self.grand_canonical or self.trial is not None else n
        matrices = 16 * model.blocks * n**2 * (2 * L + 60 + 4 * roots) * min(self.chains, BATCH)
        size = matrices + 64 * self.chains * (L * factors + 3 * sweeps + n**2)
        if size > MAX_BYTES:
            raise ValueError(
                f"{self.chains} chains of {L} slices and {sweeps} sweeps may need "
                f"{size / 1e9:.1f} GB, past the limit of {MAX_BYTES / 1e9:g} GB. Use fewer chains "
                "or sweeps, a larger slice_size or a smaller beta."
            )


def _advice(model: Model, decomposition: str, trial: list[Array] | None) -> str:
    """Chains get stuck in sectors, and the cure is to leave them only one."""
    if decomposition != model.checked_decomposition(None):
        return "Leave decomposition at its default."
    if trial is None and len(model.sectors()) > 1 and model.on_site:
        return "In the cold, chains keep each spin's number: fix it, with particles=(up, down)."
    if model.mu is not None:
        return "In the cold, chains cannot change their particle number: give particles, not mu."
    return ""
