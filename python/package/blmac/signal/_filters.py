"""`lfilter` and `filtfilt`."""

import math
from typing import Literal, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, check_choice, numbers
from .._device import DEFAULT, DeviceLike, connected
from .._native import Pool
from ._board import convolved

_Padding: TypeAlias = Literal["odd", "even", "constant"]
_Method: TypeAlias = Literal["pad", "gust"]

# For results that are worked on further.
_FINE = 1e-9
_NO_FEEDBACK = "a board runs only FIR filters, and this is an IIR"


def lfilter(
    b: ArrayLike,
    a: ArrayLike,
    x: ArrayLike,
    axis: int = -1,
    zi: ArrayLike | None = None,
    *,
    device: DeviceLike = DEFAULT,
) -> Array | tuple[Array, Array]:
    """`scipy.signal.lfilter`, for a filter with no feedback. With `zi` it also gives the final state."""
    h, lines, dtype = _checked(b, a, x, axis)
    length, order = lines.shape[-1], len(h) - 1
    if zi is not None:
        state = numbers("zi", zi)
        wanted = (*lines.shape[:-1], order)
        given = np.moveaxis(state, axis, -1).shape if state.ndim == lines.ndim else ()
        if given[-1:] != (order,) or any(
            own not in (1, size) for own, size in zip(given, wanted, strict=True)
        ):
            raise ValueError(f"zi has the shape {state.shape}; it must have x's, with {order} along the axis")
        state, dtype = np.moveaxis(state, axis, -1), np.result_type(dtype, state)
    with connected(device) as pool:
        if zi is None:
            return np.moveaxis(convolved(pool, h, lines, kept=slice(length)), -1, axis).astype(dtype)
        # The state may cancel much of the sums.
        full = convolved(pool, h, lines, tolerance=_FINE).astype(np.result_type(dtype, float))
    full[..., :order] += state
    y, final = (np.moveaxis(part, -1, axis).astype(dtype) for part in np.split(full, [length], -1))
    return y, final


def filtfilt(
    b: ArrayLike,
    a: ArrayLike,
    x: ArrayLike,
    axis: int = -1,
    padtype: _Padding | None = "odd",
    padlen: int | None = None,
    method: _Method = "pad",
    irlen: int | None = None,
    *,
    device: DeviceLike = DEFAULT,
) -> Array:
    """`scipy.signal.filtfilt`, for a filter with no feedback."""
    check_choice("padtype", "odd" if padtype is None else padtype, _Padding)
    check_choice("method", method, _Method)
    h, lines, dtype = _checked(b, a, x, axis)
    lines, length = lines.astype(np.result_type(lines, float)), lines.shape[-1]
    if method == "gust":
        if irlen is not None and irlen < len(h):
            raise ValueError(f"irlen is {irlen}, and the impulse response has {len(h)} taps; leave irlen out")
        with connected(device) as pool:
            return np.moveaxis(_gustafsson(pool, h, lines), -1, axis).astype(np.result_type(dtype, float))

    edge = 0 if padtype is None else 3 * len(h) if padlen is None else max(0, padlen)
    if length <= edge:
        raise ValueError(
            f"x has {length} samples along the axis, and must have more than padlen, which is {edge}"
        )
    around = [(0, 0)] * (lines.ndim - 1)
    if padtype == "constant":
        y = np.pad(lines, [*around, (edge, edge)], "edge")
    else:
        y = np.pad(lines, [*around, (edge, edge)], "reflect", reflect_type=padtype or "even")
    with connected(device) as pool:
        for _ in "forwards", "backwards":
            # Each pass starts as if its first sample had always been there.
            settled = np.pad(y, [*around, (len(h) - 1, 0)], "edge")
            y = np.flip(
                convolved(pool, h, settled, kept=slice(len(h) - 1, settled.shape[-1]), tolerance=_FINE), -1
            )
    return np.moveaxis(y[..., edge : edge + length], -1, axis).astype(dtype)


def sosfilt(*arguments: object, **keywords: object) -> NoReturn:
    """Refused, since second-order sections have feedback."""
    raise ValueError(
        f"{_NO_FEEDBACK}. Design an FIR with firwin or remez, or take the start of the impulse response: "
        "h = scipy.signal.sosfilt(sos, scipy.signal.unit_impulse(taps)). Then use lfilter(h, 1, x)"
    )


sosfiltfilt = sosfilt


def _checked(
    b: ArrayLike, a: ArrayLike, x: ArrayLike, axis: int
) -> tuple[Array, Array, np.dtype[np.generic]]:
    """The taps, the samples with time last, and the type of the results."""
    b, a, x = np.atleast_1d(numbers("b", b)), np.atleast_1d(numbers("a", a)), numbers("x", x)
    for name, values in ("b", b), ("a", a):
        if values.ndim != 1 or values.size == 0:
            raise ValueError(
                f"{name} must be a list of at least one number, and has the shape {values.shape}"
            )
    if x.ndim == 0 or a[0] == 0:
        raise ValueError("x must have at least one dimension" if x.ndim == 0 else "a[0] cannot be zero")
    if a[1:].any():
        raise ValueError(f"{_NO_FEEDBACK}. {_replacement(b, a)}")
    dtype = np.result_type(b, a, x)
    h = np.pad(b.astype(np.result_type(b, float)) / a[0], (0, max(0, len(a) - len(b))))
    return h, np.moveaxis(x, axis, -1), dtype if dtype.kind in "fc" else np.dtype(float)


def _replacement(b: Array, a: Array) -> str:
    radius = float(np.abs(np.roots(a)).max())
    if radius >= 1:
        return "Its impulse response never dies away, so design an FIR with firwin or remez in its place"
    taps = len(b) + len(a) + math.ceil(math.log(1e-6 * (1 - radius)) / math.log(radius))
    return (
        f"The FIR to use in its place is h = scipy.signal.lfilter(b, a, scipy.signal.unit_impulse({taps})), "
        "as lfilter(h, 1, x). One from firwin or remez may be shorter"
    )


def _gustafsson(pool: Pool, h: Array, x: Array) -> Array:
    """Chooses the two initial states at which it matters least whether the forward pass comes first."""

    def forwards(lines: Array) -> Array:
        return convolved(pool, h, lines, kept=slice(lines.shape[-1]), tolerance=_FINE)

    def backwards(lines: Array) -> Array:
        return np.flip(forwards(np.flip(lines, -1)), -1)

    y, length, order = backwards(forwards(x)), x.shape[-1], len(h) - 1
    if order == 0 or y.size == 0:
        return y
    # A state reaches only a filter's length from its end of the signal, so the middle can be left out.
    ends = np.arange(length) if length <= 2 * len(h) else np.r_[: len(h), length - len(h) : length]
    lags = np.subtract.outer(np.arange(len(ends)), np.arange(len(ends)))
    onward = np.where((lags >= 0) & (lags <= order), h[lags.clip(0, order)], 0)
    start, end = np.eye(len(ends), order), np.eye(len(ends), order)[::-1]
    on_results = np.hstack([onward.T @ start, end])
    on_other_order = np.hstack([start, onward @ end])
    difference = (forwards(backwards(x)) - y)[..., ends].reshape(-1, len(ends))
    states = np.linalg.lstsq(on_results - on_other_order, difference.T, rcond=None)[0]
    y[..., ends] += (on_results @ states).T.reshape(*y.shape[:-1], len(ends))
    return y
