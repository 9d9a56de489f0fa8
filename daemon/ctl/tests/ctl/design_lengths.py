"""Fails if FILE breaks its specification, or if SciPy meets that in a filter that is over 10% shorter.

design_lengths.py FILE [the arguments that `blmac-ctl design` was given]
"""

import argparse
import json
import warnings

import numpy as np
from scipy import optimize, signal

parser = argparse.ArgumentParser()
parser.add_argument("file")
parser.add_argument("kind")
parser.add_argument("--table")
parser.add_argument("--minimum-phase", action="store_true")
parser.add_argument("--cutoff", type=lambda text: [float(edge) for edge in text.split(",")])
for flag in ["--rate", "--ripple", "--stop", "--attenuation", "--order", "--ratio"]:
    parser.add_argument(flag, type=float)
args = parser.parse_args()

if args.table:
    table = np.loadtxt(args.table, delimiter=",", skiprows=1)
    low, high = table[0, 0], table[-1, 0]
else:
    low, high = [args.cutoff[0] / 1000, *args.cutoff][-2:]
passed = np.union1d(np.linspace(low, high, 400), np.geomspace(low, high, 100))
stopped = np.linspace(args.stop, args.rate / 2, 400) if args.stop else np.array([])
turns = passed / args.rate
if args.table:
    wanted = 10 ** (np.interp(np.log(passed), np.log(table[:, 0]), table[:, 1]) / 20)
elif args.kind == "differentiator":
    wanted = 2 * np.pi * turns
elif args.kind == "cic-compensator":
    wanted = (np.sinc(turns / args.ratio) / np.sinc(turns)) ** args.order
else:
    wanted = np.ones_like(passed)
swing, leak = 10 ** (args.ripple / 40), 10 ** (-(args.attenuation or 0) / 20)


def meets(taps):
    gain = abs(signal.freqz(taps, worN=np.concatenate([passed, stopped]), fs=args.rate)[1])
    error_db = 20 * np.log10(gain[: len(passed)] / wanted)
    # A band filter's bounds lie evenly about 1, which is a little lower in dB.
    return (
        np.ptp(error_db) <= args.ripple
        and max(abs(error_db)) <= 0.51 * args.ripple
        and all(gain[len(passed) :] <= leak)
    )


def by_linear_program(length):
    """SciPy's Remez takes no curve, and this finds the same optimum."""
    waves = np.cos(
        2 * np.pi * np.outer(np.concatenate([passed, stopped]) / args.rate, np.arange(length // 2 + 1))
    )
    upper = np.concatenate([wanted * swing, np.full(len(stopped), leak)])
    lower = np.concatenate([wanted / swing, np.full(len(stopped), -leak)])
    reach, middle = (upper - lower) / 2, (upper + lower) / 2
    # The last variable is the worst error, as a share of what is allowed.
    errors = np.vstack([waves, -waves]) / np.tile(reach, 2)[:, None]
    bounds = (
        np.hstack([errors, -np.ones((len(errors), 1))]),
        np.concatenate([middle, -middle]) / np.tile(reach, 2),
    )
    half = optimize.linprog(np.eye(waves.shape[1] + 1)[-1], *bounds, bounds=(None, None)).x[:-1]
    return np.concatenate([half[:0:-1] / 2, half[:1], half[1:] / 2])


def scipys(length):
    if args.minimum_phase:
        # Herrmann and Schuessler's method, which SciPy's manual shows.
        weights = [leak**2 / 2, swing**2 - 1]
        squared = signal.remez(
            2 * length - 1, [0, high, args.stop, args.rate / 2], [1, 0], weight=weights, fs=args.rate
        )
        return signal.minimum_phase(squared, method="hilbert", n_fft=1 << 16)
    if args.kind == "hilbert":
        return signal.remez(length, [low, high], [1], type="hilbert", fs=args.rate)
    if args.kind == "differentiator":
        return signal.remez(length, [0, high / args.rate], [2 * np.pi], type="differentiator")
    return by_linear_program(length)


def scipy_meets(length):
    try:
        return meets(scipys(length))
    except (TypeError, ValueError):  # It found no filter.
        return False


with open(args.file) as file:
    spec = json.load(file)
ours = np.array(spec["coefficients"]) / 2.0 ** spec.get("shift", 0)
assert meets(ours)
warnings.simplefilter("ignore")
too_short = int(np.ceil(len(ours) / 1.1)) - 1
assert not scipy_meets(too_short) and not scipy_meets(too_short - 1), len(ours)
assert any(scipy_meets(length) for length in range(len(ours), 2 * len(ours))), "SciPy's design never works"
