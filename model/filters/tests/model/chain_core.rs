//! The chain style's compiler: what its images cost, and what it refuses. hw/tests runs them.

use blmac_model::FilterSpec;
use blmac_model::chain::{Chain, Format, Precision};
use blmac_model::cores::chain::{Shape, Timing, row_cycles};
use blmac_model::cores::{Core, Provision, Style};

fn stage(taps: &[i32], shift: u32, decimate: u32) -> FilterSpec {
    FilterSpec::new(taps.iter().map(|&tap| tap.into()).collect())
        .with_shift(shift)
        .with_rate_change(1, decimate)
}

fn chain(stages: Vec<FilterSpec>, sample_bits: u32) -> Chain {
    Chain::new(&FilterSpec::chain(stages).quantise().unwrap(), Format::new(1, sample_bits)).unwrap()
}

fn timing(chain: &Chain, interleave: u32) -> Timing {
    Shape::for_chain(chain, interleave).unwrap().compile(chain).unwrap().timing
}

/// Like a room's response: noise that dies away.
fn decaying(taps: i32, seed: u64) -> Vec<i32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..taps).map(|tap| rng.i32(-24_000..24_000) >> (6 * tap / taps)).collect()
}

#[test]
fn any_two_pulses_of_a_layer_share_a_word() {
    assert_eq!(row_cycles(&[1, 3, 3, 1]), 3);
    assert_eq!(row_cycles(&[1, 5, 10, 10, 5, 1]), 5);
    assert_eq!(row_cycles(&[1, 0, 0, 1, -1, 0, -1]), 2);
    assert_eq!(row_cycles(&[0]), 1);
}

#[test]
fn an_asymmetric_filter_takes_under_half_a_classic_cores_cycles() {
    for (length, seed) in [(63, 1), (127, 2), (200, 3)] {
        let taps = decaying(length, seed);
        let classic = Core::new(Style::Classic).with_taps(length as u32).with_provision(Provision::Any);
        let classic = classic.with_code_words(2048).compile(&taps).unwrap().cycles();
        let Timing { cycles, flush, .. } = timing(&chain(vec![stage(&taps, 15, 1)], 16), 1);
        assert!(2 * cycles < classic, "{cycles} cycles against {classic}");
        assert_eq!(flush, 0);
    }
}

#[test]
fn takes_and_stores_cost_no_cycle() {
    // With 1-bit samples, the first stage takes 2 words.
    let boxcars =
        vec![stage(&[1, 3, 3, 1], 3, 2), stage(&[1, 3, 3, 1], 3, 2), stage(&decaying(40, 1), 16, 8)];
    let last = timing(&chain(vec![stage(&decaying(40, 1), 16, 1)], 16), 1).cycles;
    let whole = timing(&chain(boxcars, 1), 1);
    assert_eq!((whole.samples, whole.results), (32, 1));
    assert!(whole.cycles <= 16 * 2 + 8 * 3 + last * 5 / 4, "{whole:?}, with a last stage of {last}");
    assert_eq!(whole.spacing, whole.cycles.div_ceil(32));
}

#[test]
fn channels_share_their_words_unless_the_rate_changes() {
    let [same, halved] = [1, 2].map(|decimate| chain(vec![stage(&decaying(20, 1), 16, decimate)], 24));
    let passes = [timing(&same, 64), timing(&halved, 5)].map(|timing| (timing.samples, timing.results));
    assert_eq!(passes, [(1, 1), (10, 5)]);
}

#[test]
fn a_core_is_widened_only_if_its_rate_demands_it() {
    let chain = chain(vec![stage(&decaying(300, 1), 15, 1)], 16);
    let sized = |spacing| {
        let shape = Shape::for_spacing(&chain, 1, spacing).unwrap();
        (shape.value_bits, shape.compile(&chain).unwrap().timing.spacing)
    };
    let (narrow, slow) = sized(10_000);
    let (wide, fast) = sized(slow - 20);
    assert_eq!((narrow, wide), (16, 18));
    assert!(fast <= slow - 20);
    assert!(sized(1).1 <= fast);
}

#[test]
fn a_chain_that_does_not_fit_is_told_what_is_short() {
    let shape = Shape::for_chain(&chain(vec![stage(&[1, 2, 1], 2, 1)], 8), 1).unwrap();
    let late = [vec![0; 200], vec![1]].concat();
    let cases = [
        (chain(vec![stage(&[1; 3], 2, 300)], 8), "code words"),
        (chain(vec![stage(&late, 0, 1)], 8), "places for past values"),
        (chain(vec![stage(&[64; 40], 6, 1)], 8), "bits in the accumulator"),
        (chain(vec![stage(&[3, 3], 2, 1), stage(&[3, 3], 0, 1)], 8), "bits between its stages"),
    ];
    for (chain, short) in cases {
        let refusal = shape.compile(&chain).unwrap_err().to_string();
        assert!(refusal.contains(short), "{refusal}");
        shape.enlarged_for(&chain).unwrap().compile(&chain).unwrap();
    }
    let refusal = shape.compile(&chain(vec![stage(&[1], 0, 1)], 12)).unwrap_err().to_string();
    assert_eq!(
        refusal,
        "the filter has 1 x 12 bits in and 1 x 12 out, and the core has 1 x 8 bits in and 1 x 8 out"
    );
}

#[test]
fn what_no_core_can_hold_is_refused() {
    let refusal = |chain: &Chain, interleave| Shape::for_chain(chain, interleave).unwrap_err().to_string();
    assert!(refusal(&chain(vec![stage(&[1, 1], 1, 256); 2], 8), 1).contains("32768 words"));
    assert!(refusal(&chain(vec![stage(&decaying(400, 1), 15, 2)], 8), 64).contains("32768 words"));
    let late = chain(vec![stage(&[vec![0; 2000], vec![1]].concat(), 0, 1)], 8);
    assert!(refusal(&late, 64).contains("limit is 65536"));
    assert!(refusal(&late, 65).contains("1 to 64 interleaved channels"));
    let exact = Format::new(1, 8).with_precision(Precision::Exact);
    assert!(
        refusal(&Chain::new(&stage(&[1], 0, 1).quantise().unwrap(), exact).unwrap(), 1)
            .contains("always rounds")
    );
}
