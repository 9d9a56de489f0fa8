"""Whole arrays through a board."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, Mode, Output, check_choice, numbers, whole
from ._device import DeviceLike, connected
from ._filter import MOST_BITS, Filter, FilterLike, as_filter, with_rates
from ._jobs import check_samples, filter_along, float_type, run
from ._native import Taps


def lfilter(
    h: FilterLike,
    x: ArrayLike,
    *,
    axis: int = -1,
    mode: Mode = "causal",
    output: Output = "float",
    device: DeviceLike = "blmacd",
) -> Array:
    """`scipy.signal.lfilter(h, 1, x, axis)`, with h quantised as `Filter` says.

    `mode` is "causal", or "same" or "full" as in `numpy.convolve`. `output` is one of:

    - "float": float64 or complex128, neither rounded nor clipped; single precision if h and x both are;
    - "rounded": x's own integer type, rounded and saturated as by `blmac-ctl run`;
    - "exact": the int64 sums of integer samples, not yet divided by `2**Filter(h).shift`.

    `device` is a `Device`, or a name that it takes, such as "sim". A filter from a file keeps the
    interpolation and decimation that the file gave.
    """
    check_choice("mode", mode, Mode)
    h = as_filter(h)
    return _filter(with_rates(h, None, None), h._is_single, x, axis, mode, output, device)


def upfirdn(
    h: FilterLike,
    x: ArrayLike,
    up: int | None = None,
    down: int | None = None,
    axis: int = -1,
    *,
    output: Output = "float",
    device: DeviceLike = "blmacd",
) -> Array:
    """`scipy.signal.upfirdn(h, x, up, down, axis)`. No zero is sent or multiplied.

    `up` and `down` are 1, or what the filter's file gave. `output` and `device` are as for `lfilter`.
    """
    h = as_filter(h)
    return _filter(with_rates(h, up, down), h._is_single, x, axis, "full", output, device)


def resample(
    x: ArrayLike,
    from_hz: float,
    to_hz: float,
    *,
    axis: int = -1,
    output: Output = "float",
    device: DeviceLike = "blmacd",
) -> Array:
    """Changes the sample rate with the filter that `blmac-ctl resample` designs.

    As with `scipy.signal.resample_poly(x, to_hz, from_hz)`, n samples give `ceil(n * to_hz / from_hz)`, with
    no delay. The rates are whole numbers. `output` and `device` are as for `lfilter`.
    """
    taps = Taps.resampler(whole("from_hz", from_hz), whole("to_hz", to_hz))
    return _filter(taps, True, x, axis, "same", output, device)


def _filter(
    taps: Taps, is_single: bool, x: ArrayLike, axis: int, mode: Mode, output: Output, device: DeviceLike
) -> Array:
    check_choice("output", output, Output)
    x = numbers("x", x)
    check_samples(taps, x, output)
    with connected(device) as pool:
        return float_type(is_single, x, filter_along(pool, taps, x, axis, mode, output))


def matmul(w: FilterLike, x: ArrayLike, *, axis: int = -1, device: DeviceLike = "blmacd") -> Array:
    """The matrix w times each vector along x's axis: `x @ w.T`, or with `axis=0`, `w @ x`.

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
    output: Output = "exact" if is_integer and x.dtype.kind in "biu" else "float"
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
