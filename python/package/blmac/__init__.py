"""FIR filters and matrix products on BLMAC boards, with every result checked.

>>> import blmac
>>> blmac.lfilter([0.25, 0.5, 0.25], [100, 0, 0, 2], device="sim")
array([25. , 50. , 25. ,  0.5])

`blmac.signal` has SciPy's own calls, and `blmac.dot` NumPy's.
"""

from . import signal
from ._cost import Cost, cost
from ._device import Device
from ._filter import Filter
from ._functions import lfilter, resample, upfirdn
from ._making import chain, design, load, paths, stored
from ._matrices import dot, matmul
from ._native import VERSION, BoardError, Error, ServiceError
from ._notices import Notice
from ._stream import Stream

__version__ = VERSION
__all__ = [
    "BoardError",
    "Cost",
    "Device",
    "Error",
    "Filter",
    "Notice",
    "ServiceError",
    "Stream",
    "chain",
    "cost",
    "design",
    "dot",
    "lfilter",
    "load",
    "matmul",
    "paths",
    "resample",
    "signal",
    "stored",
    "upfirdn",
]
