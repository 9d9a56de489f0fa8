"""Quantised filters, and what they cost."""

import os
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, Output, check_choice, numbers, optional_whole, whole
from ._native import Taps
from ._notices import tell

MOST_BITS = 24


class Filter:
    """Coefficients as a board runs them: a filter's taps or, in two dimensions, a matrix's weights.

    Fractions are quantised to `bits` bits: 16 by default, and at most 24. Whole numbers are used as they
    are, divided by `2**shift`. Any function that takes an array of coefficients takes a Filter too.
    """

    def __init__(self, h: ArrayLike, *, bits: int | None = None, shift: int | None = None) -> None:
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

    @classmethod
    def _of(cls, taps: Taps) -> Self:
        made = cls.__new__(cls)
        made._taps, made._is_single = taps, False
        return made

    @property
    def taps(self) -> Array:
        """The coefficients that results really have, to give to SciPy.

        A matrix, and a file with a filter for each channel, have a row for each; short rows end in zeros.
        """
        parts = self._taps.parts()
        table = np.zeros((len(parts), max(len(real) for real, _, _ in parts)), complex)
        for row, (real, imaginary, shift) in zip(table, parts, strict=True):
            row.real[: len(real)] = np.ldexp(np.array(real, float), -shift)
            row.imag[: len(real)] = np.ldexp(np.array(imaginary or 0, float), -shift)
        shape = (-1,) if self._taps.input_channels is None else (-1, self._taps.length)
        return (table if self._taps.is_complex else table.real.copy()).reshape(shape)

    @property
    def shift(self) -> int:
        """`taps * 2**shift` are whole numbers. With a filter for each channel, this is the first's."""
        return self._taps.parts()[0][2]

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
        raise ValueError("h must have one dimension; blmac.matmul takes a matrix")
    if up is None and down is None:
        return h._taps
    return h._taps.with_rates(optional_whole("up", up) or h.up, optional_whole("down", down) or h.down)


def load(
    path: str | os.PathLike[str],
    *,
    pick: str | int | None = None,
    taps_format: str | None = None,
    complex: bool = False,
    mirror: int | None = None,
    trim_silence: bool = False,
    bits: int | None = None,
    shift: int | None = None,
    decimate: int | None = None,
    interpolate: int | None = None,
) -> Filter:
    """Reads any coefficient file that `blmac-ctl` reads. The keywords are its flags.

    - `pick` chooses among a file's filters, by name or by number from 1.
    - `taps_format` is what raw binary taps, or hexadecimal and binary words, stand for: "f32" or "s16", say.
    - `complex` says that real and imaginary parts are interleaved in one list, or are two lists.
    - `mirror` is the length of a symmetric filter of which the file holds half.
    - `trim_silence` drops the silence before an impulse response.
    - `bits` and `shift` are as for `Filter`. Whole numbers in a file are fixed point: unless the file or
      `shift` gives their scale it is inferred, with a `Notice`.
    - `decimate` and `interpolate` replace the file's own factors.
    """
    given = {
        "pick": None if pick is None else str(pick),
        "taps_format": taps_format,
        "complex": bool(complex),
        "mirror": optional_whole("mirror", mirror),
        "trim_silence": bool(trim_silence),
        "bits": optional_whole("bits", bits),
        "shift": optional_whole("shift", shift, 0),
        "decimate": optional_whole("decimate", decimate),
        "interpolate": optional_whole("interpolate", interpolate),
    }
    taps, notices = Taps.load(os.fspath(path), given)
    tell(notices)
    return Filter._of(taps)


@dataclass(frozen=True)
class Cost:
    """The planner's estimate of a filter on one board; of the slowest, if each channel has its own."""

    pulses: int
    """The non-zero signed digits of the coefficients, each of which is one addition."""
    passes: int
    """How often each sample crosses the wire."""
    cycles_per_result: int
    """The clock cycles that one lane spends on one result, over all passes."""
    cycles: float
    """The board's clock cycles for each input sample, with all of its lanes working."""
    samples_per_second: float
    """Input samples, at the top rate of the board's link."""
    limited_by: Literal["link", "core"]


def cost(
    h: FilterLike,
    *,
    board: str | os.PathLike[str] = "icebreaker",
    sample_bits: int = 16,
    output: Output = "float",
    up: int | None = None,
    down: int | None = None,
) -> Cost:
    """What a filter or a matrix costs on a board from `blmac-hw boards`, or in a board file.

    It needs no device. Float samples run as 32 bits, and integers as the fewest bits that hold them.
    """
    check_choice("output", output, Output)
    h = as_filter(h)
    taps = h._taps if up is None and down is None else with_rates(h, up, down)
    return Cost(**taps.cost(os.fspath(board), whole("sample_bits", sample_bits), output != "rounded"))
