"""Filters from files, their cost, and agreement with the command line."""

import doctest
import json
import pickle
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import blmac

EXAMPLE = Path(__file__).parents[2] / "examples/filter.json"


def ctl(*arguments: str | Path) -> str:
    return subprocess.run(["blmac-ctl", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def test_rounded_results_are_the_command_lines(sim: blmac.Device, tmp_path: Path) -> None:
    x = np.random.default_rng(1).integers(-9000, 9000, 500, np.int16)
    np.save(tmp_path / "x.npy", x)
    ctl("run", tmp_path / "x.npy", "-o", tmp_path / "y.npy", "--filter", EXAMPLE, "--device", "sim")
    found = blmac.lfilter(blmac.load(EXAMPLE), x, output="rounded", device=sim)
    assert_array_equal(found, np.load(tmp_path / "y.npy"), strict=True)


def test_the_cost_is_the_command_lines() -> None:
    report = json.loads(ctl("inspect", EXAMPLE, "--json"))
    for board in report["boards"]:
        cost = blmac.cost(blmac.load(EXAMPLE), board=board["board"], output="rounded")
        assert (cost.passes, cost.cycles, cost.limited_by) == (
            board["passes"],
            board["cycles"],
            board["limited_by"],
        )
        assert cost.samples_per_second == board["estimated_samples_per_second"]
    assert blmac.cost([1, 0, 7], sample_bits=8).pulses == 3


def test_clipping_is_reported_at_the_callers_line(sim: blmac.Device) -> None:
    with pytest.warns(blmac.Notice, match="1 of 2 results were clipped") as caught:
        found = blmac.lfilter([2], np.array([100, 3], np.int8), output="rounded", device=sim)
    assert (found.tolist(), caught[0].filename) == ([127, 6], __file__)


def test_an_inferred_scale_is_reported_and_survives_other_rates(sim: blmac.Device, tmp_path: Path) -> None:
    (tmp_path / "taps.coe").write_text("radix=10; coefdata=64, 128, 64;")
    with pytest.warns(blmac.Notice, match="shift"):
        h = blmac.load(tmp_path / "taps.coe")
    assert (h.taps.tolist(), h.shift) == ([0.25, 0.5, 0.25], 8)
    assert_array_equal(blmac.upfirdn(h, [4, 8], 4, device=sim), signal.upfirdn(h.taps, [4, 8], 4))
    assert blmac.load(tmp_path / "taps.coe", shift=6).taps.tolist() == [1, 2, 1]


def test_a_file_gives_its_rates_and_a_filter_for_each_channel(sim: blmac.Device, tmp_path: Path) -> None:
    (tmp_path / "pair.json").write_text('{"channels": [[0.5, 0.5], [0.125, 0, -0.25]], "decimate": 2}')
    h = pickle.loads(pickle.dumps(blmac.load(tmp_path / "pair.json")))
    assert (h.taps.tolist(), h.up, h.down) == ([[0.5, 0.5, 0], [0.125, 0, -0.25]], 1, 2)
    for x in np.arange(18).reshape(2, 9), np.arange(18).reshape(2, 9) / 4:
        wanted = [signal.lfilter(taps, 1, line)[::2] for taps, line in zip(h.taps, x, strict=True)]
        assert_array_equal(blmac.lfilter(h, x, device=sim), wanted)
    with pytest.raises(ValueError, match="for 2 channels"):
        blmac.lfilter(h, np.zeros((3, 9)), device=sim)


def test_a_bad_file_raises_what_python_would(tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError, match="absent"):
        blmac.load(tmp_path / "absent")
    (tmp_path / "two.h").write_text("float low[] = {0.5, 0.5};\nfloat high[] = {0.5, -0.5};\n")
    with pytest.raises(ValueError, match="`pick="):
        blmac.load(tmp_path / "two.h")
    assert blmac.load(tmp_path / "two.h", pick=2).taps.tolist() == [0.5, -0.5]


def test_advice_on_a_file_can_be_followed_with_keywords(tmp_path: Path) -> None:
    np.array([0, 0, 0.5, 0.25], "<f4").tofile(path := tmp_path / "taps.bin")
    with pytest.raises(ValueError, match="`taps_format="):
        blmac.load(path)
    h = blmac.load(path, taps_format="f32", complex=True, interpolate=3, decimate=2)
    assert (h.taps.tolist(), h.up, h.down) == ([0, 0.5 + 0.25j], 3, 2)
    with pytest.warns(blmac.Notice, match="first half"):
        assert blmac.load(path, taps_format="f32", mirror=7).taps.tolist() == [0, 0, 0.5, 0.25, 0.5, 0, 0]
    with pytest.warns(blmac.Notice, match="silen"):
        assert blmac.load(path, taps_format="f32", trim_silence=True).taps.tolist() == [0.5, 0.25]


def test_advice_on_wide_whole_numbers_can_be_followed() -> None:
    q31 = np.array([2**30, -(2**29)], np.int32)
    with pytest.raises(ValueError, match=r"Filter\(h, shift=31, bits=24\)"):
        blmac.Filter(q31, bits=24)
    assert blmac.Filter(q31, shift=31, bits=24).taps.tolist() == [0.5, -0.25]


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: blmac.lfilter([], [1]), ValueError, "empty"),
        (lambda: blmac.lfilter([[1]], [1]), ValueError, "one dimension"),
        (lambda: blmac.lfilter("taps.csv", [1]), TypeError, "blmac.load"),
        (lambda: blmac.lfilter([1], 1), ValueError, "at least one dimension"),
        (lambda: blmac.lfilter([1], ["1"]), TypeError, "must hold numbers"),
        (lambda: blmac.lfilter([1], [[0, np.nan]]), ValueError, r"x\[0, 1\] is nan"),
        (lambda: blmac.lfilter([1], [1], axis=1), ValueError, "axis 1"),
        (lambda: blmac.lfilter([1], [0.5], output="exact"), TypeError, "integer samples"),
        (lambda: blmac.lfilter([1], [2**40], output="exact"), OverflowError, "42 signed bits"),
        (lambda: blmac.lfilter([1], [1], output="rounded"), TypeError, "int16"),
        (lambda: blmac.upfirdn([1], [1], 0), ValueError, "up is 0"),
        (lambda: blmac.upfirdn([1], [1], 5000), ValueError, "4096"),
        (lambda: blmac.resample([1], 44_100.5, 48_000), ValueError, "whole number"),
        (lambda: blmac.resample([1], 44_100, 48_017), ValueError, "nearest"),
        (lambda: blmac.matmul([[1, 2]], [1, 2, 3]), ValueError, "2 columns"),
        (lambda: blmac.matmul(np.zeros((2, 0)), []), ValueError, "empty"),
        (lambda: blmac.Filter([0.5], bits=25), ValueError, "2 to 24"),
        (lambda: blmac.cost([1], board="zx81"), ValueError, "icebreaker"),
        (lambda: blmac.Device(None), TypeError, "not NoneType"),
        (lambda: blmac.Device("sim:zx81"), ValueError, "icebreaker"),
    ],
)
def test_a_bad_argument_names_its_cause(call: Any, error: type[Exception], cause: str) -> None:
    with pytest.raises(error, match=cause):
        call()


def test_the_packages_own_example() -> None:
    assert doctest.testmod(blmac) == (0, 2)
