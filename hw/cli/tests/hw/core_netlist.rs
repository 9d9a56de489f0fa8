//! The exported core's netlist, and the baselines', against convolution.

use blmac_hw::simulation::{Contender, Inputs, Simulator};
use blmac_hw::simulator;
use blmac_machine::export::ExportConfig;
use blmac_machine::fir::{CoreConfig, Symmetries};
use blmac_model::{CodeImage, Filter, FilterSpec, Reference};
use fastrand::Rng;

use crate::core_shapes::shapes;
use crate::support::{blmac_hw, succeeds};

include!(concat!(env!("OUT_DIR"), "/core_shapes.rs"));

/// A design that has run since power-up, and the samples that it has taken.
struct Bench {
    config: ExportConfig,
    design: Box<dyn Simulator>,
    rng: Rng,
    coefficients: Vec<i32>,
    /// The last `taps - 1` samples.
    history: Vec<i32>,
}

fn benches(seed: u64) -> impl Iterator<Item = Bench> {
    shapes().into_iter().zip(SIMULATORS).map(move |(config, make)| Bench::new(config, make(), seed))
}

/// How the second half of a filter follows from the first: times 1, times -1, or not at all.
fn mirrors(core: &CoreConfig) -> &'static [Option<i32>] {
    match core.symmetries {
        Symmetries::Symmetric => &[Some(1)],
        Symmetries::LinearPhase => &[Some(1), Some(-1)],
        Symmetries::Any => &[Some(1), Some(-1), None],
    }
}

fn mirrored(mut coefficients: Vec<i32>, mirror: Option<i32>, largest: i32) -> Vec<i32> {
    let Some(sign) = mirror else { return coefficients };
    let taps = coefficients.len();
    for tap in 0..taps.div_ceil(2) {
        if sign < 0 {
            coefficients[tap] = if 2 * tap + 1 == taps { 0 } else { coefficients[tap].max(-largest) };
        }
        coefficients[taps - 1 - tap] = sign * coefficients[tap];
    }
    coefficients
}

impl Bench {
    fn new(config: ExportConfig, design: Box<dyn Simulator>, seed: u64) -> Self {
        let history = vec![0; config.core.taps as usize - 1];
        Self { config, design, rng: Rng::with_seed(seed), coefficients: Vec::new(), history }
    }

    fn taps(&self) -> usize {
        self.config.core.taps as usize
    }

    fn batch_samples(&self) -> usize {
        (self.config.core.lanes * self.config.core.decimate) as usize
    }

    fn largest_coefficient(&self) -> i32 {
        (1 << (self.config.core.layers - 1)) - 1
    }

    fn lowest_sample(&self) -> i32 {
        i32::MIN >> (32 - self.config.core.sample_bits)
    }

    fn noise(&mut self, count: usize) -> Vec<i32> {
        let lowest = self.lowest_sample();
        (0..count).map(|_| self.rng.i32(lowest..=!lowest)).collect()
    }

    /// Coefficients of every magnitude, so that some layers are crowded and some are empty.
    fn random_filter(&mut self, mirror: Option<i32>) -> Vec<i32> {
        let (largest, layers) = (self.largest_coefficient(), self.config.core.layers);
        let coefficients =
            (0..self.taps()).map(|_| self.rng.i32(!largest..=largest) >> self.rng.u32(..layers));
        mirrored(coefficients.collect(), mirror, largest)
    }

    fn load(&mut self, coefficients: Vec<i32>) -> CodeImage {
        let image = CodeImage::compile(&coefficients).unwrap().padded_to(self.config.core.layers).unwrap();
        assert!(image.words().len() <= self.config.core.code_words as usize);
        self.design.load(image.words());
        self.coefficients = coefficients;
        image
    }

    /// Streams `samples`, filled out to a whole batch, and compares. Returns each result's cycle.
    /// Each side keeps stalling, or keeps going, for `spell` cycles on average; 0 is no stalls.
    fn check(&mut self, mut samples: Vec<i32>, spell: u32) -> Vec<u64> {
        samples.extend(self.noise(samples.len().next_multiple_of(self.batch_samples()) - samples.len()));
        let (rng, mut stalled) = (&mut self.rng, [false; 2]);
        let mut stalls = || {
            stalled = stalled.map(|was| if spell > 0 && rng.u32(..spell) == 0 { rng.bool() } else { was });
            stalled.into()
        };
        let context = format!("{:?} with {:?}", self.config, self.coefficients);
        let run =
            self.design.stream(&samples, &mut stalls).unwrap_or_else(|error| panic!("{error}: {context}"));

        let mut spec = FilterSpec::new(self.coefficients.iter().map(|&h| h.into()).collect());
        (spec.shift, spec.decimate) =
            (self.config.rounding_shift.or(Some(0)), Some(self.config.core.decimate));
        let exact = self.config.rounding_shift.is_none();
        let reference =
            Reference::new(&Filter::new(&spec).unwrap(), self.config.core.sample_bits, exact).unwrap();
        self.history.extend(&samples);
        assert_eq!(run.results, reference.run(&self.history).values, "{context}");
        self.history.drain(..samples.len());
        run.cycles
    }

    /// The inputs that give the highest and the lowest result, each ending on an output that is kept.
    fn check_worst_cases(&mut self) {
        for extreme in [self.lowest_sample(), !self.lowest_sample()] {
            let lead =
                (self.taps() - 1).next_multiple_of(self.config.core.decimate as usize) + 1 - self.taps();
            let mut samples = self.noise(lead);
            samples.extend(self.coefficients.iter().rev().map(|&h| if h > 0 { extreme } else { !extreme }));
            self.check(samples, 0);
        }
    }

