"""How often the products are stabilised. It is judged on the paths that are being sampled."""

import numpy as np

from ._paths import Paths
from ._site_flips import can_flip_sites
from ._stable import product

# How far the largest scale of a plain product may lie above the scale at the Fermi level, which
# decides the weight; and, where the product is inverted, above its smallest.
MAX_ABOVE_FERMI, MAX_SPREAD = 1e6, 1e12
MAX_IF_FREE = 1e3  # without interaction all paths round alike, so that does not average out


def choose_stride(paths: Paths, wanted: bool | None) -> None:
    """Choose the longest stride at which these very paths can be multiplied plainly."""
    state, L = paths.state, paths.slices.L
    if wanted is False:
        state.stride = L
        state.precise &= _overload(paths) < 1.5
        return
    longest, overload = max(1, L // 2) if wanted else L, _overload(paths)
    # Lengthen while there is room, and then shorten until the paths fit.
    while overload < 0.9 and state.stride < longest:
        state.stride = min(longest, int(state.stride / max(overload, 0.3)) + 1)
        overload = _overload(paths)
    while overload > 1 and state.stride > 1:
        state.stride = max(1, int(L / len(paths.chunks) / overload))
        overload = _overload(paths)
    state.stride = min(state.stride, longest)


def _overload(paths: Paths) -> float:
    """The digits that the worst chunk loses, as a share of those that it may lose."""
    products = np.array([product(paths.matrices[chunk]) for chunk in paths.chunks])
    if not np.isfinite(products).all():
        return 10
    log_s, N = np.log(np.linalg.svd(products, compute_uv=False) + 1e-300), paths.weight.particles
    top, bottom = log_s[..., 0], log_s[..., -1]
    if N is None:
        fermi = np.maximum(bottom, 0)
    else:
        filled = max(N) if isinstance(N, tuple) else N // paths.slices.blocks
        fermi = log_s[..., min(filled, paths.slices.n - 1)]
        if not (paths.weight.projecting or paths.slices.nearly_singular):
            fermi = np.maximum(fermi, 0)  # the fugacity puts the whole path's Fermi level at 1
    spread = (top - bottom) / np.log(MAX_SPREAD) if can_flip_sites(paths.slices) else 0 * top
    limit = MAX_ABOVE_FERMI if paths.slices.noise > 1e-20 else MAX_IF_FREE
    return float(np.max([(top - fermi) / np.log(limit), spread, abs(top) / 50]))
