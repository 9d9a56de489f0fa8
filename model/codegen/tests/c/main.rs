//! The generated C, compiled and run. `BLMAC_C_CASES` sets how many random filters are tried.

mod targets;

use blmac_codegen::{Error, MAX_WINDOW, Optimize, Options, generate};
use blmac_model::chain::{Chain, Format, Precision};
use blmac_model::{Filter, FilterSpec};
use fastrand::Rng;
use targets::{Program, Target, example, noise};

const BOTH: [Optimize; 2] = [Optimize::Speed, Optimize::Size];

fn options(optimize: Optimize, sample_bits: u32, exact: bool) -> Options {
    let mut options = Options::new("fir").with_bits(sample_bits, None);
    options.optimize = optimize;
    options.exact = exact;
    options
}

fn chain(filter: &Filter, options: &Options) -> Chain {
    let format = Format::new(options.channels.unwrap_or(filter.usual_channels()), options.sample_bits);
    let precision =
        if options.exact { Some(Precision::Exact) } else { options.result_bits.map(Precision::Bits) };
    Chain::new(filter, format.with_precision(precision.unwrap_or(format.precision))).unwrap()
}

/// For each of the first rows, the inputs that drive it furthest each way. Then noise of every size,
/// whose quiet stretches give ties to round, and results that do not clip.
fn trying_samples(chain: &Chain) -> Vec<i32> {
    let (rows, bits) = (chain.stages()[0].streams().remove(0).rows, chain.format().sample_bits);
    let (mut samples, loudest) = (Vec::new(), 1 << (bits - 1));
    for (row, sign) in rows.rows().iter().take(2).flat_map(|row| [(row, 1), (row, -1)]) {
        samples.extend(
            row.coefficients.iter().rev().map(|&h| if h * sign > 0 { loudest - 1 } else { -loudest }),
        );
    }
    samples.extend(vec![-loudest; rows.taps()]);
    let mut random = Rng::with_seed(7);
    for bits in [bits, bits.div_ceil(2), bits.min(2)] {
        samples.extend(noise(rows.taps().min(200) + 40 * rows.stride().min(20), bits, &mut random));
    }
    samples.resize(samples.len().next_multiple_of(chain.format().channels), -1);
    samples.into_iter().map(|sample| if bits == 1 { 2 * sample + 1 } else { sample }).collect()
}

#[track_caller]
fn check(filter: &Filter, options: &Options, target: Target, flags: &str) -> Program {
    let chain = chain(filter, options);
    let samples = trying_samples(&chain);
    let given: Vec<i32> = samples.iter().map(|sample| sample + options.zero.unwrap_or(0) as i32).collect();
    let program = Program::build(target, &generate(filter, options).unwrap(), flags);
    let (ours, expected) = (program.run(&given), chain.run(&samples).values);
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
        7 => spec = spec.with_rate_change(random.u32(2..8), random.u32(1..8)),
        _ => spec = FilterSpec::new(mirrored(1.0, &values(1))).with_rate_change(1, random.u32(2..6)),
    }
    if case % 18 == 6 {
        spec = spec.with_rate_change(3, 2);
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
        (Target::ClangAttiny85, "-Os"),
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
fn chains_and_paths_equal_the_model_at_any_widths() {
    let mut random = Rng::with_seed(2);
    for case in 0..std::env::var("BLMAC_C_CASES").map_or(16, |cases| cases.parse().unwrap()) {
        let mut taps = || FilterSpec::new((0..random.usize(1..9)).map(|_| random.f64() - 0.4).collect());
        let middle = match case % 4 {
            0 => FilterSpec::from_paths(vec![vec![Some(taps())], vec![Some(taps())]]),
            1 => FilterSpec::from_paths(vec![vec![Some(taps()), Some(taps())], vec![None, Some(taps())]]),
            2 => FilterSpec::per_channel(vec![taps(), taps()]),
            _ => taps(),
        };
        let stages =
            [taps(), middle, taps()].map(|stage| stage.with_rate_change(random.u32(1..4), random.u32(1..4)));
        let filter = FilterSpec::chain(stages[..random.usize(1..=3)].to_vec()).quantise().unwrap();
        let (sample_bits, result_bits) = ([1, 24, 12, random.u32(2..=24)][case / 4 % 4], random.u32(2..=32));
        for optimize in BOTH {
            let mut options = options(optimize, sample_bits, false).with_bits(sample_bits, Some(result_bits));
            options.zero = (sample_bits > 1 && case % 3 == 0).then(|| 1 << (sample_bits - 1));
            check(&filter, &options, Target::Host, "-O1");
            check(&filter, &options, Target::Rv32i, ["-O2", "-Os"][case % 2]);
        }
    }
}

#[test]
fn a_sample_beyond_its_width_saturates() {
    let code =
        generate(&Filter::from_integers(&[1], 0).unwrap(), &options(Optimize::Speed, 12, false)).unwrap();
    assert_eq!(Program::build(Target::Host, &code, "-O1").run(&[5, 30_000, -30_000]), [5, 2047, -2048]);
}

#[test]
fn the_header_states_the_rate_the_response_and_the_delay() {
    let header = generate(&example(), &Options::new("fir")).unwrap().header;
    for fact in [
        "48000 Hz in",
        "within 3 dB of the peak from 0 Hz to 38",
        "dB down from 4",
        "63 input samples (1.3125 ms)",
    ] {
        assert!(header.contains(fact), "{header}");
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
        check(&example(), &options(optimize, 24, false), Target::Rv32i, "-O2");
        for (sample_bits, target) in
            [(8, Target::Attiny85), (16, Target::Attiny85), (8, Target::ClangAttiny85)]
        {
            let program = check(&example(), &options(optimize, sample_bits, false), target, "-Os");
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
    let mut spec = FilterSpec::new(vec![f64::from(0x55_5555); taps]).with_rate_change(1, 512);
    spec.imaginary = Some(spec.coefficients.clone());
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
    assert_eq!(refusal(small(), &options(Optimize::Speed, 25, false)), Error::SampleBits(25));
    assert_eq!(refusal(longest(MAX_WINDOW / 2 + 1), &plain), Error::Window(MAX_WINDOW + 2));
    assert_eq!(refusal(FilterSpec::matrix(vec![1.0; 66_000], 1000), &plain), Error::TooLongToUnroll(66_000));
}
