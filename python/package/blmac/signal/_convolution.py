"""`convolve` and `correlate`, in any number of dimensions."""

import math
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, check_choice, numbers
from .._device import DEFAULT, DeviceLike, connected
from ._board import convolved

_Mode: TypeAlias = Literal["full", "valid", "same"]
_Method: TypeAlias = Literal["auto", "direct", "fft"]


def convolve(
    in1: ArrayLike,
    in2: ArrayLike,
    mode: _Mode = "full",
    method: _Method = "auto",
    *,
    device: DeviceLike = DEFAULT,
) -> Array:
    """`scipy.signal.convolve`. The smaller array becomes the filter, and `method` changes nothing."""
    check_choice("mode", mode, _Mode)
    check_choice("method", method, _Method)
    a, b = numbers("in1", in1), numbers("in2", in2)
    if a.ndim != b.ndim:
        raise ValueError(f"in1 has {a.ndim} dimensions and in2 has {b.ndim}; they must have equally many")
    if mode == "same" and a.size == 0:
        return np.zeros(a.shape, np.result_type(a, b))
    if a.size == 0 or b.size == 0:
        raise ValueError("in1 and in2 cannot be empty")
    excess = np.subtract(a.shape, b.shape, dtype=int) if a.ndim else np.zeros(0, int)
    if mode == "valid" and (excess > 0).any() and (excess < 0).any():
        raise ValueError("in mode 'valid', one array must be at least as large as the other along every axis")

    full = tuple(m + n - 1 for m, n in zip(a.shape, b.shape, strict=True))
    shape = {"full": full, "same": a.shape, "valid": tuple(np.abs(excess) + 1)}[mode]
    centre = tuple(
        slice((whole - part) // 2, (whole + part) // 2) for whole, part in zip(full, shape, strict=True)
    )
    kept, dtype = np.arange(math.prod(full)).reshape(full)[centre].ravel(), np.result_type(a, b)
    h, x = sorted((_flattened(a, full), _flattened(b, full)), key=len)
    with connected(device) as pool:
        if dtype.kind in "biu":
            y = np.rint(convolved(pool, h, x, kept=kept, tolerance=0)).astype(np.int64)
        else:
            y = convolved(pool, h, x, kept=kept)
    result: Array = y.reshape(shape).astype(dtype)
    return result


def correlate(
    in1: ArrayLike,
    in2: ArrayLike,
    mode: _Mode = "full",
    method: _Method = "auto",
    *,
    device: DeviceLike = DEFAULT,
) -> Array:
    """`scipy.signal.correlate`. The smaller array becomes the filter, and `method` changes nothing."""
    reverse = np.flip(numbers("in2", in2))
    return convolve(
        in1, reverse.conj() if reverse.dtype.kind == "c" else reverse, mode, method, device=device
    )


def _flattened(array: Array, full: tuple[int, ...]) -> Array:
    """With its rows padded to the result's, a convolution in one dimension does the work of all."""
    if array.ndim < 2:
        return array.ravel()
    padding = [(0, 0), *((0, whole - own) for whole, own in zip(full[1:], array.shape[1:], strict=True))]
    last = np.ravel_multi_index(tuple(np.subtract(array.shape, 1)), full)
    return np.pad(array, padding).ravel()[: last + 1]