    fn cycle(&mut self, inputs: Inputs) {
        if self.design.cycle(inputs).ready && inputs.offer {
            self.history.push(inputs.sample);
            self.history.remove(0);
        }
    }
}

#[test]
fn random_filters_of_every_symmetry_equal_convolution_under_stalls() {
    for mut bench in benches(1) {
        let rounds = (200 / bench.taps()).min(12) + 1;
        for &mirror in mirrors(&bench.config.core).iter().cycle().take(3 * rounds) {
            let filter = bench.random_filter(mirror);
            let words = bench.load(filter).words().len() as u32;
            for spell in [1, 4, 2 * words] {
                let samples = bench.noise(16 * bench.batch_samples());
                bench.check(samples, spell);
            }
        }
    }
}

#[test]
fn extreme_coefficients_survive_their_worst_case_inputs() {
    for mut bench in benches(2) {
        let largest = bench.largest_coefficient();
        // 0101... has the most pulses, all of one sign, so it fills the accumulator furthest.
        let densest = 0x0055_5555 & largest;
        for &mirror in mirrors(&bench.config.core) {
            for value in [0, -1, largest, !largest, densest, -densest] {
                bench.load(mirrored(vec![value; bench.taps()], mirror, largest));
                bench.check_worst_cases();
            }
            let filter = bench.random_filter(mirror);
            bench.load(filter);
            bench.check_worst_cases();
        }
    }
}

#[test]
fn each_tap_alone_meets_its_own_sample() {
    for mut bench in benches(3) {
        let history = bench.noise(bench.taps());
        bench.load(vec![0; bench.taps()]);
        bench.check(history, 0);
        for &mirror in mirrors(&bench.config.core) {
            for tap in 0..bench.taps() {
                let alone = (0..bench.taps()).map(|other| i32::from(other == tap)).collect();
                bench.load(mirrored(alone, mirror, 1));
                let samples = bench.noise(3 * bench.batch_samples());
                bench.check(samples, 0);
            }
        }
    }
}

#[test]
fn a_reset_at_any_moment_drops_results_and_keeps_the_history() {
    for mut bench in benches(4) {
        let filter = bench.random_filter(Some(1));
        let words = bench.load(filter).words().len() as u32;
        let batch_cycles = bench.config.cycles_per_batch(words);
        for _ in 0..(20_000 / batch_cycles).min(300) {
            let (cycles, take) = (bench.rng.u32(..2 * batch_cycles + 12), bench.rng.bool());
            for cycle in 0..cycles + bench.rng.u32(1..=2) {
                let (reset, sample) = (cycle >= cycles, bench.noise(1)[0]);
                let offer = bench.rng.u8(..4) > 0;
                bench.cycle(Inputs { reset, offer, sample, take, code: None });
            }
            let samples = bench.noise(bench.batch_samples());
            bench.check(samples, 0);
        }
    }
}

#[test]
fn rounding_is_exact_for_every_input_of_a_small_core() {
    for mut bench in benches(5).filter(|bench| bench.config.rounding_shift.is_some() && bench.taps() == 2) {
        for filter in (-2..2).flat_map(|first| (-2..2).map(move |second| vec![first, second])) {
            bench.load(filter);
            bench.check((-8..8).flat_map(|old| (-8..8).flat_map(move |new| [old, new])).collect(), 2);
        }
    }
}

#[test]
fn back_to_back_a_batch_takes_the_cycles_that_are_promised() {
    let mut compared_with_the_model = 0;
    for mut bench in benches(6).filter(|bench| bench.config.core.layers >= 8) {
        for &mirror in mirrors(&bench.config.core) {
            let filter = bench.random_filter(mirror);
            let image = bench.load(filter);
            let samples = bench.noise(8 * bench.batch_samples());
            let cycles = bench.check(samples, 0);
            let lanes = bench.config.core.lanes as usize;
            let promised = bench.config.cycles_per_batch(image.words().len() as u32);
            for pair in cycles.windows(lanes + 1) {
                assert_eq!(pair[lanes] - pair[0], u64::from(promised), "{:?}", bench.config);
            }
            if bench.batch_samples() == 1 {
                assert_eq!(cycles[7] - cycles[6], image.cycles_per_sample() as u64);
                compared_with_the_model += 1;
            }
        }
    }
    assert!(compared_with_the_model >= 10);
}

#[test]
fn every_baseline_equals_convolution_and_takes_a_cycle_for_each_pair_of_taps() {
    for contender in Contender::all().filter(|contender| contender.multiplier.is_some()) {
        let mut bench = Bench::new(contender.core(), contender.simulator().unwrap(), 7);
        for filter in [vec![-32768; 127], vec![32767; 127], bench.random_filter(Some(1))] {
            bench.design.load(&contender.words(&filter).unwrap());
            bench.coefficients = filter;
            bench.check_worst_cases();
            for spell in [1, 200] {
                let samples = bench.noise(30);
                bench.check(samples, spell);
            }
            let samples = bench.noise(4);
            assert!(bench.check(samples, 0).windows(2).all(|pair| pair[1] - pair[0] == 65), "{contender:?}");
        }
    }
}

#[test]
fn a_sample_of_the_papers_test_has_no_wrong_output() {
    let json = succeeds(blmac_hw().args(["paper-test", "--sample", "60", "--seed", "3", "--json"]));
    let tally: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!([&tally["outputs"], &tally["wrong"], &tally["too_long"]], [60 * 256, 0, 0]);
    // The whole family's mean is known to be near 218, and its standard deviation is about 45.
    assert!((198.0..238.0).contains(&tally["cycles_per_sample"].as_f64().unwrap()), "{json}");
}
