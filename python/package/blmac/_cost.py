"""What a filter costs on a board."""

import os
from dataclasses import dataclass
from typing import Literal

from ._arguments import Output, Results, whole
from ._filter import FilterLike, as_filter, with_rates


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
    result_bits: int | None = None,
    output: Output | None = None,
    up: int | None = None,
    down: int | None = None,
) -> Cost:
    """What a filter or a matrix costs on a board from `blmac-hw boards`, or in a board file.

    It needs no device. Float samples run as 32 bits, and integers as the fewest bits that hold them.
    """
    asked = Results.asked(output, None, result_bits)
    h = as_filter(h)
    taps = h._taps if up is None and down is None else with_rates(h, up, down)
    return Cost(
        **taps.cost(os.fspath(board), whole("sample_bits", sample_bits), asked.output, asked.result_bits)
    )
