"""Signs that a run's error bars cannot be trusted, in plain words."""

import numpy as np

from .._checks import Array
from . import _estimates
from ._sampler import ACCEPTANCE, LOG_GUIDE
from .statistics import autocorrelation_time, jackknife


class RunWarning(UserWarning):
    """A Monte Carlo result may not mean what it seems to."""


def problems(records: Array) -> list[str]:
    """One sentence or two for each problem that the records show."""
    sweeps, chains, _ = records.shape
    found = []
    sign = _estimates.sign(records)
    if sign.mean < max(0.02, 5 * sign.error):
        return [
            f"The average sign, {sign}, is too small: positive and negative weights nearly "
            "cancel, so the results and their error bars mean nothing. Lower beta, try another "
            "decomposition, or take many more samples."
        ]
    acceptance = records[..., ACCEPTANCE].mean()
    if acceptance < 0.1:
        found.append(
            f"Acceptance has collapsed to {acceptance:.1%}, so the chains hardly move. "
            "Use a smaller slice_size or a longer warmup."
        )
    energy, specific_heat = _estimates.influences(records)
    if np.ptp(energy) < 1e-6:  # no interaction, or no particles: nothing fluctuates
        return found
    if sweeps >= 4:
        # The guide climbs while the chains settle, and shows it sooner than the energy does.
        log_g = records[..., LOG_GUIDE]
        climb = log_g[sweeps // 2 :].mean(axis=0) - log_g[: min(5, sweeps // 2)].mean(axis=0)
        if jackknife(np.asarray, climb).interval(1 - 1e-5)[0] > 0:
            found.append(
                "The warm-up was too short: the chains were still settling when measuring began, "
                "which biases the results. Run again with a larger warmup."
            )
    tau = autocorrelation_time(energy)
    if sweeps < 10 * tau:
        found.append(
            f"The run is too short for its autocorrelation: {sweeps} sweeps, where a chain "
            f"remembers its past for at least {2 * tau:.0f}. Use more sweeps."
        )
    for name, influence in ("energy", energy), ("specific heat", specific_heat):
        squares = influence.sum(axis=0) ** 2
        if chains >= 16 and squares.max() > max(0.7, 14 / chains) * squares.sum():
            found.append(
                f"The tails of the {name} are too heavy: one chain of {chains} makes "
                f"{squares.max() / squares.sum():.0%} of its variance, so its error bar is "
                "uncertain. Take more samples."
            )
    return found
