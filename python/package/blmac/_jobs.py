"""From arrays of any shape and type to jobs, and back."""

import math

import numpy as np

from ._arguments import Array, Mode, Results
from ._native import Pool, Taps
from ._notices import tell

# A job keeps a filter's length of each channel, and the engine limits the total for all jobs.
_HISTORY_SAMPLES = 2**16
_MOST_CHANNELS = 256


def check_samples(taps: Taps, x: Array, asked: Results) -> None:
    """Refuses samples that cannot give this output, before any board is opened."""
    if x.ndim == 0:
        raise ValueError("x must have at least one dimension")
    output = asked.output
    if asked.sample_bits is not None and x.dtype.kind not in "biu":
        raise TypeError(f"sample_bits is the width of integer samples, and x holds {x.dtype}")
    if asked.sample_bits is not None and _width(x) > 32:
        raise ValueError(f"x needs {_width(x)} signed bits, and sample_bits is {asked.sample_bits}")
    if output == "float":
        return
    if taps.is_complex:
        raise TypeError(f"NumPy has no complex integers, so complex taps cannot give output={output!r}")
    if output == "rounded" and asked.sample_bits is None and not (x.dtype.kind == "i" and x.itemsize <= 4):
        raise TypeError(f"rounded results need `sample_bits`, or an x of int8, int16 or int32, not {x.dtype}")
    if x.dtype.kind not in "biu":
        raise TypeError(f"output='exact' needs integer samples, not {x.dtype}")
    if output == "exact" and _width(x) > taps.widest_sample:
        raise OverflowError(
            f"x needs {_width(x)} signed bits, and exact results of these coefficients allow {taps.widest_sample}"
        )


def float_type(taps_are_single: bool, x: Array, result: Array) -> Array:
    """As in SciPy, a result has single precision only if the coefficients and the samples both have."""
    if taps_are_single and x.dtype in (np.float32, np.complex64):
        return result.astype(np.complex64 if result.dtype.kind == "c" else np.float32)
    return result


def filter_along(pool: Pool, taps: Taps, x: Array, axis: int, mode: Mode, output: Results) -> Array:
    """Filters each line of x along the axis as a channel. If their number changes, they come out on one axis."""
    lines = np.moveaxis(x, axis, 0)
    columns = lines.reshape(len(lines), math.prod(lines.shape[1:]))
    is_complex = taps.is_complex or x.dtype.kind == "c"
    if is_complex:
        columns = np.ascontiguousarray(columns, complex).view(float)
    if taps.input_channels is None:
        # An even number, so that I and Q stay together.
        group = 2 * max(1, min(_MOST_CHANNELS, _HISTORY_SAMPLES // taps.length) // 2)
        groups = [columns[:, first : first + group] for first in range(0, max(1, columns.shape[1]), group)]
    else:
        groups = [columns]
    results = np.hstack([run(pool, taps, group, mode, output) for group in groups])
    if is_complex and results.shape[1] % 2 == 0:
        results = results.view(complex)
    if results.shape[1] != math.prod(lines.shape[1:]):
        is_time_first = axis == 0 or (x.ndim > 1 and axis == -x.ndim)
        return results if is_time_first else results.T
    return np.moveaxis(results.reshape(len(results), *lines.shape[1:]), 0, axis)


def run(pool: Pool, taps: Taps, columns: Array, mode: Mode, asked: Results) -> Array:
    """One job, on a real array with a column for each channel."""
    length, channels = columns.shape
    if channels == 0:
        # There is nothing to filter, but the result's length must still be right.
        silence = np.zeros((length, taps.input_channels or 2), columns.dtype)
        return run(pool, taps, silence, mode, asked)[:, :0]
    shape, is_rounded = (-1, taps.output_channels(channels)), asked.output == "rounded"
    if asked.sample_bits == 1:
        columns = np.where(columns == 0, -1, columns.astype(np.int32))
    width = (asked.sample_bits or 8 * columns.itemsize) if is_rounded else _width(columns)
    if asked.output == "float" and width > taps.widest_sample:
        floats = columns.astype(float, copy=False)
        peaks = np.abs(floats).max(axis=0, initial=0.0).tolist()
        results, notices = pool.run_floats(taps, floats.tobytes(), peaks, mode)
        tell(notices)
        return np.frombuffer(results, float).reshape(shape)

    samples = columns.astype(np.int32, copy=False).tobytes()
    results, notices = pool.run_integers(
        taps, samples, (channels, width, asked.result_bits), mode, not is_rounded
    )
    tell(notices)
    sums = np.frombuffer(results, np.int64).reshape(shape)
    if is_rounded and (asked.sample_bits or asked.result_bits):
        bits = asked.result_bits or (16 if width == 1 else width)
        return sums.astype(np.min_scalar_type(-(2 ** (bits - 1))))
    if asked.output != "float":
        return sums.astype(columns.dtype) if is_rounded else sums
    return np.asarray(np.ldexp(sums.astype(float), -np.resize(taps.exact_shifts, sums.shape[1])))


def _width(x: Array) -> int:
    """The signed bits that hold every value. Fewer cross the wire sooner. Fractions fit no width."""
    if x.dtype.kind == "f" and not np.array_equal(x, np.rint(x)):
        return np.iinfo(np.int32).max
    return max(2, 1 + max(int(x.max(initial=0)), ~int(x.min(initial=0))).bit_length())
