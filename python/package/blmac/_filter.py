"""Quantised filters."""

import os
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, numbers, optional_whole
from ._native import Taps
from ._notices import tell

MOST_BITS = 24


class Filter:
    """Coefficients as a board runs them: a filter's taps or, in two dimensions, a matrix's weights.

    Fractions are quantised to `bits` bits: 16 by default, and at most 24. Whole numbers are used as they
    are, divided by `2**shift`. Any function that takes an array of coefficients takes a Filter too.
    `up` and `down` change the rate, as in `upfirdn`.
    """

    def __init__(
        self,
        h: ArrayLike,
        *,
        bits: int | None = None,
        shift: int | None = None,
        up: int | None = None,
        down: int | None = None,
    ) -> None:
        if isinstance(h, str | os.PathLike):
            raise TypeError("coefficients must be numbers; blmac.load reads them from a file")
        array = numbers("h", h)
        if array.ndim > 2:
            raise ValueError(f"coefficients must have one dimension, or two for a matrix, not {array.ndim}")
        if shift is None:
            _refuse_wide_whole_numbers(array)
        self._taps = Taps.of(
            array.real.astype(float).ravel().tolist(),
            array.imag.astype(float).ravel().tolist() if array.dtype.kind == "c" else None,
            array.shape[1] if array.ndim == 2 else None,
            optional_whole("bits", bits),
            optional_whole("shift", shift, 0),
        )
        self._is_single = array.dtype in (np.float32, np.complex64)
        if array.any():
            tell(self._taps.notices())
        if up is not None or down is not None:
            self._taps = with_rates(self, up, down)

    @classmethod
    def _of(cls, taps: Taps) -> Self:
        made = cls.__new__(cls)
        made._taps, made._is_single = taps, False
        return made

    @property
    def taps(self) -> Array:
        """The coefficients that results really have, to give to SciPy.

        A matrix, and a filter for each channel, have a row for each; short rows end in zeros. Paths have
        the shape (outputs, inputs, taps). A chain has none of its own: see `stages`.
        """
        if len(self.stages) > 1:
            raise ValueError("a chain has taps in each of its `stages`")
        taps = self._taps.stages()[0]
        lists = taps.lists()
        table = np.zeros((len(lists), max(map(len, lists))))
        for row, values in zip(table, lists, strict=True):
            row[: len(values)] = values
        values_of = table[::2] + 1j * table[1::2] if taps.is_complex else table
        if taps.input_channels is None:
            return values_of.ravel()
        return values_of.reshape(
            (-1, taps.input_channels, taps.length) if taps.is_paths else (-1, taps.length)
        )

    @property
    def stages(self) -> list["Filter"]:
        """The stages of a chain, or else this filter alone."""
        return [Filter._of(stage) for stage in self._taps.stages()]

    @property
    def shift(self) -> int:
        """`taps * 2**shift` are whole numbers. With several outputs, this is the first's."""
        return self._taps.exact_shifts[0]

    @property
    def bits(self) -> int:
        """The fewest signed bits that hold those whole numbers."""
        return self._taps.bits

    @property
    def up(self) -> int:
        """The interpolation factor that the filter's file gave, or 1."""
        return self._taps.up

    @property
    def down(self) -> int:
        """The decimation factor that the filter's file gave, or 1."""
        return self._taps.down

    @property
    def sample_rate(self) -> float | None:
        """The rate in Hz that the taps were designed for, if the filter's file gave it."""
        return self._taps.sample_rate

    def to_json(self) -> str:
        """The text of a filter.json, which `load` and `blmac-ctl` read."""
        return self._taps.to_json()

    def __getstate__(self) -> tuple[str, bool]:
        return self.to_json(), self._is_single

    def __setstate__(self, state: tuple[str, bool]) -> None:
        self._taps, self._is_single = Taps(state[0]), state[1]

    def __repr__(self) -> str:
        name = "" if self._taps.name is None else f" {self._taps.name!r}"
        if len(self.stages) > 1:
            return f"<blmac.Filter{name}: {len(self.stages)} stages, rate times {self.up}/{self.down}>"
        return f"<blmac.Filter{name}: shape {self.taps.shape}, {self.bits} bits, shift {self.shift}>"


FilterLike: TypeAlias = Filter | ArrayLike


def _refuse_wide_whole_numbers(h: Array) -> None:
    """They cannot be narrowed with no shift to take up the dropped bits, so `bits` alone is no cure."""
    values, limit = np.stack([h.real, h.imag]).astype(float), 2 ** (MOST_BITS - 1)
    if np.array_equal(values, np.rint(values)) and ((values < -limit) | (values >= limit)).any():
        raise ValueError(
            f"whole-number coefficients have a limit of {MOST_BITS} bits, and these reach "
            f"{np.abs(values).max():.0f}; divide them by their scale, or give it and narrow them, "
            f"as in Filter(h, shift=31, bits={MOST_BITS})"
        )


def as_filter(h: FilterLike) -> Filter:
    return h if isinstance(h, Filter) else Filter(h)


def with_rates(h: Filter, up: int | None, down: int | None) -> Taps:
    """The taps of a filter that is no matrix, with these factors in place of its own."""
    if h._taps.matrix_rows is not None:
        raise ValueError("h must have one dimension; blmac.dot takes a matrix")
    if up is None and down is None:
        return h._taps
    return h._taps.with_rates(optional_whole("up", up) or h.up, optional_whole("down", down) or h.down)
