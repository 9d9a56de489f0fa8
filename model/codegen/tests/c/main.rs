//! The generated C, compiled and run. `BLMAC_C_CASES` sets how many random filters are tried.

mod targets;

use blmac_codegen::{Error, MAX_WINDOW, Optimize, Options, generate};
use blmac_model::{Filter, FilterSpec};
use fastrand::Rng;
use targets::{Program, Target, example, noise};

const BOTH: [Optimize; 2] = [Optimize::Speed, Optimize::Size];

fn options(optimize: Optimize, sample_bits: u32, exact: bool) -> Options {
    let mut options = Options::new("fir");
    (options.optimize, options.sample_bits, options.exact) = (optimize, sample_bits, exact);
    options
}

/// For each of the first rows, the inputs that drive it furthest each way. Then noise of every size,
/// whose quiet stretches give ties to round, and results that do not clip.
fn trying_samples(filter: &Filter, bits: u32) -> Vec<i32> {
    let (rows, loudest) = (filter.rows(0), 1 << (bits - 1));
    let mut samples = Vec::new();
    for (row, sign) in rows.rows().iter().take(2).flat_map(|row| [(row, 1), (row, -1)]) {
        samples.extend(
            row.coefficients.iter().rev().map(|&h| if h * sign > 0 { loudest - 1 } else { -loudest }),
        );
    }
    samples.extend(vec![-loudest; rows.taps()]);
    let mut random = Rng::with_seed(7);
    for bits in [bits, bits / 2, 2] {
        samples.extend(noise(rows.taps().min(200) + 40 * rows.stride().min(20), bits, &mut random));
    }
    samples.resize(samples.len().next_multiple_of(filter.input_channels().unwrap_or(2)), 1);
    samples
}

/// The sums by their definition, which shares nothing with the rows that the code is written from.
fn sums(filter: &Filter, samples: &[i32]) -> Vec<i64> {
    let product = |(&h, &x): (&i32, &i32)| i64::from(h) * i64::from(x);
    if filter.matrix_rows().is_some() {
        let rows = || filter.coefficients().chunks(filter.taps());
        let vectors = samples.chunks(filter.taps());
        return vectors.flat_map(|x| rows().map(move |row| row.iter().zip(x).map(product).sum())).collect();
    }
    let upfirdn = |taps: &[i32], x: &[i32]| -> Vec<i64> {
        let stuffed: Vec<i32> = x
            .iter()
            .flat_map(|&x| (0..filter.interpolate()).map(move |phase| if phase == 0 { x } else { 0 }))
            .collect();
        let kept = (0..stuffed.len()).step_by(filter.decimate() as usize);
        kept.map(|now| taps.iter().zip(stuffed[..=now].iter().rev()).map(product).sum()).collect()
    };
    let Some(imaginary) = filter.imaginary() else { return upfirdn(filter.coefficients(), samples) };
    let (i, q): (Vec<i32>, Vec<i32>) = samples.chunks(2).map(|pair| (pair[0], pair[1])).unzip();
    let [[ai, aq], [bi, bq]] =
        [filter.coefficients(), imaginary].map(|taps| [upfirdn(taps, &i), upfirdn(taps, &q)]);
    (0..ai.len()).flat_map(|n| [ai[n] - bq[n], bi[n] + aq[n]]).collect()
}

fn results(filter: &Filter, options: &Options, samples: &[i32]) -> Vec<i64> {
    // Sums that are rounded here have under 53 bits, so floating point is exact.
    let (scale, loudest) = (2_f64.powi(-filter.shift()), 1 << (options.sample_bits - 1));
    let rounded = |sum: i64| ((sum as f64 * scale).round_ties_even() as i64).clamp(-loudest, loudest - 1);
    sums(filter, samples).into_iter().map(|sum| if options.exact { sum } else { rounded(sum) }).collect()
}

#[track_caller]
fn check(filter: &Filter, options: &Options, target: Target, flags: &str) -> Program {
    let samples = trying_samples(filter, options.sample_bits);
    let program = Program::build(target, &generate(filter, options).unwrap(), flags);
    let (ours, expected) = (program.run(&samples), results(filter, options, &samples));
    let wrong = ours.iter().zip(&expected).position(|(ours, expected)| ours != expected);
    assert!(!expected.is_empty());
    assert_eq!(
        (wrong, ours.len()),
        (None, expected.len()),
        "{target:?} {flags} {options:?} {:?}",
        filter.spec()
    );
    program
}

