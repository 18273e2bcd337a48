"""Metropolis moves on one chunk of slices, for a whole batch of chains.

Each chain walks with one term of the guide, Π_b |det(1 + ωU_b)|, at its own ω. Both moves update
`fields` and `matrices` in place, and return the cut behind the chunk and two arrays over
[attempt, chain]: which attempts were accepted, and the logarithm of their Metropolis ratios.
"""

from dataclasses import replace

import numpy as np

from .._checks import Array
from ._stable import Cut, chain
from ._weight import Weight

STAY = 0.1  # how often a field is left alone; always flipping would be periodic at weak coupling


def redraw(
    weight: Weight,
    cut: Cut,
    fields: Array,
    matrices: Array,
    log_z: Array,
    omega: Array,
    rng: np.random.Generator,
    part: slice,
) -> tuple[Cut, Array, Array]:
    """Slice by slice, draw the fields in `part` afresh from their prior. Works for every model."""
    slices, _, chains = fields.shape
    new_fields = fields.copy()
    new_fields[:, part] = weight.slices.draw(rng, slices, chains, part)
    proposals = weight.slices.matrices(new_fields, log_z)

    A = cut.A / omega[:, None, None, None]

    def log_guide(U: Array) -> Array:
        return weight.copies * np.linalg.slogdet(A + U)[1].sum(axis=-1)

    # With the products on either side of a slice at hand, an attempt costs two multiplications.
    lefts = [cut.left]
    for B in matrices[::-1]:
        lefts.append(lefts[-1] @ B)
    right = cut.right
    current = log_guide(lefts.pop() @ right)
    threshold, log_ratio = -rng.standard_exponential((slices, chains)), np.empty((slices, chains))
    for l in range(slices):
        proposed = log_guide(lefts.pop() @ (proposals[l] @ right))
        log_ratio[l] = proposed - current
        accept = np.flatnonzero(log_ratio[l] > threshold[l])
        current[accept], matrices[l, accept] = proposed[accept], proposals[l, accept]
        right = matrices[l] @ right
    accepted = log_ratio > threshold
    np.copyto(fields, new_fields, where=accepted[:, None, :])
    return replace(cut, right=right), accepted, log_ratio


def site_values(weight: Weight) -> Array | None:
    """If factor i only rescales site i, and never by nearly zero: its values [i, field, block]."""
    values = []
    for i, factor in enumerate(weight.slices.factors):
        if len(factor.kicks) != 1:
            return None
        target, source, amplitude = factor.kicks[0]
        if target != i or (source[amplitude.any(axis=1)] != i).any():
            return None
        values.append(1 + amplitude[:, : weight.stored])
    if len(values) != weight.slices.n or len({len(value) for value in values}) != 1:
        return None
    table = np.array(values)
    likely = weight.slices.factors[0].prior > 1e-3  # the far tails of a Gaussian do no harm
    return table if abs(table[:, likely]).min() > 1e-4 and table.all() else None


def flip_sites(
    weight: Weight,
    cut: Cut,
    fields: Array,
    matrices: Array,
    log_z: Array,
    omega: Array,
    rng: np.random.Generator,
    values: Array,
) -> tuple[Cut, Array, Array]:
    """Change one field at a time, where each rescales a single site (the Hubbard model).

    Rescaling site i by 1 + Δ multiplies the determinant by 1 + Δρ_ii, and changes the density
    matrix ρ by a matrix of rank one. So no determinant is needed.
    """
    slices, n, chains = fields.shape
    site, one = np.arange(n)[:, None], np.eye(n)[:, :, None, None]
    # Step to a nearby value of the field, which for a coin is a flip.
    choices = values.shape[1]
    reach = min(choices // 2, 5)
    step = rng.integers(-reach, reach, fields.shape)
    new_fields = (fields + (step + (step >= 0)) * (rng.random(fields.shape) > STAY)) % choices
    prior = np.array([factor.prior for factor in weight.slices.factors])
    odds = prior[site, new_fields] / prior[site, fields]
    old, new = (values[site, f].swapaxes(-1, -2).copy() for f in (fields, new_fields))
    delta = new / old - 1
    threshold, ratios = rng.random(fields.shape) / odds, np.empty(fields.shape)

    ahead = replace(cut, left=cut.left @ chain(matrices))
    # Chains last, [i, j, block, chain], so that NumPy's innermost loop is the long one.
    rho = ahead.density(omega[:, None, None, None]).transpose(2, 3, 1, 0).copy()
    free, free_back = weight.slices.free(1) + 0j, weight.slices.free(-1) + 0j
    for l in range(slices):
        for i in range(n):
            ratio = 1 + delta[l, i] * rho[i, i]
            ratios[l, i] = abs(ratio[0] * ratio[-1])  # both spins, stored or twins
            change = (ratios[l, i] > threshold[l, i]) * delta[l, i] / ratio
            rho += (change * rho[:, i])[:, None] * (one[i] - rho[i])
        # On to the next slice: ρ → B ρ B⁻¹.
        V = np.where((ratios[l] > threshold[l])[:, None], new[l], old[l])
        rho *= V[:, None] / V
        rho = free_back.T @ (free @ rho.reshape(n, -1)).reshape(n, n, -1)
        rho = rho.reshape(n, n, -1, chains)
    accepted = (ratios > threshold) & (new_fields != fields)
    np.copyto(fields, new_fields, where=accepted)
    matrices[:] = weight.slices.matrices(fields, log_z)
    log_ratio = np.log(ratios * odds).reshape(-1, chains)
    return cut.inserting(matrices), accepted.reshape(-1, chains), log_ratio
