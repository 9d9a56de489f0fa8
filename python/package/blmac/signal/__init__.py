"""SciPy's FIR calls, on a board: change `from scipy import signal` to `from blmac import signal`.

These have SciPy's signatures, defaults, shapes and edges, and agree with it within 1e-4 of the result's peak.
They run on `device=`, or else on `$BLMAC_DEVICE`, or else on blmacd. An IIR filter is refused.

Any other name, such as `firwin` or `freqz`, is SciPy's own and runs on the host.
"""

from typing import Any

from ._board import scipy_signal
from ._convolution import convolve, correlate
from ._filters import filtfilt, lfilter, sosfilt, sosfiltfilt
from ._rates import decimate, resample_poly, upfirdn

__all__ = [
    "convolve",
    "correlate",
    "decimate",
    "filtfilt",
    "lfilter",
    "resample_poly",
    "sosfilt",
    "sosfiltfilt",
    "upfirdn",
]


def __getattr__(name: str) -> Any:  # noqa: ANN401
    if name.startswith("_"):
        raise AttributeError(name)
    return getattr(scipy_signal(name), name)
