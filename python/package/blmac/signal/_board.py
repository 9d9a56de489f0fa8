"""The one computation behind every call: a convolution on a board, as accurate as SciPy's users expect."""

import importlib
from types import ModuleType

import numpy as np

from .._arguments import Array, Results
from .._filter import MOST_BITS
from .._jobs import filter_along
from .._native import Pool, Taps

_MOST_TAPS = 65_536
# The most that the rounding of the taps may move a result, as a share of the results' peak.
_TOLERANCE = 2e-5
# Three parts of 24 bits hold more than a float64 or an int64 does.
_MOST_PARTS = 3


def scipy_signal(needed_for: str) -> ModuleType:
    try:
        return importlib.import_module("scipy.signal")
    except ImportError as error:
        raise ImportError(f"blmac.signal takes {needed_for} from SciPy; install it") from error


def convolved(pool: Pool, h: Array, x: Array, up: int = 1, down: int = 1, *, exact: bool = False) -> Array:
    """`upfirdn` along the last axis, in double precision."""
    length = max(0, -(-((x.shape[-1] - 1) * up + len(h)) // down))
    y = np.zeros((*x.shape[:-1], length), np.result_type(h, x, float))
    if x.size == 0:
        return y
    # Each segment of a long filter starts on a tap that meets a result.
    step = len(h) if len(h) <= _MOST_TAPS else max(1, _MOST_TAPS // down) * down
    for first in range(0, len(h), step):
        part = _in_parts(pool, h[first : first + step], x, up, down, 0 if exact else _TOLERANCE)
        y[..., first // down :][..., : part.shape[-1]] += part
    return y


def _in_parts(pool: Pool, h: Array, x: Array, up: int, down: int, tolerance: float) -> Array:
    """Runs the taps in 24 bits. If the results are small beside the input, it then runs what rounding left."""
    rest, y = h.astype(complex if h.dtype.kind == "c" else float), np.zeros(1)
    loudest = np.abs(x.astype(np.result_type(x, float))).max(axis=-1)
    for _ in range(_MOST_PARTS):
        scale = float(np.ldexp(1.0, np.frexp(np.abs(rest).max())[1]))
        scaled = rest / scale
        imaginary = scaled.imag.tolist() if h.dtype.kind == "c" else None
        taps = Taps.of(scaled.real.tolist(), imaginary, None, MOST_BITS, None)
        y = y + scale * filter_along(pool, taps.with_rates(up, down), x, -1, "full", Results("float"))
        rest = rest - scale * np.dot([1] if imaginary is None else [1, 1j], taps.lists())
        if np.all(np.abs(rest).sum() * loudest <= tolerance * np.abs(y).max(axis=-1)):
            break
    return y
