"""Checks of the arguments that several functions take."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Mode: TypeAlias = Literal["causal", "same", "full"]
Output: TypeAlias = Literal["float", "rounded", "exact"]

_LARGEST = 2**32 - 1


def numbers(name: str, values: ArrayLike) -> Array:
    """An array of finite booleans, integers, floats or complex numbers."""
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call, unused-ignore]
        raise ValueError(f"{name} has masked values; fill them first")
    array = np.asarray(values)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    if array.dtype.kind in "fc" and not (finite := np.isfinite(array)).all():
        index = np.argwhere(~finite)[0].tolist()
        raise ValueError(f"{name}{index} is {array[tuple(index)]}; every value must be finite")
    return array


def whole(name: str, value: float, least: int = 1) -> int:
    """A whole number in the range that the engine takes. 48e3 is one."""
    if not isinstance(value, int | float | np.integer | np.floating):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    if not (least <= value <= _LARGEST and value == int(value)):
        raise ValueError(f"{name} is {value}; it must be a whole number from {least} to {_LARGEST}")
    return int(value)


def optional_whole(name: str, value: int | None, least: int = 1) -> int | None:
    return None if value is None else whole(name, value, least)


def check_choice(name: str, value: object, literal: object) -> None:
    choices = get_args(literal)
    if value not in choices:
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(map(repr, choices))}")


@dataclass(frozen=True)
class Results:
    """What a call asks of its results, and the width of its samples if it gave one."""

    output: Output
    sample_bits: int | None = None
    result_bits: int | None = None

    @classmethod
    def asked(cls, output: Output | None, sample_bits: int | None, result_bits: int | None) -> "Results":
        output = output or ("float" if result_bits is None else "rounded")
        check_choice("output", output, Output)
        if result_bits is not None and output != "rounded":
            raise ValueError(f"result_bits gives rounded results, so it cannot go with output={output!r}")
        return cls(
            output, optional_whole("sample_bits", sample_bits), optional_whole("result_bits", result_bits)
        )
