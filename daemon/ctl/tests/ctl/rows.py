"""Compares blmac-ctl with NumPy, SciPy and SoX. Usage: rows.py BLMAC_CTL CHECK, in an empty folder."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.testing import assert_array_equal
from numpy.typing import NDArray
from scipy import signal
from scipy.io import wavfile

Array = NDArray[Any]
RANDOM = np.random.default_rng(1)


def ctl(arguments: str, stdin: bytes = b"", fails: bool = False) -> str:
    done = subprocess.run([sys.argv[1], *arguments.split()], input=stdin, capture_output=True, check=False)
    assert done.returncode == int(fails), f"{arguments}: {done.stderr.decode()}"
    return done.stderr.decode()


def noise(bits: int, *shape: int) -> Array:
    return RANDOM.integers(-(1 << (bits - 1)), 1 << (bits - 1), shape)


def run(spec: dict[str, Any], x: Array, options: str = "--device sim") -> Array:
    Path("f.json").write_text(json.dumps(spec))
    np.save("x.npy", x.astype(np.int16))
    ctl(f"run x.npy -o y.npy --filter f.json {options}")
    return np.asarray(np.load("y.npy"))


def matmul(weights: Array, vectors: Array, options: str = "--device sim", fails: bool = False) -> Any:
    np.save("w.npy", weights)
    np.save("x.npy", vectors)
    printed = ctl(f"matmul w.npy x.npy -o out.npy {options}", fails=fails)
    return printed if fails else np.load("out.npy")


def rounded(sums: Array, shift: int) -> Array:
    return np.asarray(np.round(sums / 2**shift).clip(-32768, 32767))


def causal(h: Array, x: Array, up: int, down: int) -> Array:
    length = -(-len(x) * up // down)
    return np.pad(signal.upfirdn(h, x, up, down), (0, length))[:length]


def rates() -> None:
    x = noise(16, 203)
    for taps, up, down in [(31, 4, 1), (48, 3, 2), (25, 6, 4), (3, 5, 7), (901, 160, 147)]:
        h = noise(12, taps)
        spec = {"coefficients": h.tolist(), "shift": 12, "interpolate": up, "decimate": down}
        assert_array_equal(run(spec, x), rounded(causal(h, x, up, down), 12))
        assert_array_equal(run(spec, x, "--device sim --exact --mode full"), signal.upfirdn(h, x, up, down))
    h = noise(12, 31)
    spec = {"coefficients": (3 * h).tolist(), "interpolate": 3, "decimate": 2}
    for length in [4, 203]:
        same = signal.resample_poly(x[:length].astype(float), 3, 2, window=h.astype(float))
        assert_array_equal(run(spec, x[:length], "--device sim --exact --mode same"), same)


def complex_taps() -> None:
    parts, x = noise(12, 2, 33), noise(16, 150, 2)
    h, iq = parts[0] + 1j * parts[1], x[:, 0] + 1j * x[:, 1]
    for up, down in [(1, 1), (1, 5), (3, 2)]:
        spec = {"coefficients": parts[0].tolist(), "imaginary": parts[1].tolist(), "shift": 14}
        y = causal(h, iq, up, down)
        results = run(spec | {"interpolate": up, "decimate": down}, x)
        assert_array_equal(results, rounded(np.column_stack([y.real, y.imag]), 14))


def channels() -> None:
    taps, x = [noise(10, 9), noise(10, 40)], noise(16, 100, 2)
    spec = {"channels": [{"coefficients": h.tolist(), "shift": 9 + c} for c, h in enumerate(taps)]}
    expected = [rounded(np.convolve(x[:, c], h, "same"), 9 + c) for c, h in enumerate(taps)]
    assert_array_equal(run(spec, x, "--device sim --mode same"), np.column_stack(expected))


def integer_matrices() -> None:
    for weights, vectors in [
        (noise(8, 16, 64).astype(np.int8), noise(8, 21, 64).astype(np.int8)),
        (noise(8, 300, 5).astype(np.int16).T, (noise(8, 3, 300) + 128).astype(np.uint8)),
        (noise(24, 3, 4), noise(32, 9, 4)),
        (np.sign(noise(2, 4, 4)), np.asfortranarray(noise(12, 4, 4))),
        (noise(8, 7), noise(8, 5, 7)),
        (noise(8, 2, 7), noise(8, 7)),
        (np.zeros((2, 1), int), noise(8, 3, 1)),
        (noise(8, 2, 7), noise(8, 0, 7)),
    ]:
        results, expected = matmul(weights, vectors), vectors.astype(np.int64) @ weights.astype(np.int64).T
        assert_array_equal(results, expected, strict=True)


def float_matrices() -> None:
    """Each result is close on its own scale, however the rows and the vectors differ in size."""
    scaled = RANDOM.normal(size=(2, 6, 40)) * 10.0 ** RANDOM.integers(-20, 20, (2, 6, 1))
    for weights, vectors in [
        (scaled[0], scaled[1]),
        (scaled[0].astype(np.float32), noise(8, 5, 40)),
        (0.37 * np.sign(noise(2, 6, 40)), scaled[1]),
        (noise(8, 6, 40), scaled[1]),
    ]:
        results = matmul(weights, vectors)
        assert results.dtype == np.float64
        assert (np.abs(results - vectors @ weights.T) <= 1e-6 * (np.abs(vectors) @ np.abs(weights).T)).all()


def bad_matrices() -> None:
    small = noise(8, 2, 3)
    for weights, vectors, cause in [
        (small, small.T, "length 2, and the matrix has 3 columns"),
        (small << 30, small, "limit of 24 bits"),
        (small, small << 40, "32 signed bits"),
        (np.full((2, 3), np.nan), small, "weight [0, 0] is NaN"),
        (small, np.array([[1, 2, 3], [4, np.inf, 6]]), "value [1, 1] is inf"),
        (np.zeros((2049, 2048), np.int8), small, "the limit is 4194304"),
        (np.zeros((0, 3)), small, "empty"),
    ]:
        printed = matmul(weights, vectors, fails=True)
        assert cause in printed, printed
        assert not Path("out.npy").exists()


def stored() -> None:
    """Needs a running blmacd."""
    weights, vectors = noise(8, 3, 5), noise(16, 40, 5)
    np.save("w.npy", weights)
    np.save("x.npy", vectors.astype(np.int16))
    ctl("load w.npy --matrix --name layer")
    ctl("matmul layer - -o y.npy", stdin=Path("x.npy").read_bytes())
    assert_array_equal(np.load("y.npy"), vectors @ weights.T)
    ctl("run x.npy -o y.npy --exact")
    assert_array_equal(np.load("y.npy"), vectors @ weights.T)

    floats = RANDOM.normal(size=(3, 5)) * [[1], [1e-6], [1e3]]
    from_array = matmul(floats, vectors, "")
    ctl("load w.npy --matrix --name floats")
    ctl("matmul floats x.npy -o y.npy")
    assert_array_equal(np.load("y.npy"), from_array)

    Path("up.json").write_text('{"coefficients": [1, 2, 1], "shift": 1, "interpolate": 2}')
    ctl("load up.json")
    wavfile.write("x.wav", 8000, np.array([100, 300], np.int16))
    ctl("run x.wav -o y.wav --filter up")
    rate, results = wavfile.read("y.wav")
    assert (rate, results.tolist()) == (16000, [50, 100, 200, 300])


def decibels(part: Array, whole: Array) -> float:
    return float(20 * np.log10(np.std(part) / np.std(whole)))


def resampling() -> None:
    """Prints, for a tone at -1 dB of full scale, each resampler's gain and its noise and distortion."""
    hertz, peak, middle = np.array([997, 10007, 19997]), 29204, np.s_[200:-200]
    before, after = (2 * np.pi * np.outer(np.arange(rate // 20), hertz) / rate for rate in (44100, 48000))
    wavfile.write("x.wav", 44100, np.round(peak * np.sin(before)).astype(np.int16))
    ctl("resample x.wav -o ours.wav --to 48000 --device sim")
    subprocess.run(["sox", "-D", "x.wav", "-r", "48000", "sox.wav"], check=True)
    (rate, ours), (_, theirs) = wavfile.read("ours.wav"), wavfile.read("sox.wav")
    assert (rate, ours.shape) == (48000, theirs.shape)
    for channel, frequency in enumerate(hertz):
        # Only the level is fitted, so any delay that is left counts as noise.
        ideal = peak * np.sin(after[middle, channel])
        results = {"ours": ours[middle, channel].astype(float), "SoX": theirs[middle, channel].astype(float)}
        for name, result in results.items():
            fitted = ideal * (result @ ideal) / (ideal @ ideal)
            gain, rest = decibels(fitted, ideal), decibels(result - fitted, fitted)
            print(f"{frequency} Hz, {name}: gain {gain:.4f} dB, noise and distortion {rest:.1f} dB")
            assert abs(gain) < 0.1
            assert rest < -85
        print(f"{frequency} Hz, ours less SoX's: {decibels(results['ours'] - results['SoX'], ideal):.1f} dB")


if __name__ == "__main__":
    globals()[sys.argv[2]]()
