"""Results against SciPy's and NumPy's."""

from itertools import pairwise
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import DTypeLike, NDArray
from scipy import signal

import blmac

Array = NDArray[Any]
LOWPASS = signal.firwin(31, 0.3)
ONE_SIDED = LOWPASS * np.exp(0.7j * np.arange(31))


def noise(shape: int | tuple[int, ...], dtype: DTypeLike = float) -> Array:
    """Random samples. Integers fill their type, up to 32 bits."""
    random, kind = np.random.default_rng(1), np.dtype(dtype).kind
    if kind in "iu":
        limits = np.iinfo(np.dtype(dtype).name)
        return random.integers(max(limits.min, -(2**31)), min(limits.max, 2**31), shape).astype(dtype)
    values = random.normal(size=shape)
    return np.asarray(values + 1j * random.normal(size=shape) if kind == "c" else values).astype(dtype)


def assert_close(found: Array, wanted: Array, share_of_peak: float = 1e-6) -> None:
    assert (found.shape, found.dtype) == (wanted.shape, wanted.dtype)
    assert_allclose(found, wanted, rtol=0, atol=share_of_peak * np.abs(wanted).max(initial=0))


def test_the_plainest_call_is_scipys_along_the_last_axis() -> None:
    x = noise((2, 200))
    assert_close(blmac.lfilter(LOWPASS, x, device="sim"), signal.lfilter(LOWPASS, 1, x), 1e-4)


@pytest.mark.parametrize(
    "dtype", ["i1", "u1", "<i2", ">i2", "u2", "i4", "u4", "i8", "f2", "f4", ">f8", "c8", "c16"]
)
@pytest.mark.parametrize("h", [LOWPASS, ONE_SIDED], ids=["real", "complex"])
def test_every_type_of_sample(sim: blmac.Device, h: Array, dtype: str) -> None:
    x, quantised = noise(80, dtype), blmac.Filter(h)
    wanted = signal.lfilter(quantised.taps, 1, x.astype(np.result_type(x, float)))
    assert_close(blmac.lfilter(quantised, x, device=sim), wanted)


@pytest.mark.parametrize("axis", [0, 1, 2, -2])
def test_every_axis_of_a_strided_array(sim: blmac.Device, axis: int) -> None:
    x = noise((5, 3, 14), complex)[::-1, :, ::2]
    assert_close(blmac.lfilter([1, -2, 5], x, axis=axis, device=sim), signal.lfilter([1, -2, 5], 1, x, axis))


def test_whole_taps_and_samples_mean_themselves(sim: blmac.Device) -> None:
    h, x = [300, 20_000, -7], noise(100, "i2")
    assert_array_equal(blmac.lfilter(h, x, device=sim), signal.lfilter(h, 1.0, x), strict=True)
    sums = blmac.lfilter(h, x, mode="full", output="exact", device=sim)
    assert_array_equal(sums, np.convolve(h, x), strict=True)
    assert_array_equal(blmac.lfilter([1, 1], [True, True, False], device=sim), [1, 2, 1])


def test_each_channel_keeps_its_precision_at_any_scale(sim: blmac.Device) -> None:
    h = blmac.Filter(LOWPASS * 3000)
    x = noise((6, 60)) * [[1e-300], [1e-30], [1], [1e30], [1e300], [0]]
    for found, wanted in zip(blmac.lfilter(h, x, device=sim), signal.lfilter(h.taps, 1, x), strict=True):
        assert_close(found, wanted)
    wide = noise(60, "i8") << 30
    assert_close(blmac.lfilter(h, wide, device=sim), signal.lfilter(h.taps, 1, wide))


def test_more_channels_than_one_job_takes(sim: blmac.Device) -> None:
    x = noise((300, 2), "i1")
    assert_array_equal(blmac.lfilter([1, 2], x, device=sim), signal.lfilter([1, 2], 1.0, x))


def test_more_bits_bring_the_taps_closer(sim: blmac.Device) -> None:
    x = noise(100)
    assert_close(blmac.lfilter(blmac.Filter(LOWPASS, bits=24), x, device=sim), signal.lfilter(LOWPASS, 1, x))


def test_single_precision_stays_single(sim: blmac.Device) -> None:
    h, x = LOWPASS.astype("f4"), noise(50, "c8")
    assert_close(blmac.upfirdn(h, x, device=sim), signal.upfirdn(h, x), 1e-4)


@pytest.mark.parametrize("length", [10, 50])
@pytest.mark.parametrize("mode", ["same", "full"])
def test_modes_are_numpys(sim: blmac.Device, mode: Any, length: int) -> None:
    h, x = np.arange(1.0, 21), noise(length)
    assert_close(blmac.lfilter(h, x, mode=mode, device=sim), np.convolve(h, x, mode))


