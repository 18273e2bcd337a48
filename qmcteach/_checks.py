"""Argument checks. Each error names the argument at fault."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def real(name: str, value: Any) -> float:
    """A finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if real(name, value) <= 0:
        raise ValueError(f"{name} must be positive, not {value}")
    return float(value)


def integer(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """A whole number from low to high."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        allowed = f"at least {low}" if high == math.inf else f"between {low} and {high}"
        raise ValueError(f"{name} must be {allowed}, not {value}")
    return int(value)


def array(name: str, value: ArrayLike, *shape: int | None) -> Array:
    """A finite, read-only copy of the given shape (None: any length), real if it can be."""
    try:
        result = np.array(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if result.dtype.kind not in "iufc":
        raise TypeError(f"{name} must hold numbers, not {result.dtype}")
    if result.ndim != len(shape) or any(
        wanted not in (None, found) for wanted, found in zip(shape, result.shape, strict=True)
    ):
        wanted = " × ".join("n" if length is None else str(length) for length in shape)
        raise ValueError(f"{name} must have shape {wanted}, not {result.shape}")
    if not np.isfinite(result).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    result = result.astype(complex) if result.imag.any() else result.real.astype(float)
    result.flags.writeable = False
    return result


def square(name: str, value: ArrayLike) -> Array:
    """A square matrix with at least one row."""
    matrix = array(name, value, None, None)
    if matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    return matrix


def hermitian(name: str, value: ArrayLike) -> Array:
    """A square matrix that equals its conjugate transpose."""
    matrix = square(name, value)
    if abs(matrix - matrix.conj().T).max() > 1e-10 * max(1, abs(matrix).max()):
        raise ValueError(f"{name} must be Hermitian (symmetric, if it is real)")
    return matrix


def slice_count(beta: float, slice_size: Any) -> int:
    """β / slice_size, rounded up; rounding noise (1.1 / 0.05 = 22.000…04) adds no slice."""
    ratio = beta / positive("slice_size", slice_size)
    if ratio > 1e6:
        raise ValueError(f"beta / slice_size is {ratio:.3g}; the limit is a million slices")
    return max(1, math.ceil(ratio * (1 - 1e-12)))
