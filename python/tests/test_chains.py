"""Chains, paths, result widths, designs and stored filters."""

import subprocess
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import blmac

STAGES = [(signal.firwin(15, 0.2), 1, 4), (3 * signal.firwin(18, 0.3), 3, 2)]
CHAIN = blmac.chain(*(blmac.Filter(h, up=up, down=down) for h, up, down in STAGES))
NOISE = np.random.default_rng(1).integers(-9000, 9000, (2, 200), np.int16)


def unrounded(x):
    for stage in CHAIN.stages:
        x = signal.upfirdn(stage.taps, x, stage.up, stage.down)[
            ..., : -(-x.shape[-1] * stage.up // stage.down)
        ]
    return x


def test_a_chain_gives_floats_or_any_width(sim):
    assert_allclose(blmac.lfilter(CHAIN, NOISE, device=sim), unrounded(NOISE), atol=1e-3)
    wide = blmac.lfilter(CHAIN, NOISE, result_bits=24, device=sim)
    assert wide.dtype == np.int32
    assert_allclose(wide, 256 * unrounded(NOISE), rtol=0, atol=2)


def test_one_bit_samples_are_minus_and_plus_one(sim):
    bits, half = NOISE[0] > 0, blmac.chain([0.5], CHAIN)
    found = blmac.lfilter(half, bits, sample_bits=1, result_bits=16, device=sim)
    assert_allclose(found, 2**14 * unrounded(2.0 * bits - 1), rtol=0, atol=2)


def test_chunks_of_a_chain_join_up(sim):
    stream = blmac.Stream(CHAIN, result_bits=20, device=sim)
    results = [stream.process(NOISE[:, start:end]) for start, end in pairwise([0, 1, 7, 90, 91, 150, 200])]
    assert_array_equal(np.hstack(results), blmac.lfilter(CHAIN, NOISE, result_bits=20, device=sim))


def test_paths_change_the_number_of_channels(sim):
    crossover = blmac.paths([[[0.5, 0.5]], [[0.5, -0.5]]])
    wanted = np.array([signal.lfilter(h, 1, NOISE[0]) for (h,) in crossover.taps])
    assert_array_equal(blmac.lfilter(crossover, NOISE[0], device=sim), wanted)
    assert_array_equal(blmac.lfilter(crossover, NOISE[0], axis=0, device=sim), wanted.T)
    mixed = blmac.lfilter(blmac.paths([[[2], [0, 1]]]), NOISE, device=sim)
    assert_array_equal(mixed, [2 * NOISE[0] + np.r_[0, NOISE[1, :-1]]])


def test_a_design_meets_its_mask():
    h = blmac.design("lowpass", sample_rate=8000, cutoff=1000, stop=2000, attenuation=50)
    hertz, gains = signal.freqz(h.taps, fs=8000)
    assert np.abs(gains[hertz >= 2000]).max() <= 10 ** (-50 / 20)
    with pytest.raises(ValueError, match="cutof"):
        blmac.design("lowpass", sample_rate=8000, cutof=1000)


def test_a_stored_filter_is_used_by_name(service, tmp_path):
    (tmp_path / "mean.json").write_text("[0.5, 0.5]")
    subprocess.run(["blmac-ctl", "load", tmp_path / "mean.json"], check=True)
    assert_array_equal(blmac.lfilter(blmac.stored("mean"), [2, 4]), [1, 3])
    with pytest.raises(ValueError, match="absent"):
        blmac.stored("absent", device=service)


def test_lost_precision_is_pointed_out(sim):
    with pytest.warns(blmac.Notice, match="stop band.*`bits=2"):
        blmac.Filter(signal.firwin(101, 0.2, window=("kaiser", 11)))
    x = NOISE[0] * 1e-6
    x[150] = 9.9e37
    with pytest.warns(blmac.Notice, match="sample 150"):
        blmac.lfilter([0.5, 0.5], x, device=sim)
