"""Judges a filter.json by SciPy alone: design.py FILE [the arguments that `blmac-ctl design` was given]."""

import argparse
import json

import numpy as np
from scipy import signal


def hertz(text):
    return [float(edge) for edge in text.split(",")]


def read(path):
    with open(path) as file:
        spec = json.load(file)
    return np.array(spec["coefficients"]) / 2.0 ** spec.get("shift", 0)


def check_mask(taps, args):
    edges = np.array([0, *sorted(args.cutoff + args.stop), args.rate / 2]).reshape(-1, 2)
    for index, (low, high) in enumerate(edges):
        _, response = signal.freqz(taps, worN=np.linspace(low, high, 20_001), fs=args.rate)
        decibels = 20 * np.log10(np.maximum(abs(response), 1e-300))
        if (index % 2 == 0) == (args.kind in ("lowpass", "bandstop")):
            assert np.ptp(decibels) <= args.ripple, (low, high, np.ptp(decibels))
            # Unity gain: the band lies evenly about 1.
            swing = 10 ** (args.ripple / 20)
            assert max(abs(abs(response) - 1)) <= (swing - 1) / (swing + 1), (low, high)
        else:
            assert max(decibels) <= -args.attenuation, (low, high, max(decibels))


def check_error(taps, args):
    original = read(args.original)
    error, peak = (max(abs(signal.freqz(h, worN=1 << 16)[1])) for h in (taps - original, original))
    assert 20 * np.log10(error / peak) <= -args.error


parser = argparse.ArgumentParser()
parser.add_argument("file")
parser.add_argument("kind", nargs="?")
parser.add_argument("--from", dest="original")
for flag in ["--cutoff", "--stop"]:
    parser.add_argument(flag, type=hertz)
for flag in ["--rate", "--ripple", "--attenuation", "--error"]:
    parser.add_argument(flag, type=float)
arguments = parser.parse_args()
(check_error if arguments.original else check_mask)(read(arguments.file), arguments)
