"""The one computation behind every call: a convolution on a board, as accurate as SciPy's users expect."""

import importlib
import itertools
from types import ModuleType

import numpy as np

from .._arguments import Array, Results
from .._filter import MOST_BITS
from .._jobs import filter_along
from .._native import Pool, Taps

_MOST_TAPS = 65_536
# The most that rounding the taps may move a result, and likewise the samples, as a share of the results' peak.
_TOLERANCE = 4e-5
# Three parts hold more than a float64 does.
_MOST_PARTS = 3
_ALL = slice(None)


def scipy_signal(needed_for: str) -> ModuleType:
    try:
        return importlib.import_module("scipy.signal")
    except ImportError as error:
        raise ImportError(f"blmac.signal takes {needed_for} from SciPy; install it") from error


def convolved(
    pool: Pool,
    h: Array,
    x: Array,
    up: int = 1,
    down: int = 1,
    *,
    kept: slice | Array = _ALL,
    tolerance: float = _TOLERANCE,
) -> Array:
    """`upfirdn` along the last axis, within `tolerance` of the peak of the results that are `kept`.

    A board takes taps of 24 bits and samples of 32. Where the results are small beside the input, what that
    rounding left of either is run as a further part.
    """
    length = max(0, -(-((x.shape[-1] - 1) * up + len(h)) // down))
    y = np.zeros((*x.shape[:-1], length), np.result_type(h, x, float))
    if x.size == 0:
        return y[..., kept]
    # Sums must fit 64 bits.
    sample_bits = min(31, 62 - MOST_BITS - min(len(h), _MOST_TAPS).bit_length())
    taps, samples = _Parts(h, MOST_BITS - 1), _Parts(x, sample_bits)
    # Each segment of a long filter starts on a tap that meets a result.
    step = len(h) if len(h) <= _MOST_TAPS else max(1, _MOST_TAPS // down) * down
    due = [(taps.take(), samples.take())]
    while True:
        for (whole_taps, tap_unit), (whole_samples, sample_unit) in due:
            for first in range(0, len(h), step):
                sums = _sums(pool, whole_taps[first : first + step], whole_samples, up, down)
                y[..., first // down :][..., : sums.shape[-1]] += sums * tap_unit * sample_unit
        allowed = tolerance * np.abs(y[..., kept]).max(axis=-1, initial=0)
        if taps.has_more() and (taps.left().sum() * samples.sizes.max(axis=-1) > allowed).any():
            due = list(itertools.product([taps.take()], samples.taken))
        elif samples.has_more() and (taps.sizes.sum() * samples.left().max(axis=-1) > allowed).any():
            due = list(itertools.product(taps.taken, [samples.take()]))
        else:
            return y[..., kept]


class _Parts:
    """An array as a sum of parts. Each is whole numbers of `bits` bits, times a power of two for each line."""

    def __init__(self, values: Array, bits: int) -> None:
        self._rest, self._bits = values.astype(np.result_type(values, float)), bits
        self.sizes = np.abs(self._rest)
        self.taken: list[tuple[Array, Array]] = []

    def left(self) -> Array:
        return np.asarray(np.abs(self._rest))

    def has_more(self) -> bool:
        return len(self.taken) < _MOST_PARTS and bool(self._rest.any())

    def take(self) -> tuple[Array, Array]:
        exponent = np.frexp(self.left().max(axis=-1, keepdims=True))[1] + 1 - self._bits
        if np.array_equal(self._rest, np.rint(self._rest)):
            # Small whole numbers stay small, and so cross the wire sooner.
            exponent = np.maximum(exponent, 0)
        unit = np.ldexp(1.0, np.maximum(exponent, -1074))
        whole = np.rint(self._rest / unit)
        self._rest = self._rest - whole * unit
        self.taken.append((whole, unit))
        return whole, unit


def _sums(pool: Pool, h: Array, x: Array, up: int, down: int) -> Array:
    taps = Taps.of(h.real.tolist(), h.imag.tolist() if h.dtype.kind == "c" else None, None, None, 0)
    return filter_along(pool, taps.with_rates(up, down), x, -1, "full", Results("float"))
