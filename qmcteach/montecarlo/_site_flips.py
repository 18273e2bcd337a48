"""The Hubbard model's quick move: change one field at a time, without any determinant.

Rescaling site i by 1 + Δ multiplies det(1 + ωU) by r = 1 + Δρ_ii, and changes the density matrix
by a matrix of rank one:

    ρ → ρ + (Δ/r) (column i of ρ)(row i of 1 − ρ)

Lesson 12 derives both.
"""

import numpy as np

from .._checks import Array
from ._ensemble import Ensemble
from ._paths import Attempts, Paths
from ._slices import Slices

STAY = 0.1  # how often a field is left alone; always flipping would be periodic at weak coupling


def can_flip_sites(slices: Slices) -> bool:
    """The move divides by the factors, so none may be (nearly) singular."""
    return slices.values is not None and slices.smallest > 1e-4 and bool(slices.values.all())


def flip_sites(paths: Paths, rng: np.random.Generator) -> Attempts:
    """Offer every field a step to a nearby value, which for a coin is a flip."""
    slices, state, stored = paths.slices, paths.state, paths.weight.stored
    assert slices.values is not None
    values, prior = slices.values[:, :stored], slices.factors[0].prior
    reach = min(len(prior) // 2, 5)
    step = rng.integers(-reach, reach, paths.fields.shape)
    step = (step + (step >= 0)) * (rng.random(step.shape) > STAY)
    old_fields, new_fields = paths.fields.copy(), (paths.fields + step) % len(prior)
    odds = prior[new_fields] / prior[old_fields]
    # Here chains come last, so that NumPy's innermost loop is the long one. What the fields
    # multiply their sites by is [slice, site, block, chain], and ρ is [i, j, root, block, chain].
    old, new = (values.take(fields, axis=0).mT.copy() for fields in (old_fields, new_fields))
    delta = new / old - 1
    threshold, ratios = rng.random(step.shape) / odds, np.empty(step.shape)
    free, free_back = slices.free(1)[:stored], slices.free(-1)[:stored]

    for chunk, cut in paths.travel(whole=True):
        log_p, W = cut.solve(paths.guide.roots)
        p = paths.guide.scaled(log_p)[0].mT
        rho = (cut.right @ W @ cut.left).transpose(3, 4, 0, 2, 1).copy()
        for l in range(chunk.start, chunk.stop):
            if (kicked := state.kick_time == l).any():
                T, view = state.kick[kicked], rho.transpose(2, 3, 4, 0, 1)  # i and j last, for @
                view[:, :, kicked] = T @ view[:, :, kicked] @ np.linalg.inv(T)
            p, ratios[l] = _one_slice(paths.guide, p, rho, delta[l], threshold[l])
            # On to the next slice, B = free · diag(V): ρ → BρB⁻¹.
            V = np.where((ratios[l] > threshold[l])[:, None], new[l], old[l])
            rho *= V[:, None, None] / V[:, None]
            rho = _applied(free_back.mT, _applied(free, rho, index=0), index=1)
        accept = ratios[chunk] > threshold[chunk]
        paths.rebuild(chunk, np.where(accept, new_fields[chunk], old_fields[chunk]))
    chains = step.shape[-1]
    accepted = (paths.fields != old_fields).reshape(-1, chains)
    return Attempts(accepted, np.log(ratios * odds).reshape(-1, chains))


@np.errstate()  # restores the size of the buffer
def _one_slice(
    guide: Ensemble, p: Array, rho: Array, delta: Array, threshold: Array
) -> tuple[Array, Array]:
    """Visit each site once, and update ρ in place. Returns p, and the ratios g'/g [site, chain]."""
    np.setbufsize(64)  # with a long buffer, NumPy copies every array that it broadcasts
    delta = delta.astype(rho.dtype)  # once, and not in every operation below
    g, ratios = abs(guide.trace(p.mT)), np.empty(threshold.shape)
    for i in range(len(rho)):
        r = 1 + delta[i] * rho[i, i]
        new_p = p * r
        new_g = abs(guide.trace(new_p.mT))
        ratios[i] = new_g / g
        accept = ratios[i] > threshold[i]
        p, g = np.where(accept, new_p, p), np.where(accept, new_g, g)
        column = rho[:, i] * np.where(accept, delta[i] / r, 0)
        rho -= column[:, None] * rho[i]  # times row i of 1 − ρ: first the −ρ, then the 1
        rho[:, i] += column
    return p / abs(p).max(axis=0), ratios


def _applied(M: Array, rho: Array, index: int) -> Array:
    """Σ_k M_ik ρ_kj for index 0, or Σ_k M_jk ρ_ik for index 1: one product for all the chains."""
    parts = rho.view(M.dtype)  # a real M acts on the real and the imaginary parts alike
    axes: list = [(1, 2), (index, -1), (index, -1)]
    return np.matmul(M, parts, out=np.empty_like(parts), axes=axes).view(rho.dtype)
