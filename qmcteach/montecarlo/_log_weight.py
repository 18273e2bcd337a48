"""The fast sampler's weight of one path, for comparison with your own."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..model import Model, check_model
from ._fugacity import centred
from ._paths import Paths
from ._settings import MAX_EXPONENT
from ._stride import choose_stride
from ._warmup import state_of
from ._weight import Weight


def log_weight(
    model: Model,
    beta: float,
    fields: ArrayLike,
    decomposition: str = "rank-two",
    stabilise: bool | None = None,
) -> complex:
    """ln Tr Ô(U) for one path, as the fast sampler computes it; the imaginary part is the phase.

    fields[l, f] picks the term of factor f in slice l, as in `plain`. With `mu`, the trace
    includes exp(βμN). `stabilise=False` multiplies plainly, which fails at low temperature.
    """
    check_model(model)
    beta, path = _checks.positive("beta", beta), np.asarray(fields)
    if path.ndim != 2 or path.dtype.kind not in "iu" or len(path) == 0:
        raise ValueError("fields must be a table of integers, [slice, factor]")
    L = model.slice_count(beta, beta / len(path), MAX_EXPONENT)
    weight = Weight(model, beta, L, decomposition, None)
    sizes = [len(factor.prior) for factor in weight.slices.factors]
    if path.shape[1] != len(sizes) or (path < 0).any() or (path >= sizes).any():
        raise ValueError(f"each row of fields must hold {len(sizes)} integers, below {sizes}")
    paths = Paths(weight, state_of(weight, path[..., None].astype(int)))
    choose_stride(paths, stabilise)
    if model.mu is None:
        paths.set_fugacity(centred(paths))
        choose_stride(paths, stabilise)  # which follows the fugacity
    chunks = [paths.matrices[chunk] for chunk in paths.chunks]
    p, log_unit = weight.ensemble.scaled(weight.log_p(chunks, weight.ensemble.roots))
    log_w = (
        np.log(weight.ensemble.trace(p) + 0j) + log_unit - weight.log_fugacity(paths.state.log_z)
    )
    return complex(log_w[0] - beta * weight.offset)
