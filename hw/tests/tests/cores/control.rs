//! Resets, wrong images and timing.

use blmac_model::cores::Style;

use crate::bench::{Inputs, benches};

#[test]
fn a_reset_at_any_moment_drops_results_and_keeps_the_history() {
    for mut bench in benches(4) {
        let filter = bench.random_filter(Some(1));
        let period_cycles = bench.load(filter).cycles();
        for _ in 0..(10_000 / period_cycles).min(200) {
            let (cycles, take) = (bench.rng.u32(..2 * period_cycles + 12), bench.rng.bool());
            let offers = bench.rng.u32(..=2 * cycles + 2);
            for cycle in 0..cycles + bench.rng.u32(1..=2) {
                let (reset, sample) = (cycle >= cycles, bench.noise(1)[0]);
                if reset && bench.core.style == Style::Fast && bench.is_busy() {
                    bench.spoil_history();
                }
                let offer = cycle < offers && bench.rng.u8(..4) > 0;
                bench.cycle(Inputs { reset, offer, sample, take, code: None });
            }
            let periods = if bench.core.style == Style::Fast {
                bench.rng.usize(1..=bench.taps().min(20) + 2)
            } else {
                1
            };
            assert!(bench.stream_noise(periods, 0).len() >= periods);
        }
    }
}

#[test]
fn one_reset_recovers_from_any_image() {
    for mut bench in benches(7).filter(|bench| bench.taps() < 100) {
        for round in 0..4 {
            // Zeros never end, and ones end at once.
            for address in 0..bench.core.code_words as usize {
                let word = [0, u32::MAX, bench.rng.u32(..), bench.rng.u32(..)][round];
                bench.clock(Inputs { code: Some((address, word)), ..Inputs::default() });
            }
            for _ in 0..bench.rng.u32(1..600) {
                let (sample, take) = (bench.noise(1)[0], bench.rng.bool());
                bench.clock(Inputs { offer: true, sample, take, ..Inputs::default() });
            }
            bench.clock(Inputs { reset: true, ..Inputs::default() });
            bench.spoil_history();
            bench.forgive_collisions();
            assert!(!bench.is_busy());

            let filter = bench.random_filter(Some(1));
            bench.load(filter);
            assert!(bench.stream_noise(bench.taps() + 4, 2).len() > bench.taps());
        }
    }
}

#[test]
fn back_to_back_a_period_takes_the_cycles_that_are_promised() {
    for mut bench in benches(6).filter(|bench| bench.core.layers >= 8) {
        for &mirror in bench.mirrors() {
            let filter = bench.random_filter(mirror);
            let promised = u64::from(bench.load(filter).cycles());
            let results = bench.core.period().1 as usize;
            for pair in bench.stream_noise(6, 0).windows(results + 1) {
                assert_eq!(pair[results] - pair[0], promised, "{}", bench.core.command());
            }
        }
    }
}
