//! Chain cores against the model, on random chains.

mod bench;
mod random;
mod rival;

use bench::{Bench, Pace};
use blmac_model::FilterSpec;
use blmac_model::chain::{Chain, Format, Precision};
use blmac_model::cores::chain::{Image, Shape};

/// Set `BLMAC_CHAIN_SEEDS` to try more.
fn seeds(first: u64, usual: u64) -> impl Iterator<Item = u64> {
    let count = std::env::var("BLMAC_CHAIN_SEEDS").map_or(usual, |count| count.parse().unwrap());
    (first..first + count).inspect(|seed| println!("seed {seed}"))
}

fn preloaded(chain: &Chain, interleave: u32, seed: u64) -> (Bench, Image) {
    let shape = Shape::for_chain(chain, interleave).unwrap();
    let image = shape.compile(chain).unwrap();
    (Bench::new(shape, &image.words, seed), image)
}

/// Frames of each channel that fill the history and span several passes, and may end anywhere in one.
fn enough(bench: &mut Bench, image: &Image) -> usize {
    let period = image.timing.samples.div_ceil(bench.shape.interleave) as usize;
    let passes = (3000 / image.timing.cycles as usize).clamp(3, 60);
    passes * period + bench.rng.usize(..period)
}

fn single(taps: &[f64], shift: u32, sample_bits: u32, result_bits: u32) -> Chain {
    let filter = FilterSpec::new(taps.to_vec()).with_shift(shift).quantise().unwrap();
    Chain::new(&filter, Format::new(1, sample_bits).with_precision(Precision::Bits(result_bits))).unwrap()
}

#[test]
fn no_sample_is_held_back_at_the_promised_spacing() {
    for seed in seeds(0, 60) {
        let (chain, interleave) = random::case(seed);
        let (mut bench, image) = preloaded(&chain, interleave, seed);
        if seed % 2 == 0 {
            bench.pulse("rst");
        }
        let count = enough(&mut bench, &image);
        bench.check(&chain, &image, count, Pace::Steady(image.timing.spacing));
        assert_eq!(bench.design.failed(), None);
    }
}

#[test]
fn stalls_change_nothing_and_a_reset_clears_history() {
    for seed in seeds(1 << 20, 25) {
        let (chain, interleave) = random::case(seed);
        let (mut bench, image) = preloaded(&chain, interleave, seed);
        for pace in [Pace::Stalling, Pace::Steady(image.timing.spacing)] {
            let cycles = bench.rng.u32(..4 * image.timing.cycles);
            bench.flail(cycles);
            bench.pulse("rst");
            assert!(bench.wait_until_ready() <= bench.shape.places + 2);
            let count = enough(&mut bench, &image);
            bench.check(&chain, &image, count, pace);
        }
        assert_eq!(bench.design.failed(), None);
    }
}

#[test]
fn an_enlarged_core_runs_both_chains_after_any_image() {
    for seed in seeds(2 << 20, 8) {
        let (first, interleave) = random::case(seed);
        let ports = |chain: &Chain| (chain.format(), chain.outputs());
        let mut others = (seed << 16..).map(|seed| random::case(seed).0);
        let second = others.find(|other| ports(other) == ports(&first)).unwrap();
        let shape = Shape::for_chain(&first, interleave).unwrap().enlarged_for(&second).unwrap();
        let mut bench = Bench::new(shape, &[], seed);
        for chain in [&first, &second] {
            let noise: Vec<u32> = (0..40).map(|_| bench.rng.u32(..)).collect();
            bench.load(&noise);
            bench.flail(300);
            bench.design.set("in_valid", 0);
            let image = shape.compile(chain).unwrap();
            bench.load(&image.words);
            let count = enough(&mut bench, &image);
            bench.check(chain, &image, count, Pace::Stalling);
        }
    }
}

#[test]
fn every_sum_rounds_half_to_even_and_says_when_it_clips() {
    // 7/4 of each 6-bit sample meets every fraction, and both limits.
    let chain = single(&[7.0], 2, 6, 6);
    let (mut bench, image) = preloaded(&chain, 1, 0);
    let frames: Vec<Vec<i32>> = (-32..32).map(|sample| vec![sample]).collect();
    assert_eq!(image.timing.flush, 0);
    let seen = bench.stream(&frames, Pace::Stalling);
    assert_eq!(seen.results.len(), frames.len());
    for (frame, ((_, result), clipped)) in frames.iter().zip(seen.results.iter().zip(seen.clipped)) {
        let rounded = (f64::from(frame[0]) * 1.75).round_ties_even() as i64;
        assert_eq!((result[0], clipped), (rounded.clamp(-32, 31), !(-32..32).contains(&rounded)));
    }
}

#[test]
fn the_stated_latency_is_the_longest() {
    for decimate in [1, 3] {
        let taps = FilterSpec::new((1..30).map(|tap| f64::from(tap * tap * 7 % 101 - 50)).collect());
        let filter = taps.with_shift(10).with_rate_change(1, decimate).quantise().unwrap();
        let chain = Chain::new(&filter, Format::new(1, 12)).unwrap();
        let (mut bench, image) = preloaded(&chain, 1, 0);
        let spacing = image.timing.spacing;
        let seen = bench.check(&chain, &image, 30, Pace::Steady(spacing));
        let latencies =
            (0..).zip(seen.times).map(|(index, time)| time - index * u64::from(decimate * spacing));
        assert_eq!(latencies.max(), Some(image.timing.latency.into()));
    }
}
