//! Filters of several rows: their files, their arithmetic and their plans.

use blmac_model::design::{Kind, Shape, Window};
use blmac_model::{
    Capabilities, Filter, FilterKind, FilterSpec, Limits, MAX_TAPS, Output, Plan, PlanError, Reference,
    RowPlan,
};
use fastrand::Rng;

use crate::interpreter;

const SMALL: Limits = Limits { lanes: 8, sample_bits: 16, max_taps: 255, max_layers: 24, code_words: 4096 };
const LARGE: Limits = Limits { lanes: 16, max_taps: 1023, code_words: 16_384, ..SMALL };

fn filter(json: &str) -> Filter {
    FilterSpec::from_json(json).unwrap().quantise().unwrap()
}

fn numbers(random: &mut Rng, count: usize, bits: u32) -> Vec<i32> {
    (0..count).map(|_| random.i32(..) >> (32 - bits)).collect()
}

fn weights(random: &mut Rng, count: usize, bits: u32) -> Vec<f64> {
    numbers(random, count, bits).into_iter().map(f64::from).collect()
}

/// Runs `steps` of noise through the plan, each pass in two blocks, and checks it against the reference.
#[track_caller]
fn checked(spec: &FilterSpec, sample_bits: u32, exact: bool, board: Capabilities, steps: usize) -> RowPlan {
    let rows = spec.quantise().unwrap().rows(0);
    let window = numbers(&mut Rng::with_seed(1), rows.taps() + (steps - 1) * rows.stride(), sample_bits);
    let plan = RowPlan::new(&rows, sample_bits, exact, board).unwrap();
    let mut combiner = plan.combiner(window.len());
    for pass in plan.passes() {
        let answers = [0..steps / 2, steps / 2..steps]
            .map(|steps| interpreter::answer_rows(&pass.block(&window, steps)));
        combiner.add(&answers.concat()).unwrap();
    }
    let expected = Reference::of_rows(&rows, sample_bits, exact).unwrap().run(&window).values;
    assert!(combiner.finish().unwrap() == expected, "{spec:?} on {board:?}, {sample_bits} bits");
    plan
}

