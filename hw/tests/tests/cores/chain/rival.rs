//! The microphone's rival must do the same job, or the comparison means nothing.

use blmac_machine::baseline::microphone::{self, CIC_DECIMATION, CIC_ORDER, HALVES};
use blmac_model::chain::{Chain, Format};
use blmac_model::{Filter, FilterSpec, decibels};

/// Its pipeline makes the CIC 4 samples late, and each FIR one.
const DELAYS: [usize; 3] = [4, 1, 1];

fn filter() -> Filter {
    let boxcar = |taps: Vec<f64>| {
        let padded = [vec![0.0; CIC_DECIMATION - 1], taps, vec![0.0; CIC_DECIMATION - 1]].concat();
        padded.windows(CIC_DECIMATION).map(|window| window.iter().sum()).collect()
    };
    let cic = (0..CIC_ORDER).fold(vec![1.0], |taps, _| boxcar(taps));
    let [first, second] =
        HALVES.map(|half| half.iter().chain(half.iter().rev().skip(1)).map(|&tap| tap.into()).collect());
    let stages = [(cic, 12, 8), (first, 16, 4), (second, 16, 2)].into_iter().zip(DELAYS);
    let stages = stages.map(|((taps, shift, decimate), delay)| {
        FilterSpec::new([vec![0.0; delay], taps].concat()).with_shift(shift).with_rate_change(1, decimate)
    });
    FilterSpec::chain(stages.collect()).quantise().unwrap()
}

#[test]
fn it_meets_the_microphones_mask() {
    let response = filter().responses().remove(0).effective;
    let gains = |low: f64, high: f64| {
        let within = response.points().filter(move |(at, _)| (low..=high).contains(&(at * 3_072_000.0)));
        within.map(|(_, gain)| decibels(gain))
    };
    let highest = |low, high| gains(low, high).fold(f64::MIN, f64::max);
    assert!(highest(0.0, 20e3) - gains(0.0, 20e3).fold(f64::MAX, f64::min) < 0.3);
    assert!(highest(28e3, 1536e3) < -80.0);
}

#[test]
fn both_netlists_follow_that_filter() {
    // The density sweeps from all zeros to all ones and stays there, so that results clip too.
    let mut rng = fastrand::Rng::with_seed(1);
    let bits: Vec<bool> = (0..64 * 150).map(|index| rng.f64() < f64::from(index) / 6000.0 - 0.3).collect();
    let samples: Vec<i32> = bits.iter().map(|&bit| if bit { 1 } else { -1 }).collect();
    let expected = Chain::new(&filter(), Format::new(1, 1)).unwrap().run(&samples);
    assert!(expected.clipped > 0);
    for uses_dsp in [false, true] {
        let mut design = microphone::netlist(uses_dsp).unwrap().interpreter().unwrap();
        let mut results = Vec::new();
        for cycle in 0..4 * bits.len() {
            design.set("in_data", bits[cycle / 4].into());
            if design.get("out_valid") == 1 {
                results.push(i64::from(design.get("out_data") as i16));
            }
            design.tick();
        }
        assert_eq!((design.failed(), results.len()), (None, expected.values.len()));
        // It truncates twice, where the model rounds.
        let worst = results.iter().zip(&expected.values).map(|(result, exact)| (result - exact).abs()).max();
        assert!(worst <= Some(5), "out by {worst:?}");
    }
}
