"""FIR filters and matrix products on BLMAC boards, with every result checked.

>>> import blmac
>>> blmac.lfilter([0.25, 0.5, 0.25], [100, 0, 0, 2], device="sim")
array([25. , 50. , 25. ,  0.5])
"""

from ._device import Device
from ._filter import Cost, Filter, cost, load
from ._functions import lfilter, matmul, resample, upfirdn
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
    "cost",
    "lfilter",
    "load",
    "matmul",
    "resample",
    "upfirdn",
]
