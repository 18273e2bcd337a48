"""From the samples of a run to means with error bars.

Each chain is reduced to its averages first. Chains are independent, so a jackknife over them
allows for autocorrelation of any length. Every quantity is kept as its `Replicas`, so that any
function of several gets an error bar too.

Two sums over a sweep have mean zero, yet follow the energy's noise, so subtracting them lowers its
variance. The *drift*, Σ r ln r/(1 + r) over the Metropolis ratios r, vanishes by detailed balance.
The *luck* is how far the traces of the proposed factors happened to exceed their average.
"""

import numpy as np

from .._checks import Array
from ._samples import Samples
from ._settings import DELTA, Settings
from .statistics import Estimate

# Along the first axis: the value from all chains, and then from all but the first, the second, …
Replicas = Array
SPANS = 5  # a fit takes so many points from each chain; with fewer, its own noise eats its gain


def estimate(replicas: Replicas) -> Estimate:
    """The jackknife: error² = (n − 1)/n Σ (f_i − f̄)²."""
    chains = len(replicas) - 1
    mean, error = replicas[0], np.sqrt((chains - 1) * replicas[1:].var(axis=0))
    return (
        Estimate(mean, error, chains) if mean.ndim else Estimate(float(mean), float(error), chains)
    )


def replicas(samples: Samples, settings: Settings) -> dict[str, Replicas]:
    """Energy, specific heat, sign, and ⟨wO⟩/⟨w⟩ for every observable."""
    found = _thermal(samples.records, settings)
    for name, tally in samples.tallies().items():
        wO, w = _means(tally.wO), _means(tally.w)
        found[name] = _at_least((wO.T / w).T, least_error(samples, settings, name), name)
    return found


def least_error(samples: Samples, settings: Settings, name: str) -> float:
    """Rounding; or, with `mu`, what a particle number too rare to have come up might add."""
    fluctuates = settings.grand_canonical and np.ptp(samples.records["log_G"]) > 1e-6
    return settings.scales.get(name, 1) * (0.5 / samples.records.size if fluctuates else 1e-9)


def _thermal(records: Array, settings: Settings) -> dict[str, Replicas]:
    """E = −∂ ln Z/∂β and C = β² ∂² ln Z/∂β², by central differences; and the sign."""
    beta, delta = settings.beta, settings.delta
    spans = 1 if settings.first_guide else SPANS  # a run of format 1 keeps its results
    # With a severe sign problem, Z can come out negative or zero.
    below, Z, above = (
        np.log(abs(_controlled(records, name, spans)) + 1e-300) for name in ("below", "w", "above")
    )
    energy = (below - above) / (2 * delta * beta) + settings.offset
    specific_heat = (below + above - 2 * Z) / delta**2
    # Without interaction there is no noise, and the error is that of the differences. They cut off
    # a share step² of C, where δβε ≈ 5 step for the levels ε that fill and empty. They also divide
    # the rounding of ln Z by δ². The factors 2 and 10 are margins.
    step, C = max(DELTA, delta * abs(settings.beta_mu) / 5), abs(specific_heat[0])
    floor = DELTA**2 + 1e-14 / delta**2
    return {
        "energy": _at_least(energy, 2 * delta / beta * (floor / DELTA + step * C), "energy"),
        "specific_heat": _at_least(specific_heat, 10 * (floor + step**2 * C), "specific_heat"),
        "sign": sign(records),
    }


def sign(records: Array) -> Replicas:
    """⟨w⟩/⟨|w|⟩, rounded so that positive weights give exactly 1."""
    return (_means(records["w"].mean(axis=0)) / _means(records["size"].mean(axis=0))).round(9)


def influences(records: Array, delta: float) -> dict[str, Array]:
    """What each record adds to βE and to C, to first order, as [sweep, chain]."""
    below, w, above = (records[name] / records[name].mean() for name in ("below", "w", "above"))
    return {
        "energy": (below - above) / (2 * delta),
        "specific_heat": (below + above - 2 * w) / delta**2,
    }


def _means(column: Array) -> Replicas:
    mean = column.mean(axis=0, keepdims=True)
    return np.concatenate([mean, mean + (mean - column) / (len(column) - 1)])


def _controlled(records: Array, name: str, spans: int) -> Replicas:
    """The mean of a column y, less whatever went along with the drift and the luck, x.

    By least squares, that is ȳ − x̄ᵀ cov(x, x)⁻¹ cov(x, y). Each replica fits its own slopes, so
    their noise is in the error bar too.
    """
    controls = [key for key in ("drift", "luck") if np.ptp(records[key].mean(axis=0)) > 1e-9]
    if records.shape[1] < 16 or not controls:  # too little to fit a slope to
        return _means(records[name].mean(axis=0))
    table = np.stack([records[key] for key in (name, *controls)], axis=-1)  # [sweep, chain, y or x]
    mean = _means(table.mean(axis=0))  # [replica, y or x]
    # The points of the fit are means over spans of sweeps, which outlast the autocorrelation.
    points = [span.mean(axis=0) for span in np.array_split(table, min(spans, len(table)))]
    centre = _means(np.mean(points, axis=0))  # not quite `mean`, if the spans differ in length
    squares = _means(np.mean([p[:, :, None] * p[:, None, :] for p in points], axis=0))
    cov = squares - centre[:, :, None] * centre[:, None, :]  # [replica, y or x, y or x]
    slopes = np.linalg.pinv(cov[:, 1:, 1:], rtol=1e-10) @ cov[:, 1:, :1]
    return mean[:, 0] - np.vecdot(mean[:, 1:], slopes[..., 0])


def _at_least(replicas: Replicas, floor: float, name: str) -> Replicas:
    """Where the error is below the floor, scatter the replicas further, until it equals the floor.

    Half of the extra scatter is common to all, and half is each element's own. So neither a sum nor
    a difference of such numbers loses its error bar. The name makes it the same every time.
    """
    error = estimate(replicas).error
    if not np.any(error < floor):
        return replicas
    own = np.random.default_rng([ord(letter) for letter in name]).normal(size=replicas.shape)
    common = (-1) ** np.arange(len(replicas))
    extra = _with_error((own.T + common).T, np.sqrt(np.maximum(floor**2 - error**2, 0)))
    scatter = _with_error(replicas - replicas[0] + extra, floor)
    return np.where(error < floor, replicas[0] + scatter, replicas)


def _with_error(replicas: Replicas, error: Array | float) -> Replicas:
    """Replicas that scatter like these, but round zero and with this error."""
    scatter = replicas - replicas[1:].mean(axis=0)
    scatter[0] = 0
    return scatter * error / (estimate(scatter).error + 1e-300)
