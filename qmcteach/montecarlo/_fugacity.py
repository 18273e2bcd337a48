"""The fugacity z at which a path holds a wanted number of particles.

At fixed particle number any z gives the right answer. This one makes the wanted number a large
share of det(1 + zU), so that it is neither rare in the walk nor lost in rounding.
"""

import numpy as np
from scipy.special import expit

from .._checks import Array
from ._paths import Paths
from ._stable import Product, product


def recentre(paths: Paths, befores: list[Product]) -> None:
    """Give each chain its own z. In the products `befores`, that only shifts the scales."""
    log_z = centred(paths, befores=befores)
    shift = (log_z - paths.state.log_z)[..., None] / paths.slices.L  # for each slice
    for chunk, before in zip(paths.chunks[1:], befores[1:], strict=True):
        before.log_d += chunk.start * shift
    paths.set_fugacity(log_z)


def centred(
    paths: Paths, wanted: Array | None = None, befores: list[Product] | None = None
) -> Array:
    """ln z for each chain. `wanted` is a number for each block; the default is the model's.

    Pass `paths.befores()` if it is at hand, to save that work.
    """
    weight, log_z = paths.weight, paths.state.log_z
    each_block = wanted is None and isinstance(weight.particles, tuple)
    if wanted is None:
        wanted = np.atleast_1d(weight.particles or 0)[: weight.stored]
        wanted = wanted / (1 if each_block else paths.slices.blocks)
    # A full or empty block has no gap to sit in, so z goes further than the fields can follow.
    far = 20 + paths.slices.noise
    margin = np.select([wanted == paths.slices.n, wanted == 0], [far, -far])
    wanted = wanted.clip(0.05, paths.slices.n - 0.05)
    path = (befores or paths.befores())[-1].times(product(paths.matrices[paths.chunks[-1]]))
    scales = path.log_d - log_z[..., None]  # [chain, block, orbital], without the old z
    if paths.slices.nearly_singular:  # scales of zero would ask for a huge z, so close wide gaps
        scales = np.sort(scales)[..., ::-1]
        steps = np.diff(scales, prepend=scales[..., :1]).clip(min=-2 - paths.slices.noise / 2)
        scales = scales[..., :1] + steps.cumsum(axis=-1)
    # Bisection, until Fermi functions of the scales add up to the wanted number.
    log_z, step = np.zeros_like(log_z), 50.0 * len(paths.chunks)
    while step > 0.01:
        excess = expit(scales + log_z[..., None]).sum(axis=-1) - wanted
        log_z -= step * np.sign(excess if each_block else excess.sum(axis=-1, keepdims=True))
        step /= 2
    return log_z + margin
