"""Runs an exported core under cocotb as a newcomer would: the clock starts at once, and `rst` is never raised.

Usage: core_cocotb.py CORE.v. The core holds the filter [3, -100, 3].
"""

import sys
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotb_tools.runner import get_results, get_runner

SAMPLES = [1, 0, 0, 2, -128, 127]
EXPECTED = [3, -100, 3, 6, -584, 13187]


@cocotb.test(timeout_time=20, timeout_unit="us")
async def filters_from_time_zero(core: Any) -> None:
    core.rst.value = 0
    core.code_write.value = 0
    core.in_valid.value = 0
    core.out_ready.value = 1
    cocotb.start_soon(Clock(core.clk, 10, unit="ns").start())
    await RisingEdge(core.clk)

    waiting, results = list(SAMPLES), list[int]()
    while len(results) < len(EXPECTED):
        core.in_valid.value = len(waiting) > 0
        core.in_data.value = waiting[0] if waiting else 0
        await RisingEdge(core.clk)
        if core.in_valid.value and core.in_ready.value:
            waiting.pop(0)
        if core.out_valid.value:
            results.append(core.out_data.value.to_signed())
    assert results == EXPECTED


if __name__ == "__main__":
    runner = get_runner("icarus")
    runner.build(sources=[Path(sys.argv[1])], hdl_toplevel="blmac_core", always=True)
    outcome = runner.test(hdl_toplevel="blmac_core", test_module=Path(__file__).stem)
    sys.exit(get_results(outcome) != (1, 0))