/// Every kind, symmetry and width, with shifts from far too small to far too large.
fn random_filter(case: usize, random: &mut Rng) -> Filter {
    let (taps, bits) = (random.usize(1..=20), random.u32(2..=24));
    let mut values = |count| -> Vec<f64> {
        let zeros = if random.bool() { 0 } else { random.u32(..bits) };
        noise(count, bits, random)
            .into_iter()
            .map(|h| f64::from((h >> zeros << zeros).max(1 - (1 << 23))))
            .collect()
    };
    let mut spec = FilterSpec::new(values(taps));
    let half = spec.coefficients.clone();
    let mirrored = |sign: f64, centre: &[f64]| {
        half.iter().chain(centre).copied().chain(half.iter().rev().map(|h| sign * h)).collect()
    };
    match case % 9 {
        0 => spec.coefficients = mirrored(1.0, &values(1)),
        1 => spec.coefficients = mirrored(1.0, &[]),
        2 => spec.coefficients = mirrored(-1.0, &[0.0]),
        3 => spec.coefficients = mirrored(-1.0, &[]),
        4 => {}
        5 => spec = FilterSpec::matrix(values(3 * taps), taps),
        6 => spec.imaginary = Some(values(taps)),
        7 => (spec.interpolate, spec.decimate) = (Some(random.u32(2..8)), Some(random.u32(1..8))),
        _ => (spec.coefficients, spec.decimate) = (mirrored(1.0, &values(1)), Some(random.u32(2..6))),
    }
    if case % 18 == 6 {
        (spec.interpolate, spec.decimate) = (Some(3), Some(2));
    }
    if random.usize(..4) == 0 {
        // Fractions that must shrink to fit get a negative shift.
        spec.coefficients[0] += 0.001;
        spec.bits = Some(random.u32(2..=bits));
    } else {
        spec.shift = Some(random.u32(..bits + 12));
    }
    spec.quantise().unwrap()
}

#[test]
fn random_filters_are_exact_on_every_target() {
    let others = [
        (Target::Rv32i, "-O2"),
        (Target::Rv32i, "-Os -DFIR_SMALL_RAM=1"),
        (Target::Rv32e, "-Os"),
        (Target::Attiny85, "-Os"),
    ];
    let cases = std::env::var("BLMAC_C_CASES").map_or(27, |cases| cases.parse().unwrap());
    let mut random = Rng::with_seed(1);
    for case in 0..cases {
        let filter = random_filter(case, &mut random);
        let (sample_bits, exact) = ([8, 16, 16][random.usize(..3)], random.usize(..5) == 0);
        for (optimize, turn) in BOTH.into_iter().zip([case, case + 2]) {
            let (options, (target, flags)) =
                (options(optimize, sample_bits, exact), others[turn % others.len()]);
            check(&filter, &options, Target::Host, "-O0");
            check(&filter, &options, target, flags);
        }
    }
}