@pytest.mark.parametrize(("shape", "wanted"), [((0,), (0,)), ((3, 0), (3, 0)), ((0, 5), (0, 7))])
def test_empty_arrays(sim: blmac.Device, shape: tuple[int, ...], wanted: tuple[int, ...]) -> None:
    assert blmac.upfirdn([1, 2, 3], np.zeros(shape), device=sim).shape == wanted


RATES = [(1, 1), (1, 4), (3, 1), (3, 2), (4, 6), (40, 7), (2, 45)]


@pytest.mark.parametrize(("up", "down"), RATES)
@pytest.mark.parametrize("h", [LOWPASS, ONE_SIDED], ids=["real", "complex"])
def test_upfirdn(sim: blmac.Device, h: Array, up: int, down: int) -> None:
    x, quantised = noise((41, 2), "i2"), blmac.Filter(h)
    wanted = signal.upfirdn(quantised.taps, x, up, down, 0)
    assert_close(blmac.upfirdn(quantised, x, up, down, 0, device=sim), wanted, 1e-14)


@pytest.mark.parametrize(("up", "down"), RATES)
def test_chunks_of_any_length_join_up(sim: blmac.Device, up: int, down: int) -> None:
    h, x = blmac.Filter(LOWPASS), noise((2, 130), "i1")
    stream = blmac.Stream(h, up, down, device=sim)
    results = [stream.process(x[:, start:end]) for start, end in pairwise([0, 1, 1, 8, 70, 71, 130])]
    assert sum(result.shape[1] for result in results) == -(-130 * up // down)

    joined, wanted = np.hstack([*results, stream.flush()]), signal.upfirdn(h.taps, x, up, down)
    # With fewer taps than `up`, the causal result ends in zeros that SciPy leaves out.
    assert_array_equal(joined, np.pad(wanted, [(0, 0), (0, max(0, -(-130 * up // down) - wanted.shape[1]))]))
    assert_array_equal(stream.process(x[:, :1]), results[0])


def test_a_stream_follows_a_signal_that_grows(sim: blmac.Device) -> None:
    h, x = blmac.Filter(ONE_SIDED), noise(120, complex) * np.geomspace(1e-6, 1e6, 120)
    stream = blmac.Stream(h, device=sim)
    for chunk, wanted in zip(np.split(x, 4), np.split(signal.lfilter(h.taps, 1, x), 4), strict=True):
        assert_close(stream.process(chunk), wanted, 1e-4)
        with pytest.raises(ValueError, match="other axes"):
            stream.process(np.zeros((2, 3)))


@pytest.mark.parametrize(("from_hz", "to_hz"), [(44_100, 48e3), (48_000, 16_000), (8000, 8000)])
def test_a_resampled_tone_is_the_same_tone(sim: blmac.Device, from_hz: float, to_hz: float) -> None:
    def tone(rate: float, length: int) -> Array:
        return np.sin(2 * np.pi * 1000 * np.arange(length) / rate)

    x = tone(from_hz, 700)
    found = blmac.resample(x, from_hz, to_hz, device=sim)
    assert found.shape == signal.resample_poly(x, int(to_hz), int(from_hz)).shape
    assert_close(found[70:-70], tone(to_hz, len(found))[70:-70], 2e-4)


def test_an_integer_matrix_product_is_exact(sim: blmac.Device) -> None:
    w, x = noise((5, 12), "i1"), noise((2, 3, 12), "u1")
    assert_array_equal(blmac.matmul(w, x, device=sim), x.astype(np.int64) @ w.T, strict=True)
    assert_array_equal(blmac.matmul(w, x[0].T, axis=0, device=sim), w.astype(np.int64) @ x[0].T, strict=True)
    assert_array_equal(blmac.matmul(w, x[0, 0], device=sim), w.astype(np.int64) @ x[0, 0], strict=True)
    assert blmac.matmul(w, x[:0], device=sim).shape == (0, 3, 5)


def test_a_small_row_keeps_its_precision_beside_a_large_one(sim: blmac.Device) -> None:
    x = noise((6, 9))
    for pattern in noise((4, 9)), np.sign(noise((4, 9)).round()):
        w = pattern * [[1e-9], [0.3], [1e12], [0]]
        for found, wanted in zip(blmac.matmul(w, x, device=sim).T, w @ x.T, strict=True):
            assert_close(found, wanted)


@pytest.mark.parametrize("x_type", ["i2", "f8", "c16"])
@pytest.mark.parametrize("w_type", ["f8", "c16"])
def test_other_matrix_products(sim: blmac.Device, w_type: str, x_type: str) -> None:
    w, x = noise((4, 9), w_type), noise((6, 9), x_type)[::-1]
    assert_close(blmac.matmul(w, x, device=sim), x @ w.T, 1e-4)
