"""Whole arrays through a board."""

import functools
from collections.abc import Callable
from typing import ParamSpec

from numpy.typing import ArrayLike

from ._arguments import Array, Mode, Output, Results, check_choice, numbers, whole
from ._device import DEFAULT, DeviceLike, connected
from ._filter import FilterLike, as_filter, with_rates
from ._jobs import check_samples, filter_along, float_type
from ._native import Taps

_Arguments = ParamSpec("_Arguments")


def _not_scipys(function: Callable[_Arguments, Array]) -> Callable[_Arguments, Array]:
    @functools.wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Array:
        if len(arguments) > 2 or keywords.keys() & {"a", "b", "zi"}:
            raise TypeError("blmac.lfilter takes (h, x); blmac.signal.lfilter takes SciPy's (b, a, x, zi=)")
        return function(*arguments, **keywords)

    return checked


@_not_scipys
def lfilter(
    h: FilterLike,
    x: ArrayLike,
    *,
    axis: int = -1,
    mode: Mode = "causal",
    output: Output | None = None,
    sample_bits: int | None = None,
    result_bits: int | None = None,
    device: DeviceLike = DEFAULT,
) -> Array:
    """`scipy.signal.lfilter(h, 1, x, axis)`, with h quantised as `Filter` says.

    `mode` is "causal", or "same" or "full" as in `numpy.convolve`. `output` is one of:

    - "float", the default: float64 or complex128, neither rounded nor clipped; single precision if h and x both are;
    - "rounded": x's own integer type, rounded and saturated as by `blmac-ctl run`;
    - "exact": the int64 sums of integer samples, not yet divided by `2**Filter(h).shift`.

    `result_bits` gives rounded results of that width, at which full scale stays full scale. Samples have
    the width of x's type, unless `sample_bits` says otherwise; 1-bit samples are 0 for -1 and 1 for +1.

    `device` is a `Device`, or a name that it takes, such as "sim". A filter from a file keeps the
    interpolation and decimation that the file gave.
    """
    check_choice("mode", mode, Mode)
    h = as_filter(h)
    return _filter(
        with_rates(h, None, None),
        h._is_single,
        x,
        axis,
        mode,
        Results.asked(output, sample_bits, result_bits),
        device,
    )


def upfirdn(
    h: FilterLike,
    x: ArrayLike,
    up: int | None = None,
    down: int | None = None,
    axis: int = -1,
    *,
    output: Output | None = None,
    sample_bits: int | None = None,
    result_bits: int | None = None,
    device: DeviceLike = DEFAULT,
) -> Array:
    """`scipy.signal.upfirdn(h, x, up, down, axis)`. No zero is sent or multiplied.

    `up` and `down` are 1, or what the filter's file gave. The keywords are as for `lfilter`.
    """
    h = as_filter(h)
    return _filter(
        with_rates(h, up, down),
        h._is_single,
        x,
        axis,
        "full",
        Results.asked(output, sample_bits, result_bits),
        device,
    )


def resample(
    x: ArrayLike,
    from_hz: float,
    to_hz: float,
    *,
    axis: int = -1,
    output: Output | None = None,
    sample_bits: int | None = None,
    result_bits: int | None = None,
    device: DeviceLike = DEFAULT,
) -> Array:
    """Changes the sample rate with the filter that `blmac-ctl resample` designs.

    As with `scipy.signal.resample_poly(x, to_hz, from_hz)`, n samples give `ceil(n * to_hz / from_hz)`, with
    no delay. The rates are whole numbers. The keywords are as for `lfilter`.
    """
    taps = Taps.resampler(whole("from_hz", from_hz), whole("to_hz", to_hz))
    return _filter(taps, True, x, axis, "same", Results.asked(output, sample_bits, result_bits), device)


def _filter(
    taps: Taps, is_single: bool, x: ArrayLike, axis: int, mode: Mode, output: Results, device: DeviceLike
) -> Array:
    x = numbers("x", x)
    check_samples(taps, x, output)
    with connected(device) as pool:
        return float_type(is_single, x, filter_along(pool, taps, x, axis, mode, output))
