"""Matrix products on a board."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, Results, numbers
from ._device import DEFAULT, DeviceLike, connected
from ._filter import MOST_BITS, Filter, FilterLike
from ._jobs import check_samples, float_type, run


def dot(a: ArrayLike, b: ArrayLike, *, device: DeviceLike = DEFAULT) -> Array:
    """`numpy.dot(a, b)`. The smaller array becomes the board's weights, and the other is streamed through it.

    Integers give exact int64 results, where NumPy's could wrap round. Floats are as for `matmul`.
    """
    a, b = numbers("a", a), numbers("b", b)
    if a.ndim == 0 or b.ndim == 0:
        scalar, other = (a, b) if a.ndim == 0 else (b, a)
        return dot(other[..., np.newaxis], scalar[np.newaxis], device=device)
    columns = np.moveaxis(b, max(0, b.ndim - 2), -1)
    if a.shape[-1] != columns.shape[-1]:
        raise ValueError(f"shapes {a.shape} and {b.shape} are not aligned")
    if a.size == 0 or b.size == 0:
        return np.asarray(np.dot(a, b))

    def unfitness(w: Array) -> tuple[bool, int]:
        return w.dtype.kind in "iu" and max(int(w.max()), ~int(w.min())) >= 2 ** (MOST_BITS - 1), w.size

    left, right = a.reshape(-1, a.shape[-1]), columns.reshape(-1, a.shape[-1])
    if unfitness(left) < unfitness(right):
        products = matmul(left, right, device=device).T
    else:
        products = matmul(right, left, device=device)
    if (dtype := np.result_type(a, b)).kind in "fc":
        products = products.astype(dtype)
    result: Array = products.reshape(a.shape[:-1] + columns.shape[:-1])[()]
    return result


def matmul(w: FilterLike, x: ArrayLike, *, axis: int = -1, device: DeviceLike = DEFAULT) -> Array:
    """The matrix w times each vector along x's axis: `x @ w.T`, or with `axis=0`, `w @ x`.

    This is not `numpy.matmul(w, x)`. `dot` has NumPy's meaning.

    Integers give exact int64 results. Fractional weights give floats: each row is scaled to its own peak
    and quantised to 24 bits, as by `blmac-ctl matmul`. `Filter(w, bits=8)` takes fewer cycles.
    """
    x = numbers("x", x)
    row_scales = None
    if isinstance(w, Filter):
        is_integer = w.shift == 0
    else:
        weights = numbers("w", w)
        if weights.ndim != 2:
            raise ValueError(f"w must have two dimensions, not {weights.ndim}")
        if weights.dtype.kind == "c":
            return _complex_matmul(weights, x, axis, device)
        is_integer = weights.dtype.kind != "f"
        if not is_integer:
            row_scales = _row_scales(weights)
            weights = weights / row_scales[:, np.newaxis]
        w = Filter(weights, bits=None if is_integer else MOST_BITS)
    taps, rows = w._taps, w._taps.matrix_rows
    if rows is None:
        raise ValueError("w must be a matrix, and this is a filter")
    output = Results("exact" if is_integer and x.dtype.kind in "biu" else "float")
    check_samples(taps, x, output)
    vectors = _vectors(x, axis, taps.length)
    table = vectors.reshape(math.prod(vectors.shape[:-1]), taps.length)

    with connected(device) as pool:
        if x.dtype.kind == "c":
            real, imaginary = np.vsplit(
                run(pool, taps, np.vstack([table.real, table.imag]), "causal", output), 2
            )
            results = real + 1j * imaginary
        else:
            results = run(pool, taps, table, "causal", output)
    if row_scales is not None:
        results = results * row_scales
    return float_type(w._is_single, x, np.moveaxis(results.reshape(*vectors.shape[:-1], rows), -1, axis))


def _row_scales(w: Array) -> Array:
    """What to divide each row by, so that a small row keeps as many bits as a large one."""
    peaks = np.abs(w).max(axis=1, initial=0)
    # Ternary weights become -1, 0 and 1, which cost a pulse each. A power of two loses nothing of others.
    is_ternary = np.all((w == 0) | (np.abs(w) == peaks[:, np.newaxis]))
    scales = peaks if is_ternary else np.ldexp(np.ones_like(peaks), np.frexp(peaks)[1] - 1)
    return np.where(peaks > 0, scales, 1)


def _vectors(x: Array, axis: int, columns: int) -> Array:
    vectors = np.moveaxis(x, axis, -1)
    if vectors.shape[-1] != columns:
        raise ValueError(f"w has {columns} columns, and x has {vectors.shape[-1]} values along axis {axis}")
    return vectors


def _complex_matmul(w: Array, x: Array, axis: int, device: DeviceLike) -> Array:
    """The real and imaginary weights are the upper and lower rows of one real matrix."""
    real, imaginary = np.split(matmul(np.vstack([w.real, w.imag]), x, axis=axis, device=device), 2, axis)
    return np.asarray(real + 1j * imaginary)
