"""The guide G: what the walk samples in place of the weight w.

w passes through zero, and there the density matrix has a pole. A walk on |w| seldom comes near,
and measures something huge when it does: the variance is infinite. So the walk is on a path with
one extra kick 1 ± c e_i e_jᵀ, which multiplies each determinant by 1 ± cρ_ji. Its time and its
two states are sampled too, so the fields follow the average over all kicks,

    G = mean of g,    g = |Tr Ô(U with the kick)|

G is large wherever w or wρ is, so that w/G and every observable's wO/G stay bounded.

At fixed particle number, g is usually a stand-in: the grand canonical trace, at a complex fugacity
that favours that number. It takes one determinant, where the canonical trace takes many. G then
adds the g of one more kick, the matrix −1.
"""

from collections.abc import Callable

import numpy as np

from .._checks import Array
from ._density import Station
from ._ensemble import Ensemble
from ._paths import Paths
from ._stable import Cut
from ._weight import Weight

MAX_TIMES = 20
MAX_SQUARED = 1e4  # beside the square of such a matrix, 1 keeps half of its digits


def log_g_of(guide: Ensemble, cut: Cut, near: Array) -> Callable[[Array], Array]:
    """ln g as a function of U = left X right, for matrices of about the size of `near`.

    If U is real and needs no stabilising, the stand-in has a quicker form, since |ω| = 1:

        |det(1 + ωU)|² = det((1 + ωU)(1 + ω*U)) = det(1 + 2 Re ω U + U²)
    """
    one, omega = np.eye(near.shape[-1]), guide.roots[0]
    whole_path = (one == cut.A).all()  # then the cut has divided out no scales
    stand_in = omega.imag != 0  # a Fourier sum begins with ω = 1
    if stand_in and whole_path and np.isrealobj(near) and abs(near).max() < MAX_SQUARED:
        one = np.ones_like(near) * one  # one for each chain is quicker than broadcasting
        shift, copies = 2 * omega.real * one, guide.blocks // near.shape[1]  # twins count twice
        return lambda U: copies / 2 * np.linalg.slogdet(one + (shift + U) @ U)[1].sum(axis=-1)
    log_p = cut.log_p_of(guide.roots)
    return lambda U: guide.log_size(log_p(U))


def kick_times(weight: Weight) -> Array:
    """The slices before which a kick may stand. A projection's middle is listed many times.

    A pole of ρ fades along the path as the fields stir the states, so more noise needs more times.
    """
    L = weight.slices.L
    count = int(np.clip(weight.slices.noise / 2, 1, min(L, MAX_TIMES)))
    return np.array([*np.arange(count) * L // count, *[L // 2] * count * weight.projecting])


def choose_kick(paths: Paths, stations: dict[int, Station], rng: np.random.Generator) -> Array:
    """Draw each chain's next kick with probability g/Σg, and return ln G."""
    guide, state, n = paths.guide, paths.state, paths.slices.n
    times, chains = kick_times(paths.weight), np.arange(len(state.log_g))
    # With c² = n, the kicks add about as much to G as w does. i = j stands for no kick.
    c = np.sqrt(n) * (np.tri(n) - np.tri(n).T)
    log_unit = guide.scaled(stations[0].density(guide)[0])[1]

    def sizes(station: Station) -> Array:
        """g for every kick at this time, as [chain, (j, i)], in units of exp(log_unit)."""
        log_p, rho = station.density(guide)
        p, own_unit = guide.scaled(log_p)
        kicked = (p[..., None, None] * (1 + c * rho)).reshape(*p.shape, -1)
        return abs(guide.trace(kicked.mT)) * np.exp(own_unit - log_unit)[:, None] + 1e-300

    # First a time for each chain, and then two states at that time.
    table = {time: sizes(stations[time]) for time in set(times)}
    means = np.array([table[time].mean(axis=1) for time in times]).T
    state.kick_time = times[draw(means, rng)]
    g = np.array([table[time][chain] for chain, time in enumerate(state.kick_time)])
    choice = draw(g, rng)
    j, i = np.divmod(choice, n)
    state.kick = np.tile(np.eye(n), (len(chains), 1, 1))
    state.kick[chains, i, j] += c[j, i]
    state.log_g, log_G = np.log([g[chains, choice], means.mean(axis=1)]) + log_unit
    if guide is not paths.weight.ensemble:
        # A stand-in can vanish where w does not. One more kick, −1, covers that by negating ω.
        log_negated = guide.log_size(stations[0].cut.log_p(-guide.roots))
        log_G = np.logaddexp(log_G, log_negated)
        negate = np.log(rng.random(len(chains))) < log_negated - log_G
        state.kick[negate], state.log_g[negate] = -np.eye(n), log_negated[negate]
        state.kick_time[negate] = 0
    return log_G


def draw(sizes: Array, rng: np.random.Generator) -> Array:
    """A column for each row, with probability proportional to its size."""
    totals = sizes.cumsum(axis=1)
    return (totals < rng.random((len(sizes), 1)) * totals[:, -1:]).sum(axis=1)
