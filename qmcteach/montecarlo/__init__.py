"""Monte Carlo over the auxiliary fields.

Start with `plain`: one chain, explicit loops. The fast sampler behind `simulate` does the same
for many chains at once, in these steps:

    _slices     fields → one-particle matrices
    _stable     long products of them, without losing the small scales
    _ensemble   determinants → the trace at fixed particle number
    _weight     a path's weight w, and the guide g that the walk samples
    _moves      Metropolis updates
    _sampler    sweeps and measurements of one batch of chains
    statistics  means and error bars
    _estimates  energy, specific heat and sign; _diagnostics doubts them
    _run        batches, workers and results
"""

from . import plain, statistics
from ._diagnostics import RunWarning
from ._run import Run, load
from ._simulate import project, simulate
from ._weight import log_weight
from .statistics import Estimate

__all__ = [
    "Estimate",
    "Run",
    "RunWarning",
    "load",
    "log_weight",
    "plain",
    "project",
    "simulate",
    "statistics",
]
