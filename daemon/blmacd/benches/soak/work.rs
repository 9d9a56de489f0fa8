//! Random jobs, with filters of every kind.

use blmac_daemon::JobOptions;
use blmac_model::FilterSpec;
use fastrand::Rng;

use crate::support::plain::{echoes, random_taps, results};
use crate::support::signals::{lowpass, options};

pub struct Work {
    /// The line of the tally that counts its results.
    pub kind: &'static str,
    pub spec: FilterSpec,
    pub options: JobOptions,
    pub samples: Vec<i32>,
    pub expected: Vec<i64>,
}

impl Work {
    /// A job of any kind. `effort` is the most samples for the cheapest filter; dearer ones get fewer.
    pub fn any(random: &mut Rng, effort: usize) -> Self {
        let mut channels = random.choice([1, 1, 1, 2, 5]).unwrap();
        // `cost` is roughly the board's time for a sample, beside a short filter's.
        let (kind, spec, cost) = match random.u8(..20) {
            0..4 => {
                let (up, down) = random.choice([(2, 1), (4, 1), (8, 1), (3, 2), (5, 7), (16, 15)]).unwrap();
                let spec = short(random, 96).with_rate_change(up, down);
                ("results: interpolating", spec, up.div_ceil(down) as usize)
            }
            4..6 => {
                let mut spec = short(random, 24);
                spec.imaginary = Some(random_taps(random, spec.coefficients.len(), 8).coefficients);
                channels = random.choice([2, 2, 4]).unwrap();
                ("results: complex taps", spec, 2)
            }
            6..8 => {
                let each = (0..channels).map(|_| short(random, 32)).collect();
                ("results: a filter for each channel", FilterSpec::per_channel(each), 1)
            }
            8..10 => {
                let (rows, columns) = (random.usize(1..=24), random.usize(1..=32));
                let mut spec = random_taps(random, rows * columns, 8);
                spec.columns = Some(columns);
                channels = columns as u32;
                ("results: matrices", spec, rows.div_ceil(columns))
            }
            10 => {
                let taps = random.usize(256..2048);
                ("results: 256 to 2,047 taps", designed(taps), taps / 32)
            }
            11 => {
                let taps = 1 << random.u32(12..=16);
                channels = 1;
                ("results: 4,096 to 65,536 sparse taps", echoes(random, taps), 8)
            }
            12 => {
                let mut spec = short(random, 400);
                spec.decimate = random.choice([2, 7]);
                ("results: decimating", spec, 8)
            }
            13 => {
                // Their sums are not scaled, so the results follow from plain arithmetic at any inner width.
                let mut stage = |up, down| {
                    let taps = random.usize(1..=12);
                    random_taps(random, taps, 3).with_shift(0).with_rate_change(up, down)
                };
                ("results: chains", FilterSpec::chain(vec![stage(1, 2), stage(3, 2)]), 4)
            }
            _ => ("results: up to 127 taps", designed(random.usize(3..=127)), 1),
        };
        let options = options(|job| {
            job.channels = channels;
            job.sample_bits = random.choice([8, 8, 8, 12, 16, 16, 16, 24]).unwrap();
            job.exact = random.u8(..8) == 0;
        });
        let options = if spec.stages.is_empty() { options } else { JobOptions::new(channels, 8, true) };
        let cost = cost * if options.sample_bits > 16 { 4 } else { 1 };
        let instants = random.usize(..=effort / cost / channels as usize) + 1;
        Self::new(random, kind, spec, options, instants)
    }

    /// A job that is too long for the sockets and blmacd's window to hold.
    pub fn to_spool(random: &mut Rng) -> Self {
        let options = options(|job| job.sample_bits = random.choice([8, 16]).unwrap());
        let (spec, instants) = (designed(random.usize(3..=63)), random.usize(200_000..400_000));
        Self::new(random, "results: sent whole before reading", spec, options, instants)
    }

    /// A few vectors through a matrix that takes many images.
    pub fn large_matrix(random: &mut Rng) -> Self {
        let mut spec = random_taps(random, 256 * 256, 8);
        spec.columns = Some(256);
        Self::new(random, "results: matrices", spec, JobOptions::new(256, 8, true), 4)
    }

    fn new(
        random: &mut Rng,
        kind: &'static str,
        spec: FilterSpec,
        options: JobOptions,
        instants: usize,
    ) -> Self {
        let noise = |_| random.i32(..) >> (32 - options.sample_bits);
        let samples: Vec<i32> = (0..instants * options.channels as usize).map(noise).collect();
        Self { kind, expected: results(&spec, &samples, options), spec, options, samples }
    }
}

fn short(random: &mut Rng, most_taps: usize) -> FilterSpec {
    let taps = random.usize(1..=most_taps);
    random_taps(random, taps, 8)
}

/// A low-pass filter, in whole numbers.
fn designed(taps: usize) -> FilterSpec {
    let filter = lowpass(taps);
    let taps = filter.real("the soak").unwrap();
    FilterSpec::new(taps.coefficients().iter().copied().map(f64::from).collect())
        .with_shift(taps.shift().unsigned_abs())
}
