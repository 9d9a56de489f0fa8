"""A filter that keeps its state from one chunk to the next."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, Mode, Output, Results, numbers
from ._device import DEFAULT, Device, DeviceLike
from ._filter import FilterLike, as_filter, with_rates
from ._jobs import check_samples, filter_along, float_type


class Stream:
    """Filters a long recording in chunks of any length. The arguments are as for `upfirdn`.

    The results of `process`, joined, are `lfilter`'s for the whole recording; followed by `flush`'s they are
    `upfirdn`'s, with more zeros at the end if h is shorter than `up`. A call that fails or is interrupted
    leaves the state as it was, so it can be repeated.

    A device given by name stays open until `close`, or the end of a `with` block.
    """

    def __init__(
        self,
        h: FilterLike,
        up: int | None = None,
        down: int | None = None,
        axis: int = -1,
        *,
        output: Output | None = None,
        sample_bits: int | None = None,
        result_bits: int | None = None,
        device: DeviceLike = DEFAULT,
    ) -> None:
        h = as_filter(h)
        self._taps, self._is_single = with_rates(h, up, down), h._is_single
        self._axis = axis
        self._output = Results.asked(output, sample_bits, result_bits)
        self._owns_device = not isinstance(device, Device)
        self._device = device if isinstance(device, Device) else Device(device)
        # The newest samples, with time first. They start on a sample that meets the first tap of a result.
        self._history: Array | None = None

    def process(self, chunk: ArrayLike) -> Array:
        """The results that this chunk completes. Chunks may differ only in their length along the axis."""
        chunk = numbers("chunk", chunk)
        check_samples(self._taps, chunk, self._output)
        chunk = np.moveaxis(chunk, self._axis, 0)
        history = chunk[:0] if self._history is None else self._history
        if history.shape[1:] != chunk.shape[1:]:
            raise ValueError(
                f"the chunk's other axes are {chunk.shape[1:]}, and were {history.shape[1:]} before"
            )
        samples = np.concatenate([history, chunk])
        results = self._run(samples, len(history), "causal")

        up, down = self._taps.up, self._taps.down
        # After a period, every stage is at the start of its own.
        period = down if len(self._taps.stages()) > 1 else down // math.gcd(up, down)
        spare = max(0, len(samples) - math.ceil((self._taps.length - 1) / up))
        self._history = samples[spare - spare % period :].copy()
        return results

    def flush(self) -> Array:
        """The filter's tail. The stream then starts again from silence."""
        if self._history is None:
            return np.zeros(0)
        tail = self._run(self._history, len(self._history), "full")
        self.reset()
        return tail

    def reset(self) -> None:
        """Forgets the samples so far."""
        self._history = None

    def close(self) -> None:
        """Frees the device, unless it was given as a `Device`."""
        if self._owns_device:
            self._device.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _run(self, samples: Array, old: int, mode: Mode) -> Array:
        """Filters the samples, and drops the results that the first `old` of them have given before."""
        results = filter_along(self._device._pool, self._taps, samples, 0, mode, self._output)
        given = self._taps.causal_length(old)
        return np.moveaxis(float_type(self._is_single, samples, results[given:]), 0, self._axis)
