"""Drives a core's AXI wrapper with cocotbext-axi, and checks it against convolution.

Run it in a folder that holds fir.v and plan.json: the core's sizes, and filters with their images.
"""

import json
import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext import axi

ID, STATUS, BEGIN, WORD, APPLY, FIRST_FACT = range(0, 24, 4)
LOADED, PENDING, REFUSED = 1, 2, 4
# A reload holds samples back for the image's words and at most this many cycles more.
RELOAD_OVERHEAD = 16


@dataclass
class Filter:
    coefficients: list[int]
    shift: int
    words: list[int]


def stalls(rng: random.Random, longest: int) -> Iterator[bool]:
    while True:
        yield from [rng.random() < 0.4] * rng.choice([1, 1, 2, 5, longest])


class Bench:
    def __init__(self, dut: Any) -> None:
        plan = json.loads(Path("plan.json").read_text())
        self.dut = dut
        self.rng = random.Random(1)
        self.facts: dict[str, int] = dict(plan["facts"])
        self.rounds: bool = plan["rounds"]
        self.filters = [Filter(**fields) for fields in plan["filters"]]
        self.period = self.facts["LANES"] * self.facts["DECIMATE"]
        self.samples: list[list[int]] = []
        self.marks: list[bool] = []
        self.checked = 0
        # The cycle in which each sample was taken, and each filter with the first sample that it applies to.
        self.taken: list[int] = []
        self.reigns = [(0, self.filters[0])] if plan["preloaded"] else []
        self.taken_at_apply = 0

        def attach(driver: Any, bus: Any, prefix: str, **options: int) -> Any:
            return driver(
                bus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, reset_active_level=False, **options
            )

        self.source = attach(axi.AxiStreamSource, axi.AxiStreamBus, "s_axis", byte_lanes=1)
        self.sink = attach(axi.AxiStreamSink, axi.AxiStreamBus, "m_axis", byte_lanes=1)
        self.bus = attach(axi.AxiLiteMaster, axi.AxiLiteBus, "s_axil")

    async def watch(self) -> None:
        """Notes when samples and APPLY are taken, and checks that a stalled result holds."""
        dut, held, cycle = self.dut, None, 0
        while True:
            await RisingEdge(dut.aclk)
            cycle += 1
            if dut.s_axis_tvalid.value and dut.s_axis_tready.value:
                self.taken.append(cycle)
            if dut.s_axil_awready.value and dut.s_axil_awaddr.value == APPLY:
                self.taken_at_apply = len(self.taken)
            offer = (dut.m_axis_tdata.value, dut.m_axis_tlast.value) if dut.m_axis_tvalid.value else None
            assert held in (None, offer), "a result changed before it was taken"
            held = offer if dut.aresetn.value and not dut.m_axis_tready.value else None

    def stall_at_random(self, is_on: bool) -> None:
        write, read = self.bus.write_if, self.bus.read_if
        channels = [write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel]
        for end, longest in [(self.source, 40), (self.sink, 150)] + [(channel, 3) for channel in channels]:
            end.set_pause_generator(stalls(self.rng, longest) if is_on else None)
            end.pause = False

    async def reset(self) -> None:
        self.dut.aresetn.value = 0
        await ClockCycles(self.dut.aclk, 2)
        # A source that leaves reset first would lose its samples otherwise.
        assert not self.dut.s_axis_tready.value, "samples are taken during a reset"
        self.dut.aresetn.value = 1
        await RisingEdge(self.dut.aclk)

    async def write(self, address: int, value: int, size: int = 4) -> bool:
        reply = await self.bus.write(address, value.to_bytes(size, "little"))
        return bool(reply.resp == axi.AxiResp.OKAY)

    async def offer(self, new: Filter) -> None:
        for address, value in [(BEGIN, 0), *((WORD, word) for word in new.words), (APPLY, new.shift)]:
            assert await self.write(address, value)
        self.reigns.append((-(-self.taken_at_apply // self.period) * self.period, new))

    async def await_effect(self) -> None:
        while await self.bus.read_dword(STATUS) != LOADED:
            pass
        assert await self.bus.read_dword(APPLY) == self.reigns[-1][1].shift

    async def load(self, new: Filter) -> None:
        await self.offer(new)
        await self.await_effect()

    def send(self, count: int) -> None:
        """Queues packets of random lengths, which end on a whole period."""
        bits = self.facts["SAMPLE_BITS"]
        lane, lowest = -(-bits // 8) * 8, -(1 << (bits - 1))
        count += -count % self.period
        while count:
            length = min(count, self.rng.choice([1, 1, 2, 3, 7, 12]))
            count -= length
            beats = []
            for index in range(length):
                choices = [lowest, ~lowest, 0, self.rng.randint(-3, 3)] + [
                    self.rng.randint(lowest, ~lowest)
                ] * 4
                sample = self.rng.choices(choices, k=self.facts["CHANNELS"])
                self.samples.append(sample)
                self.marks.append(index + 1 == length)
                # The padding above each sample is noise, which must be ignored.
                padded = [x % (1 << bits) | self.rng.getrandbits(lane - bits) << bits for x in sample]
                beats.append(sum(x << (channel * lane) for channel, x in enumerate(padded)))
            self.source.send_nowait(axi.AxiStreamFrame(beats))

    def expected(self, index: int) -> tuple[list[int], bool, int]:
        """A result's values, its tlast and its shift."""
        up, down = self.facts["INTERPOLATE"], self.facts["DECIMATE"]
        newest, next_newest = index * down // up, (index + 1) * down // up
        used = [reigning for first, reigning in self.reigns if first <= newest][-1]
        taps = list(zip(used.coefficients[index * down % up :: up], reversed(self.samples[: newest + 1])))
        values = [sum(h * x[channel] for h, x in taps) for channel in range(self.facts["CHANNELS"])]
        if self.rounds:
            limit = 1 << (self.facts["SAMPLE_BITS"] - 1)
            values = [max(-limit, min(limit - 1, round(Fraction(y, 1 << used.shift)))) for y in values]
        return values, any(self.marks[newest:next_newest]), used.shift

    async def check(self, ignored: int = 0) -> None:
        """Takes every result that is due, and compares all but those of the next `ignored` samples."""
        up, down = self.facts["INTERPOLATE"], self.facts["DECIMATE"]
        lane = -(-self.facts["RESULT_BITS"] // 8) * 8
        first_compared = self.checked + -(-ignored * up // down)
        while self.checked < len(self.samples) * up // down:
            frame = await self.sink.recv(compact=False)
            for place, beat in enumerate(frame.tdata):
                values, is_last, shift = self.expected(self.checked)
                packed = sum(y % (1 << lane) << (channel * lane) for channel, y in enumerate(values))
                assert beat == packed or self.checked < first_compared, (
                    f"result {self.checked} is not {values}"
                )
                assert (place + 1 == len(frame.tdata)) == is_last, (
                    f"result {self.checked} has the wrong tlast"
                )
                assert self.rounds or frame.tuser[place] == shift
                self.checked += 1
        await self.source.wait()
        await ClockCycles(self.dut.aclk, 100)
        assert self.sink.empty() and not self.dut.m_axis_tvalid.value, "there is a result too many"

    async def reload_in_mid_stream(self, new: Filter) -> None:
        loading = cocotb.start_soon(self.load(new))
        while not loading.done():
            if self.source.count() < 2:
                self.send(4)
            await ClockCycles(self.dut.aclk, 10)
        self.send(4)
        await self.check()


async def powers_up(bench: Bench) -> None:
    assert await bench.bus.read_dword(ID) == 0x424C4D01
    assert await bench.bus.read_dwords(FIRST_FACT, len(bench.facts) + 1) == [*bench.facts.values(), 0]
    assert await bench.bus.read_dword(STATUS) == (LOADED if bench.reigns else 0)
    bench.send(bench.facts["TAPS"])
    if not bench.reigns:
        await ClockCycles(bench.dut.aclk, 50)
        assert not bench.taken, "a sample was taken with no filter"
        await bench.load(bench.filters[0])
    await bench.check()


async def reloads_under_stalls(bench: Bench) -> None:
    bench.stall_at_random(True)
    for new in bench.filters[1:]:
        await bench.reload_in_mid_stream(new)
    bench.stall_at_random(False)


async def reloads_with_a_short_pause(bench: Bench) -> None:
    def longest_gap(since: int) -> int:
        return max(later - earlier for earlier, later in zip(bench.taken[since:], bench.taken[since + 1 :]))

    again, start = bench.reigns[-1][1], len(bench.taken)
    bench.send(6 * bench.period)
    await bench.check()
    usual, start = longest_gap(start), len(bench.taken)
    await bench.reload_in_mid_stream(again)
    # Before the copy, the wrapper must also take each result that the core still holds.
    draining = 2 * bench.facts["LANES"] * (again.shift + 5 if bench.rounds else 2)
    assert longest_gap(start) <= usual + len(again.words) + RELOAD_OVERHEAD + draining


async def refuses_bad_images(bench: Bench) -> None:
    words = [(WORD, word) for word in bench.filters[0].words[:3]]
    for accepted, refused in [
        ([], (APPLY, 0)),
        (words, (APPLY, 64)),
        (words, (WORD, 1 << 31)),
        (words, (WORD, 1, 2)),
        (words, (FIRST_FACT, 1)),
        ([(WORD, 0)] * bench.facts["CODE_WORDS"], (WORD, 0)),
    ]:
        for write in [(BEGIN, 0), *accepted]:
            assert await bench.write(*write)
        assert not await bench.write(*refused), refused
        assert not await bench.write(APPLY, 0)
        assert await bench.bus.read_dword(STATUS) == LOADED | REFUSED
    bench.send(3)
    await bench.check()


async def guards_a_waiting_image(bench: Bench) -> None:
    """Results that nobody reads keep the core busy, and so keep an image waiting."""
    bench.sink.pause = True
    bench.send(4 * bench.period)
    await ClockCycles(bench.dut.aclk, 4 * bench.period * bench.facts["CODE_WORDS"])
    await bench.offer(bench.filters[1])
    assert not await bench.write(BEGIN, 0) and not await bench.write(WORD, 0)
    assert await bench.bus.read_dword(STATUS) == LOADED | PENDING | REFUSED
    bench.sink.pause = False
    await bench.check()


async def survives_a_reset_during_a_copy(bench: Bench) -> None:
    await bench.offer(bench.filters[2])
    await ClockCycles(bench.dut.aclk, 3)
    await bench.reset()
    await bench.await_effect()
    bench.send(3)
    await bench.check()


async def recovers_from_nonsense(bench: Bench) -> None:
    await bench.load(Filter([], 0, [1, 0, 1]))
    await bench.load(bench.filters[0])
    bench.send(3)
    await bench.check()

    await bench.load(Filter([], 0, [0] * bench.facts["CODE_WORDS"]))
    bench.source.send_nowait(axi.AxiStreamFrame([0] * bench.period))
    await ClockCycles(bench.dut.aclk, 60)
    bench.source.clear()
    await bench.reset()
    bench.sink.clear()
    bench.samples, bench.marks, bench.taken, bench.checked, bench.reigns = [], [], [], 0, []
    await bench.load(bench.filters[1])
    bench.send(bench.facts["TAPS"] + 4 * bench.period)
    await bench.check(ignored=bench.facts["TAPS"])


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def the_wrapper_filters_and_reloads(dut: Any) -> None:
    # The first edges come before any input is driven, and a preloaded core gets no reset at all.
    Clock(dut.aclk, 10, unit="ns").start()
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    await FallingEdge(dut.aclk)
    bench = Bench(dut)
    await RisingEdge(dut.aclk)
    if not bench.reigns:
        await bench.reset()
    cocotb.start_soon(bench.watch())
    for scene in [
        powers_up,
        reloads_under_stalls,
        reloads_with_a_short_pause,
        refuses_bad_images,
        guards_a_waiting_image,
        survives_a_reset_during_a_copy,
        recovers_from_nonsense,
    ]:
        print(scene.__name__)
        await scene(bench)
    print(f"PASS after {bench.taken[-1]} cycles")


if __name__ == "__main__":
    runner = get_runner("icarus")
    runner.build(sources=["fir.v"], hdl_toplevel="fir")
    results = runner.test(Path(__file__).stem, "fir", test_dir=".", extra_env={"COCOTB_LOG_LEVEL": "WARNING"})
    sys.exit(get_results(results) != (1, 0))
