"""`blmac.signal` against SciPy, on seeded random calls."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal as scipy

import blmac
from blmac import signal

TYPES = ["i2", "i8", "f4", "f8", "c8", "c16"]
EXTENSIONS = "constant wrap edge smooth symmetric reflect antisymmetric antireflect line".split()  # noqa: SIM905
SEEDS = range(40)


class Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def one(self, *choices):
        return choices[self.random.integers(len(choices))]

    def array(self, shape, types=TYPES):
        dtype = np.dtype(self.one(*types))
        values = self.random.normal(size=shape) * (30 if dtype.kind == "i" else self.one(1e-6, 1, 1e6))
        return (
            values * np.exp(1j * self.random.uniform(0, 7, shape)) if dtype.kind == "c" else values
        ).astype(dtype)

    def recording(self, *lengths):
        """Samples in up to three dimensions, and their axis of time."""
        shape = [self.one(1, 2, 3) for _ in range(self.one(1, 1, 2, 3))]
        axis = int(self.random.integers(-len(shape), len(shape)))
        shape[axis] = self.one(*lengths)
        return self.array(shape), axis

    def taps(self, *lengths):
        return self.array(self.one(*lengths), ["f4", "f8", "f8", "c16"])


def agree(sim, name, *arguments, **keywords):
    wanted = getattr(scipy, name)(*arguments, **keywords)
    found = getattr(signal, name)(*arguments, **keywords, device=sim)
    for ours, theirs in zip(found, wanted, strict=True) if isinstance(wanted, tuple) else [(found, wanted)]:
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        assert_allclose(ours, theirs, rtol=0, atol=1e-4 * np.abs(theirs).max(initial=0))


@pytest.mark.parametrize("name", [name for name in signal.__all__ if not name.startswith("sos")])
def test_the_signature_is_scipys(name):
    def parameters(module):
        given = inspect.signature(getattr(module, name)).parameters.values()
        return [(one.name, one.default, one.kind) for one in given if one.name != "device"]

    assert parameters(signal) == parameters(scipy)


@pytest.mark.parametrize("seed", SEEDS)
def test_lfilter(sim, seed):
    draw = Draw(seed)
    (x, axis), b, a = (
        draw.recording(1, 2, 9, 30),
        draw.taps(1, 2, 12),
        draw.one(1, [2.5], np.float32([1]), [2, 0, 0]),
    )
    shape = [draw.one(1, size) for size in x.shape]
    shape[axis] = max(len(b), np.size(a)) - 1
    agree(sim, "lfilter", b, a, x, axis, draw.one(None, draw.array(shape, ["f4", "f8"])))


@pytest.mark.parametrize("seed", SEEDS)
def test_filtfilt(sim, seed):
    draw = Draw(seed)
    x, axis = draw.recording(28, 40)
    b = draw.one(scipy.firwin(9, 0.3), draw.array(draw.one(2, 7), ["f8"]))
    if seed % 4 == 0:
        agree(
            sim, "filtfilt", scipy.firwin(draw.one(6, 25), 0.3), 1, x.real.astype(float), axis, method="gust"
        )
    else:
        agree(sim, "filtfilt", b, 1, x, axis, draw.one("odd", "even", "constant", None), draw.one(None, 0, 3))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["convolve", "correlate"])
def test_convolve_and_correlate(sim, name, seed):
    draw = Draw(seed)
    small = [draw.one(1, 2, 5) for _ in range(draw.one(1, 1, 2, 3))]
    arrays = [draw.array(small), draw.array([size + draw.one(0, 1, 4) for size in small])]
    agree(sim, name, *arrays[:: draw.one(1, -1)], draw.one("full", "same", "valid"))


@pytest.mark.parametrize("seed", SEEDS)
def test_upfirdn(sim, seed):
    draw = Draw(seed)
    x, axis = draw.recording(2, 3, 20)
    rates = draw.one(1, 2, 5), draw.one(1, 2, 7)
    agree(sim, "upfirdn", draw.taps(1, 4, 17), x, *rates, axis, EXTENSIONS[seed % 9], draw.one(0, 1.5))


@pytest.mark.parametrize("seed", SEEDS)
def test_resample_poly(sim, seed):
    draw = Draw(seed)
    x, axis = draw.recording(2, 7, 25)
    window = draw.one(("kaiser", 5.0), "hann", scipy.firwin(draw.one(8, 11), 0.3))
    padtype = [*EXTENSIONS, "mean", "median", "minimum", "maximum"][seed % 13]
    agree(sim, "resample_poly", x, draw.one(1, 2, 3), draw.one(1, 2, 4), axis, window, padtype)


@pytest.mark.parametrize("seed", range(12))
def test_decimate(sim, seed):
    draw = Draw(seed)
    x, axis = draw.recording(1, 5, 50)
    agree(sim, "decimate", x, draw.one(2, 3), draw.one(None, 7, 10), "fir", axis, draw.one(True, False))


@pytest.mark.parametrize("shape", [(0,), (2, 0), (0, 6)])
def test_empty_inputs(sim, shape):
    x = np.zeros(shape)
    agree(sim, "upfirdn", [1.0, 2, 3, 4, 5], x, 2, 3)
    agree(sim, "resample_poly", x, 3, 2, -1)
    agree(sim, "decimate", x, 2, ftype="fir")
    assert signal.lfilter([1, 2], 1, x, device=sim).shape == shape
    agree(sim, "convolve", x.ravel(), [1.0, 2], "same", "direct")
    with pytest.raises(ValueError, match="empty"):
        signal.convolve(x.ravel(), [1.0], device=sim)


def test_a_marker_does_not_spoil_the_samples_before_it(sim):
    x = np.r_[Draw(0).array(20, ["i2"]) * 1e-3, 9.9e9]
    agree(sim, "lfilter", [0, 0.3, 0.7], 1, x)


def test_a_tone_deep_in_the_stop_band_is_still_accurate(sim):
    h = scipy.firwin(61, 0.2, window=("kaiser", 10))
    agree(sim, "convolve", np.sin(2.5 * np.arange(150)), h, "valid")


def test_wide_integers_convolve_exactly(sim):
    a, b = np.array([2**30 + 1, -7, 2**29]), np.array([3, 2**20 + 1, 0, 9])
    assert_array_equal(signal.convolve(a, b, device=sim), np.convolve(a, b), strict=True)


def test_an_iir_is_refused_with_an_fir_that_does_its_job(sim):
    b, a = scipy.butter(2, 0.3)
    x = Draw(0).array(60, ["f8"])
    with pytest.raises(ValueError, match="IIR") as refusal:
        signal.lfilter(b, a, x, device=sim)
    taps = int(str(refusal.value).split("unit_impulse(")[1].split(")")[0])
    found = signal.lfilter(scipy.lfilter(b, a, scipy.unit_impulse(taps)), 1, x, device=sim)
    assert_allclose(found, scipy.lfilter(b, a, x), atol=1e-4 * np.abs(found).max())
    with pytest.raises(ValueError, match='ftype="fir"'):
        signal.decimate(x, 2, device=sim)
    with pytest.raises(ValueError, match="IIR"):
        signal.sosfilt(scipy.butter(2, 0.3, output="sos"), x)


def test_a_script_needs_only_its_import_changed(monkeypatch):
    monkeypatch.setenv("BLMAC_DEVICE", "sim:icestick")
    h = signal.firwin(5, 0.5)
    assert_allclose(signal.lfilter(h, 1, signal.unit_impulse(5)), h, atol=1e-6)
    with pytest.raises(TypeError, match=r"blmac\.signal\.lfilter"):
        blmac.lfilter(h, 1, [1.0])


@pytest.mark.parametrize("seed", range(20))
def test_dot_is_numpys(sim, seed):
    draw = Draw(seed)
    a = draw.array(draw.one((), (4,), (3, 4), (2, 3, 4)), ["i8", "f4", "f8", "c16"])
    b = draw.array(draw.one((), (4,), (4, 4), (4, 9), (2, 4, 5)), ["i8", "f4", "f8", "c16"])
    found, wanted = blmac.dot(a, b, device=sim), np.dot(a, b)
    assert (found.shape, found.dtype) == (wanted.shape, wanted.dtype)
    assert_allclose(found, wanted, rtol=0, atol=1e-5 * np.abs(wanted).max())
