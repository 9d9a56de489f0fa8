use blmac_model::design::{Kind, Shape, Window};
use blmac_model::{
    Bottleneck, CodeImage, Filter, FilterSpec, Limits, Output, Plan, PlanError, Reference, Symmetry,
};
use proptest::prelude::*;

use crate::{interpreter, seeded, strategies};

const WIDE: Limits = Limits { lanes: 8, sample_bits: 16, max_taps: 255, max_layers: 24, code_words: 1024 };
const NARROW: Limits = Limits { lanes: 2, sample_bits: 8, max_layers: 17, ..WIDE };

fn lowpass(taps: usize, decimate: u32) -> Filter {
    let mut spec = Shape::new(Kind::Lowpass, &[0.11], 1.0).unwrap().windowed(taps, Window::Hamming).unwrap();
    spec.decimate = Some(decimate);
    spec.quantise().unwrap()
}

/// Runs `window` through the plan and checks it against the reference.
#[track_caller]
fn checked(filter: &Filter, sample_bits: u32, exact: bool, limits: Limits, window: &[i32]) -> Plan {
    let plan = Plan::new(filter, sample_bits, exact, limits).unwrap();
    let mut combiner = plan.combiner(window.len());
    for block in plan.blocks(window) {
        combiner.add(&interpreter::answer(&block, limits)).unwrap();
    }
    assert_eq!(
        combiner.finish().unwrap(),
        Reference::new(filter, sample_bits, exact).unwrap().run(window).values
    );
    plan
}

fn noise(samples: usize, bits: u32) -> Vec<i32> {
    let mut random = fastrand::Rng::with_seed(samples as u64);
    (0..samples).map(|_| random.i32(..) >> (32 - bits)).collect()
}

fn limits() -> impl Strategy<Value = Limits> {
    let small = (1..=2_u32, 1..40_u32, 1..=24_u32, 1..120_u32).prop_map(
        |(bytes, max_taps, max_layers, code_words)| Limits {
            lanes: 2,
            sample_bits: 8 * bytes,
            max_taps,
            max_layers,
            code_words,
        },
    );
    prop_oneof![3 => small, 1 => Just(WIDE), 1 => Just(NARROW)]
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_filter_runs_exactly_on_any_board(
        coefficients in strategies::coefficients(48),
        (sample_bits, window) in strategies::signal(110),
        decimate in prop_oneof![Just(1), 2..=12_u32, 13..70_u32],
        shift in 0..45_u32,
        exact: bool,
        limits in limits(),
    ) {
        let mut spec = FilterSpec::new(coefficients.into_iter().map(f64::from).collect());
        (spec.shift, spec.decimate) = (Some(shift), Some(decimate));
        checked(&spec.quantise().unwrap(), sample_bits, exact, limits, &window);
    }
}

#[test]
fn a_filter_that_fits_is_one_pass_rounded_on_the_board() {
    let filter = lowpass(127, 1);
    for sample_bits in [8, 12, 16] {
        let plan = checked(&filter, sample_bits, false, WIDE, &noise(200, sample_bits));
        let [pass] = plan.passes() else { panic!("{} passes", plan.passes().len()) };
        assert_eq!(pass.output(), Output::Rounded { shift: 17 });
        assert_eq!(*pass.image(), CodeImage::compile(filter.coefficients()).unwrap());
    }
}

#[test]
fn shifts_that_a_board_cannot_do_fall_to_the_host() {
    for scale in [1e-300, 1e-9, 100_000.5, 1e300] {
        let filter = FilterSpec::new(vec![scale, 0.3 * scale, 1e-310]).quantise().unwrap();
        let plan = checked(&filter, 16, false, WIDE, &[0, 0, 0, 1, -1, 32767, -32768]);
        assert_eq!(plan.passes()[0].output(), Output::Exact);
        checked(&filter, 32, false, NARROW, &noise(20, 32));
    }
}

#[test]
fn the_largest_job_runs_on_the_smallest_board() {
    let coefficients = noise(4096, 24);
    let worst_case = coefficients.iter().rev().map(|&h| if h < 0 { i32::MIN } else { i32::MAX });
    let window: Vec<i32> = worst_case.chain(noise(3, 32)).collect();
    checked(&Filter::from_integers(&coefficients, 36).unwrap(), 32, false, NARROW, &window);
}

#[test]
fn long_filters_take_few_passes_and_keep_their_centre_symmetric() {
    let plan = checked(&lowpass(701, 1), 16, false, WIDE, &noise(720, 16));
    let symmetries: Vec<_> = plan.passes().iter().map(|pass| pass.image().symmetry()).collect();
    assert_eq!(symmetries, [Symmetry::None, Symmetry::TypeI, Symmetry::None]);
}

#[test]
fn zeros_cost_no_passes() {
    let mut echo = vec![0; 4096];
    (echo[0], echo[4000]) = (2, 1);
    let roomy = Limits { max_taps: 4096, ..WIDE };
    let plan = checked(&Filter::from_integers(&echo, 1).unwrap(), 16, false, roomy, &noise(4100, 16));
    assert_eq!(plan.passes().len(), 2);
    let plan = checked(&Filter::from_integers(&[0; 4096], 1).unwrap(), 16, false, WIDE, &noise(4100, 16));
    assert_eq!(plan.passes().len(), 1);
}

#[test]
fn a_long_decimating_filter_does_not_resend_every_sample_for_each_pass() {
    let plan = checked(&lowpass(2000, 8), 16, false, WIDE, &noise(2050, 16));
    assert!(plan.passes().len() >= 8);
    assert!(plan.cost().bytes_to_board <= 4.0, "{:?}", plan.cost());
}

#[test]
fn the_estimate_names_what_binds() {
    let filter = lowpass(127, 1);
    let plan = Plan::new(&filter, 16, false, WIDE).unwrap();
    assert_eq!((plan.cost().bytes_to_board, plan.cost().bytes_from_board), (2.0, 2.0));
    let rate = plan.rate(48_000_000, 12_000_000);
    assert_eq!(rate.bottleneck, Bottleneck::Link);
    assert!((570_000.0..600_000.0).contains(&rate.samples_per_second));
    assert_eq!(plan.rate(1_000_000, 12_000_000).bottleneck, Bottleneck::Core);
}

#[test]
fn misuse_is_an_error() {
    let filter = lowpass(3, 1);
    assert_eq!(Plan::new(&filter, 33, false, WIDE).unwrap_err(), PlanError::SampleBits(33));
    assert!(matches!(
        Plan::new(&filter, 16, false, Limits { code_words: 0, ..WIDE }),
        Err(PlanError::Limits(_))
    ));
    let mut combiner = Plan::new(&filter, 16, false, WIDE).unwrap().combiner(4);
    assert_eq!(combiner.clone().finish(), Err(PlanError::Answers));
    assert_eq!(combiner.add(&[1]), Err(PlanError::Answers));
    assert_eq!(combiner.add(&[1, 2]), Ok(()));
    assert_eq!(combiner.add(&[1, 2]), Err(PlanError::Answers));
}
