"""`upfirdn`, `resample_poly` and `decimate`."""

import math
import operator
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, check_choice, numbers, whole
from .._device import DEFAULT, DeviceLike, connected
from ._board import convolved, scipy_signal

_Extension: TypeAlias = Literal[
    "constant", "wrap", "edge", "smooth", "symmetric", "reflect", "antisymmetric", "antireflect", "line"
]
_BACKGROUNDS: dict[str, Callable[..., Array]] = {
    "mean": np.mean,
    "median": np.median,
    "minimum": np.min,
    "maximum": np.max,
}


def upfirdn(
    h: ArrayLike,
    x: ArrayLike,
    up: int = 1,
    down: int = 1,
    axis: int = -1,
    mode: str = "constant",
    cval: float = 0,
    *,
    device: DeviceLike = DEFAULT,
) -> Array:
    """`scipy.signal.upfirdn`. No zero is sent or multiplied."""
    h, x, up, down = numbers("h", h), numbers("x", x), whole("up", up), whole("down", down)
    check_choice("mode", mode.lower(), _Extension)
    if h.ndim != 1 or h.size == 0:
        raise ValueError(f"h must be a list of at least one number, and has the shape {h.shape}")
    lines = np.moveaxis(x, axis, -1)
    length = max(0, -(-((lines.shape[-1] - 1) * up + len(h)) // down))
    # A whole number of `down`, so that the same results are kept.
    margin = 0 if x.size == 0 or (mode == "constant" and cval == 0) else math.ceil(len(h) / up / down) * down
    extended, first = _extended(lines, margin, mode.lower(), cval) if margin else lines, margin * up // down
    with connected(device) as pool:
        y = convolved(pool, h, extended, up, down, kept=slice(first, first + length))
    return np.moveaxis(y, -1, axis).astype(np.result_type(h, x, np.float32))


def resample_poly(
    x: ArrayLike,
    up: int,
    down: int,
    axis: int = 0,
    window: Any = ("kaiser", 5.0),  # noqa: ANN401
    padtype: str = "constant",
    cval: float | None = None,
    *,
    device: DeviceLike = DEFAULT,
) -> Array:
    """`scipy.signal.resample_poly`. `blmac.resample` has a sharper filter."""
    x, up, down = numbers("x", x), whole("up", up), whole("down", down)
    if cval is not None and padtype != "constant":
        raise ValueError(f"cval has no effect with padtype={padtype!r}")
    up, down = up // math.gcd(up, down), down // math.gcd(up, down)
    if up == down:
        return x.copy()
    if isinstance(window, list | np.ndarray):
        h = numbers("window", window)
    else:
        h = _lowpass(20 * max(up, down), max(up, down), window).astype(
            x.dtype if x.dtype.kind in "fc" else float
        )
    if h.ndim != 1:
        raise ValueError("window must have one dimension")

    # Zeros in front make the filter's delay a whole number of results, and zeros behind make enough results.
    delay, length = (len(h) - 1) // 2, -(-x.shape[axis] * up // down)
    h, first = np.pad(h * up, (-delay % down, up + down)), -(-delay // down)
    background = _BACKGROUNDS[padtype](x, axis=axis, keepdims=True) if padtype in _BACKGROUNDS else None
    if background is None:
        y = upfirdn(h, x, up, down, axis, padtype, cval or 0, device=device)
    else:
        y = upfirdn(h, x - background, up, down, axis, device=device)
        y += background
    return y.take(range(first, first + length), axis)


def decimate(
    x: ArrayLike,
    q: int,
    n: int | None = None,
    ftype: Any = "iir",  # noqa: ANN401
    axis: int = -1,
    zero_phase: bool = True,
    *,
    device: DeviceLike = DEFAULT,
) -> Array:
    """`scipy.signal.decimate`. Its default filter is an IIR, so give `ftype="fir"`."""
    x, q = numbers("x", x), whole("q", operator.index(q))
    if ftype == "fir":
        dtype = x.dtype if x.dtype.kind in "fc" and x.dtype != np.float16 else float
        h = _lowpass(20 * q if n is None else operator.index(n), q, "hamming").astype(dtype)
    elif hasattr(ftype, "to_tf") and len((system := ftype.to_tf()).den) == 1:
        h = system.num / system.den
    elif ftype == "iir" or hasattr(ftype, "to_tf"):
        raise ValueError(
            'a board runs only FIR filters, and this asks for an IIR; give ftype="fir" in its place'
        )
    else:
        raise ValueError(f'ftype is {ftype!r}; it must be "fir", or a dlti with no poles')
    if zero_phase:
        return resample_poly(x, 1, q, axis, h, device=device)
    return upfirdn(h, x, 1, q, axis, device=device).take(range(-(-x.shape[axis] // q)), axis)


def _lowpass(order: int, factor: int, window: object) -> Array:
    return np.asarray(scipy_signal("the design of this filter").firwin(order + 1, 1 / factor, window=window))


def _extended(x: Array, margin: int, mode: str, cval: float) -> Array:
    """x with `margin` more samples at each end of its last axis."""
    x, length = x.astype(np.result_type(x, float)), x.shape[-1]
    padding = [(0, 0)] * (x.ndim - 1) + [(margin, margin)]
    if mode == "constant":
        return np.pad(x, padding, constant_values=cval)
    if mode == "antireflect":
        return np.pad(x, padding, "reflect", reflect_type="odd")
    if mode == "antisymmetric":
        return np.concatenate([x, -np.flip(x, -1)], -1).take(range(-margin, length + margin), -1, mode="wrap")
    if mode not in ("smooth", "line"):
        return np.asarray(np.pad(x, padding, mode))  # type: ignore[call-overload]
    reach = length - 1 if mode == "line" else min(1, length - 1)
    steps = np.arange(1, margin + 1) / max(1, reach)
    first, last = x[..., :1], x[..., -1:]
    before = first - (x[..., [reach]] - first) * steps[::-1]
    return np.concatenate([before, x, last + (last - x[..., [-1 - reach]]) * steps], -1)
