"""Metropolis moves, each for a whole batch of chains.

A move is a function of the `Paths` and a random generator, and returns its `Attempts`. To add one,
write it here and list it in `moves_for`. `flip_line` is the pattern to copy: it only makes new
fields, and leaves the rest to `Paths.propose`. Read its docstring first.
"""

from collections.abc import Callable

import numpy as np

from .._checks import Array
from ._ensemble import Ensemble
from ._guide import draw, log_g_of
from ._paths import Attempts, Paths
from ._site_flips import can_flip_sites, flip_sites
from ._slices import Slices
from ._stable import Cut

Move = Callable[[Paths, np.random.Generator], Attempts]


def moves_for(slices: Slices) -> list[Move]:
    """The moves of one sweep, in order."""
    moves: list[Move] = [flip_sites if can_flip_sites(slices) else redraw]
    if slices.values is not None:
        moves = [flip_line, swap_stretch, *moves] if slices.frozen else [flip_line, *moves]
    return moves


def flip_line(paths: Paths, rng: np.random.Generator) -> Attempts:
    """At all times together, reverse the field of one site, or swap those of two.

    Only so does a spin turn over, or a site fill. Single flips would have to climb a high barrier
    for that. For on-site models, where factor = site.
    """
    new, (i, j, chain) = paths.fields.copy(), _two_sites(paths, rng)
    old_i, old_j = paths.fields[:, [i, j], chain].swapaxes(0, 1)
    reversed_i = len(paths.slices.factors[0].prior) - 1 - old_i
    # A reversal changes a particle number, which matters most where none is fixed.
    swap = rng.random(len(chain)) < (0.3 if paths.weight.particles is None else 0.7)
    new[:, j, chain] = np.where(swap, old_i, old_j)
    new[:, i, chain] = np.where(swap, old_j, reversed_i)
    return paths.propose(new, rng)


def swap_stretch(paths: Paths, rng: np.random.Generator) -> Attempts:
    """Swap the fields of two sites between two times, which makes or removes two kinks.

    At a kink, two sites exchange their spins. Times drawn blindly would seldom hit one, so they
    are drawn with odds q that favour kinks, and Hastings' factor q'/q makes up for that.
    """
    new, (i, j, chain), L = paths.fields.copy(), _two_sites(paths, rng), paths.slices.L
    old = paths.fields[:, [i, j], chain]  # [slice, i or j, chain]
    q = _kink_odds(paths.slices, old)
    start, stop = ends = np.array([draw(q.T, rng), draw(q.T, rng)])
    during = (np.arange(L)[:, None] - start) % L < (stop - start) % L  # time is a circle
    new[:, [i, j], chain] = swapped = np.where(during[:, None], old[:, ::-1], old)
    hastings = (_kink_odds(paths.slices, swapped) / q)[ends, chain].prod(axis=0)
    return paths.propose(new, rng, hastings=hastings)


def _kink_odds(slices: Slices, pair: Array) -> Array:
    """A probability for each [slice, chain], high where the fields begin to favour the other site.

    It only guides the proposal, so its constants change the speed and never the answer.
    """
    assert slices.values is not None
    pull, L = abs(slices.values[:, 0])[pair], slices.L
    window = int(np.clip(3 * L / slices.noise, 1, L / 2 + 1))  # enough slices to show a spin
    totals = np.tile(pull[:, 0] - pull[:, 1], (2, 1)).cumsum(axis=0)
    # Which site is favoured, from −1 to 1, in the window before each slice and in that from it on.
    before = np.roll(np.tanh(0.3 * (totals[window : window + L] - totals[:L])), window + 1, axis=0)
    after = np.roll(before, -window, axis=0)
    odds = np.exp(-3 * before * after)
    return odds / odds.sum(axis=0)


def _two_sites(paths: Paths, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Sites i and j for each chain, mostly neighbours and now and then any two; and the chains."""
    _, sites, chains = paths.fields.shape
    bonds = paths.slices.K.any(axis=0) * (1 - np.eye(sites)) + 0.01
    i, j = np.divmod(rng.choice(sites**2, chains, p=bonds.ravel() / bonds.sum()), sites)
    return i, j, np.arange(chains)


def redraw(paths: Paths, rng: np.random.Generator) -> Attempts:
    """Slice by slice, draw the fields afresh from their prior, as in `plain`. For every model."""
    parts, attempts = paths.state.parts, []
    for chunk, cut in paths.travel():
        for part in (slice(first, None, parts) for first in range(parts)):
            fields = paths.fields[chunk].copy()
            fields[:, part] = paths.slices.draw(rng, len(fields), fields.shape[-1], part)
            matrices = paths.slices.matrices(fields, paths.state.log_z)
            old, new = paths.kicked(chunk), paths.kicked(chunk, matrices)
            attempts.append(_one_by_one(paths.guide, cut, old, new, rng))
            attempts[-1].luck = paths.slices.luck(fields, part)
            paths.set_fields(chunk, fields, matrices, where=attempts[-1].accepted)
    return Attempts.joined(attempts)


def _one_by_one(
    guide: Ensemble, cut: Cut, old: Array, new: Array, rng: np.random.Generator
) -> Attempts:
    """Decide for each slice of a chunk, in order, whether the new one replaces the old."""
    # With the products on either side of a slice at hand, an attempt costs two multiplications.
    lefts, right = [cut.left], cut.right
    for B in old[::-1]:
        lefts.append(lefts[-1] @ B)

    U = lefts.pop() @ right
    log_g = log_g_of(guide, cut, near=U)
    current = log_g(U)
    threshold = np.log(rng.random((len(old), len(current))))
    log_ratio = np.empty_like(threshold)
    for l in range(len(old)):
        right, new_right = old[l] @ right, new[l] @ right
        proposed = log_g(lefts.pop() @ new_right)
        log_ratio[l] = proposed - current
        accept = log_ratio[l] > threshold[l]
        np.copyto(current, proposed, where=accept)
        np.copyto(right, new_right, where=accept[:, None, None, None])
    return Attempts(log_ratio > threshold, log_ratio)
