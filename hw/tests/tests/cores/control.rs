//! Resets, wrong images and timing.

use blmac_model::cores::{Core, Style};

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
                if reset && bench.core.style == Style::Fast && !bench.core.has_ring() && bench.is_busy() {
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

#[test]
fn no_sample_waits_if_each_comes_its_promised_gap_after_the_last() {
    let is_paced =
        |core: &Core| core.style != Style::Fast || core.has_ring() || core.sample_spacing.is_some();
    for mut bench in benches(8).filter(|bench| is_paced(&bench.core)) {
        let filter = bench.random_filter(bench.mirrors()[bench.mirrors().len() - 1]);
        let program = bench.load(filter);
        let (timing, slowest) = (program.timing(), bench.core.slowest_timing());
        assert!(program.steps() as u32 <= bench.core.most_steps() && timing.latency <= slowest.latency);
        assert!(timing.gaps.iter().zip(&slowest.gaps).all(|(gap, bound)| gap <= bound));

        let idle = Inputs { take: true, ..Inputs::default() };
        bench.cycle(Inputs { reset: true, ..idle });
        let (mut wait, mut cycle, mut takes, mut first_result) = (timing.startup, 0, Vec::new(), None);
        for (index, gap) in timing.gaps.iter().cycle().take(30 + 12 * timing.samples as usize).enumerate() {
            for left in (0..=wait).rev() {
                let sample = bench.noise(1)[0];
                let (took, gave) = bench.cycle(Inputs { offer: left == 0, sample, ..idle });
                assert_eq!(took, left == 0, "sample {index} of `{}`", bench.core.command());
                takes.extend(took.then_some(cycle));
                first_result = first_result.or(gave.then_some(cycle));
                cycle += 1;
            }
            // Late samples meet the core in every state that it passes through while it waits.
            let is_late = index > 4 * timing.samples as usize && bench.rng.bool();
            wait = gap - 1 + if is_late { bench.rng.u32(..12) } else { 0 };
        }
        if !bench.core.rounds() && bench.core.interpolate == 1 {
            let completing = takes[(timing.samples - bench.core.decimate) as usize];
            assert_eq!(first_result, Some(completing + timing.latency), "{}", bench.core.command());
        }
    }
}