#[test]
fn the_corners_of_the_arithmetic_are_exact() {
    let whole = |coefficients: &[i32], shift| Filter::from_integers(coefficients, shift).unwrap();
    let fractions = |json: &str| FilterSpec::from_json(json).unwrap().quantise().unwrap();
    let (most, least) = ((1 << 23) - 1, -1 << 23);
    for (filter, exact) in [
        (whole(&[0, 0], 0), false),
        (whole(&[1], 0), true),
        (whole(&[0, -1, 0], 1), false),
        (whole(&[4, 5, 4], 0), true),
        (whole(&[most, least, most], 0), false),
        (whole(&[most, least, 1], 1), false),
        (whole(&[least, 0x55_5555, least], 25), false),
        (whole(&[most, 3], 63), false),
        (whole(&[least; 5], 0), true),
        (fractions("[1e30, 0.5, -3e29]"), false),
        (fractions("[1e-300, 3e-301]"), false),
        (fractions(r#"{"coefficients": [1, 2], "interpolate": 5, "shift": 1}"#), false),
        (fractions(r#"{"coefficients": [1, 2], "decimate": 65536, "shift": 1}"#), false),
    ] {
        for optimize in BOTH {
            check(&filter, &options(optimize, 16, exact), Target::Host, "-O1");
            check(&filter, &options(optimize, 16, exact), Target::Rv32i, "-Os");
        }
    }
}

#[test]
fn the_example_is_exact_and_within_its_budgets() {
    let samples = noise(20, 16, &mut Rng::with_seed(1));
    for (optimize, instructions, bytes) in [(Optimize::Speed, 400, 1700), (Optimize::Size, 2600, 600)] {
        for level in ["-O2", "-Os"] {
            let program = check(&example(), &options(optimize, 16, false), Target::Rv32i, level);
            let (cost, (flash, ram)) = (program.cost("fir_step", &samples, samples.len()), program.bytes());
            assert!((200..=instructions).contains(&cost), "{optimize:?} {level}: {cost} instructions");
            assert!(
                (200..=bytes).contains(&flash) && ram == 0,
                "{optimize:?} {level}: {flash} and {ram} bytes"
            );
        }
        for sample_bits in [8, 16] {
            let program = check(&example(), &options(optimize, sample_bits, false), Target::Attiny85, "-Os");
            assert_eq!(program.bytes().1, 0, "the table must stay in flash");
        }
    }
}

#[test]
fn a_large_table_is_entropy_coded_and_smaller_than_its_pulses() {
    let weights = noise(16 * 64, 8, &mut Rng::with_seed(1));
    let pulses: u32 = weights.iter().copied().map(blmac_model::pulse_count).sum();
    let matrix = FilterSpec::matrix(weights.into_iter().map(f64::from).collect(), 64).quantise().unwrap();
    for target in [Target::Host, Target::Rv32e, Target::Attiny85] {
        let program = check(&matrix, &options(Optimize::Size, 8, true), target, "-Os");
        assert!(
            target == Target::Host || program.bytes().0 < pulses as usize * 9 / 10,
            "{:?}",
            program.bytes()
        );
    }
}

/// Complex taps, whose rows are twice as long.
fn longest(taps: usize) -> FilterSpec {
    let mut spec = FilterSpec::new(vec![f64::from(0x55_5555); taps]);
    (spec.imaginary, spec.decimate) = (Some(spec.coefficients.clone()), Some(512));
    spec
}

#[test]
fn the_longest_filters_do_not_overflow() {
    // Equal weights make one sum of all the samples, and these put it in every other layer.
    let flat = longest(MAX_WINDOW / 2).quantise().unwrap();
    let sparse: Vec<i32> = (0..700).map(|tap| if tap % 23 == 0 { 99 - tap } else { 0 }).collect();
    for optimize in BOTH {
        check(&flat, &options(optimize, 16, true), Target::Rv32i, "-O0");
        check(
            &Filter::from_integers(&sparse, 12).unwrap(),
            &options(optimize, 16, false),
            Target::Host,
            "-O0",
        );
    }
}

#[test]
fn each_refusal_names_its_cause() {
    let refusal =
        |spec: FilterSpec, options: &Options| generate(&spec.quantise().unwrap(), options).unwrap_err();
    let (small, plain) = (|| FilterSpec::new(vec![0.5]), Options::new("fir"));
    for name in ["", "2nd", "a b", "a*/", "é", &"a".repeat(49)] {
        assert_eq!(refusal(small(), &Options::new(name)), Error::Name(name.to_owned()));
    }
    let mut quoted = plain.clone();
    quoted.header_file = "a\"\n.h".to_owned();
    assert!(matches!(refusal(small(), &quoted), Error::HeaderFile(_)));
    assert_eq!(refusal(small(), &options(Optimize::Speed, 12, false)), Error::SampleBits(12));
    assert_eq!(refusal(FilterSpec::per_channel(vec![small(), small()]), &plain), Error::PerChannel);
    assert_eq!(refusal(longest(MAX_WINDOW / 2 + 1), &plain), Error::Window(MAX_WINDOW + 2));
    assert_eq!(refusal(FilterSpec::matrix(vec![1.0; 66_000], 1000), &plain), Error::TooLongToUnroll(66_000));
}