#[test]
fn each_kind_gives_what_scipy_and_numpy_give() {
    let run = |json, x: &[i32]| Reference::new(&filter(json), 16, true).unwrap().run_from_silence(x).values;
    // upfirdn([1, 2, 3, 4], [1, 10, 100], 3, 2), and upfirdn([1, 2], [1, 10], 4) padded with zeros
    let rational = r#"{"coefficients": [1, 2, 3, 4], "interpolate": 3, "decimate": 2}"#;
    assert_eq!(run(rational, &[1, 10, 100]), [1, 3, 20, 140, 300]);
    assert_eq!(run(r#"{"coefficients": [1, 2], "interpolate": 4}"#, &[1, 10]), [1, 2, 0, 0, 10, 20, 0, 0]);
    // lfilter([1+2j, 3-1j], 1, [1+1j, 10j])
    assert_eq!(run(r#"{"coefficients": [1, 3], "imaginary": [2, -1]}"#, &[1, 1, 0, 10]), [-1, 3, -16, 12]);
    assert_eq!(run(r#"{"matrix": [[1, 2, 3], [0, -1, 1]]}"#, &[1, 10, 100, 5, 0, 0]), [321, 90, 5, 0]);
}

#[test]
fn each_kind_survives_being_stored() {
    for (json, kind, taps, channels) in [
        (r#"{"coefficients": [0.5, 1, 0.5], "interpolate": 2}"#, FilterKind::Real, 3, None),
        (r#"{"coefficients": [1, 0], "imaginary": [0, 0.25]}"#, FilterKind::Complex, 2, None),
        (r#"{"matrix": [[1, 2, 3], [4, 5, 6.5]]}"#, FilterKind::Matrix, 3, Some(3)),
        (
            r#"{"channels": [[0.5], {"coefficients": [1, 2], "shift": 3}], "decimate": 2}"#,
            FilterKind::PerChannel,
            2,
            Some(2),
        ),
    ] {
        let read = filter(json);
        assert_eq!((read.kind(), read.taps(), read.input_channels()), (kind, taps, channels));
        assert_eq!(filter(&read.spec().to_json()), read);
    }
}

#[test]
fn shifts_suit_each_kind() {
    assert_eq!(filter(r#"{"coefficients": [64, 128, 64], "interpolate": 2}"#).shift(), 7);
    assert_eq!(filter(r#"{"matrix": [[64, 128, 64]]}"#).shift(), 0);
    // Its peak is at a negative frequency.
    assert_eq!(filter(r#"{"coefficients": [64, 0, -64, 0], "imaginary": [0, -64, 0, 64]}"#).shift(), 8);
    let complex = filter(r#"{"coefficients": [0.125], "imaginary": [-0.75], "bits": 4}"#);
    assert_eq!(
        (complex.coefficients(), complex.imaginary(), complex.shift()),
        (&[1][..], Some(&[-6][..]), 3)
    );
    let each = filter(r#"{"channels": [[0.5], {"coefficients": [1024, 8], "shift": 10}]}"#);
    let narrowed = each.spec().with_bits(8).unwrap().quantise().unwrap();
    assert_eq!(narrowed.per_channel().iter().map(Filter::shift).collect::<Vec<_>>(), [7, 6]);
}

#[test]
fn a_bad_shape_is_named() {
    for (json, words) in [
        (r#"{"coefficients": [1], "interpolate": 0}"#, "from 1 to 4096"),
        (r#"{"coefficients": [1, 2], "imaginary": [1]}"#, "equally long"),
        (r#"{"coefficients": [1], "imaginary": [1e9]}"#, "imaginary[0]"),
        (r#"{"matrix": [[1, 2], [3]]}"#, "row 2"),
        (r#"{"matrix": [[]]}"#, "empty"),
        (r#"{"matrix": [[1, 2], [3, 1e9]]}"#, "weight [1, 1]"),
        (r#"{"matrix": [[1]], "decimate": 2}"#, "a matrix cannot have \"decimate\""),
        (r#"{"matrix": [[1]], "coefficients": [1]}"#, "only one of"),
        (r#"{"channels": []}"#, "empty"),
        (r#"{"channels": [[1], []]}"#, "channel 2"),
        (r#"{"channels": [{"channels": [[1]]}]}"#, "cannot have \"channels\""),
        (r#"{"channels": [[1], {"coefficients": [1], "decimate": 2}]}"#, "differ in \"decimate\""),
    ] {
        let message = FilterSpec::from_json(json).and_then(|spec| spec.quantise()).unwrap_err().to_string();
        assert!(message.contains(words), "{json}: {message}");
    }
    let message = FilterSpec::matrix(vec![0.0; MAX_TAPS + 1], 1).quantise().unwrap_err().to_string();
    assert!(message.contains("65537 rows, and the limit is 65536"), "{message}");
    assert_eq!(
        Plan::new(&filter(r#"{"matrix": [[1]]}"#), 16, false, SMALL).unwrap_err(),
        PlanError::SeveralRows
    );
}

#[test]
fn any_rows_run_exactly_on_any_board() {
    let mut random = Rng::with_seed(2);
    for _ in 0..1500 {
        let (taps, bits) = (random.usize(1..70), random.u32(2..=24));
        let mut spec = FilterSpec::new(weights(&mut random, taps, bits));
        match random.u8(..4) {
            0 => spec.coefficients.extend(spec.coefficients.clone().iter().rev().skip(random.usize(..2))),
            1 => spec.imaginary = Some(weights(&mut random, taps, bits)),
            2 => spec = FilterSpec::matrix(weights(&mut random, taps * (1 + taps % 9), bits), taps),
            _ => spec.coefficients.iter_mut().filter(|_| random.bool()).for_each(|h| *h = 0.0),
        }
        if spec.columns.is_none() {
            spec.interpolate = random.bool().then(|| random.u32(1..12));
            spec.decimate = random.bool().then(|| random.u32(1..40));
        }
        spec.shift = Some(random.u32(..45));
        let max_layers = random.u32(2..=24);
        let limits = Limits {
            lanes: 1 << random.u32(..5),
            sample_bits: 8 * random.u32(1..=2),
            max_taps: (2 << random.u32(..6)) - 1,
            max_layers,
            code_words: random.u32(max_layers..600),
        };
        let board =
            if random.u8(..4) == 0 { Capabilities::basic(limits) } else { Capabilities::of_machine(limits) };
        checked(&spec, random.u32(2..=32), random.bool(), board, random.usize(1..6));
    }
}

#[test]
fn a_vector_is_sent_once_for_all_the_rows_that_fit() {
    let mut random = Rng::with_seed(3);
    let layer = FilterSpec::matrix(weights(&mut random, 16 * 64, 8), 64);
    assert_eq!(checked(&layer, 8, true, Capabilities::of_machine(LARGE), 3).cost().bytes_to_board, 1.0);
    assert_eq!(checked(&layer, 8, true, Capabilities::basic(LARGE), 3).cost().bytes_to_board, 16.0);
    // Only one whole row fits here, which would send each vector 128 times.
    let wide = FilterSpec::matrix(weights(&mut random, 128 * 784, 8), 784);
    let cost = checked(&wide, 8, true, Capabilities::of_machine(SMALL), 2).cost();
    assert!(cost.bytes_to_board.max(cost.bytes_from_board) < 10.0, "{cost:?}");
}

#[test]
fn interpolation_sends_no_zeros_and_is_rounded_on_the_board() {
    let mut spec = Shape::new(Kind::Lowpass, &[0.1], 1.0).unwrap().windowed(127, Window::Hamming).unwrap();
    spec.interpolate = Some(4);
    let plan = checked(&spec, 16, false, Capabilities::of_machine(SMALL), 9);
    let [pass] = plan.passes() else { panic!("{} passes", plan.passes().len()) };
    assert!(matches!(pass.output(), Output::Rounded { .. }));
    assert_eq!((plan.cost().bytes_to_board, plan.cost().bytes_from_board), (2.0, 8.0));
}

#[test]
fn passes_and_their_cost_grow_no_faster_than_the_taps() {
    for board in
        [Capabilities::of_machine(SMALL), Capabilities::of_machine(LARGE), Capabilities::basic(SMALL)]
    {
        let [usual, longest] = [MAX_TAPS / 8, MAX_TAPS].map(|taps| {
            let mut spec = FilterSpec::new(weights(&mut Rng::with_seed(4), taps, 16));
            spec.shift = Some(24);
            checked(&spec, 16, false, board, 2)
        });
        assert!(longest.passes().len() <= 9 * usual.passes().len());
        assert!(longest.cost().cycles <= 8.5 * usual.cost().cycles);
    }
}
