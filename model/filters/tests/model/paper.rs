//! The figures in "Efficient FIR filtering with Bit Layer Multiply Accumulator" (V. Liguori).

use blmac_model::code::Word;
use blmac_model::design::Window;
use blmac_model::study::{self, Family};
use blmac_model::{CodeImage, Footprint, Pulse, pulse_count};

use crate::interpreter;

const WEIGHTS: [i32; 5] = [1, 27, 7, 0, 2];

fn digit_rows(coefficients: &[i32]) -> Vec<Vec<i32>> {
    let mut rows = vec![vec![0; coefficients.len()]; Footprint::of(coefficients).layers as usize];
    for pulse in Pulse::all(coefficients) {
        rows[pulse.layer as usize][pulse.tap] = if pulse.negative { -1 } else { 1 };
    }
    rows
}

/// Table 1 is plain binary: each of its rows, run as a filter, gives the paper's running sums.
#[test]
fn table_1_sums_layers_from_the_top() {
    let rows = [[0, 1, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 1, 1, 0, 1], [1, 1, 1, 0, 0]];
    let running = [[0, 1, 0, 0, 0], [0, 3, 0, 0, 0], [0, 6, 1, 0, 0], [0, 13, 3, 0, 1], WEIGHTS];
    let dot = |weights: &[i32]| {
        interpreter::run(CodeImage::compile(weights).unwrap().words(), &[11, -7, 1000, 90, -3])
    };
    let mut sum = 0;
    for (row, so_far) in rows.iter().zip(running) {
        sum = 2 * sum + dot(row);
        assert_eq!(sum, dot(&so_far));
    }
    assert_eq!(sum, -3 + 27 * 90 + 7 * 1000 + 2 * 11);
}

#[test]
fn table_2_is_our_recoding() {
    let from_layer_0 = [
        [1, -1, -1, 0, 0],
        [0, 0, 0, 0, 1],
        [0, -1, 0, 0, 0],
        [0, 0, 1, 0, 0],
        [0, 0, 0, 0, 0],
        [0, 1, 0, 0, 0],
    ];
    assert_eq!(digit_rows(&WEIGHTS), from_layer_0);
}

#[test]
fn the_right_shift_example_gives_back_each_weight() {
    let image = CodeImage::compile(&WEIGHTS).unwrap();
    for (tap, weight) in WEIGHTS.into_iter().enumerate() {
        let mut window = [0; 5];
        window[4 - tap] = 1;
        assert_eq!(interpreter::run(image.words(), &window), i64::from(weight));
    }
    // Section 2.4: (1,0), (-1,0), (-1,0), end of run.
    let layer_0 = image.words()[..3].iter().map(|&bits| Word::decode(bits));
    let codes: Vec<_> = layer_0.map(|word| (word.negative, word.run, word.layer_end)).collect();
    assert_eq!(codes, [(false, 0, false), (true, 0, false), (true, 0, true)]);
}

#[test]
fn the_recodings_in_the_text() {
    let digits = |value| digit_rows(&[value]).concat().into_iter().rev().collect::<Vec<_>>();
    assert_eq!(digits(-5), [-1, 0, -1]);
    assert_eq!(digits(0b11111), [1, 0, 0, 0, 0, -1]);
    assert_eq!(digits(0b11011), [1, 0, 0, -1, 0, -1]);
    assert_eq!(digits(118), [1, 0, 0, 0, -1, 0, -1, 0]);
}

#[test]
fn table_3_for_every_integer_of_up_to_24_bits() {
    let means = [
        0.5, 1.0, 1.37, 1.75, 2.09, 2.44, 2.77, 3.11, 3.44, 3.77, 4.11, 4.44, 4.78, 5.11, 5.44, 5.77, 6.11,
        6.44, 6.78, 7.11, 7.44, 7.78, 8.11, 8.44,
    ];
    let maxima = [1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13];
    let (mut total, mut most) = (0, 0);
    for (column, (mean, maximum)) in means.into_iter().zip(maxima).enumerate() {
        for value in 1 << column..2 << column {
            let pulses = pulse_count(value);
            (total, most) = (total + pulses, pulses.max(most));
        }
        // The paper rounds some means to two places and cuts others short.
        let ours = f64::from(total) / f64::from(2 << column);
        assert!((ours - mean).abs() < 0.01, "{} bits: {ours}", column + 1);
        assert_eq!(most, maximum, "{} bits", column + 1);
    }
}

/// The expected means were computed from SciPy 1.17's `firwin`.
#[test]
fn the_study_families_cost_what_scipy_gives() {
    for (taps, window, expected) in [
        (55, Window::Hamming, "132.66"),
        (255, Window::Hamming, "514.19"),
        (55, study::KAISER, "123.44"),
        (255, study::KAISER, "475.32"),
    ] {
        let total: usize = Family::new(taps, window).unwrap().filters().map(|h| study::additions(&h)).sum();
        assert_eq!(format!("{:.2}", total as f64 / 9900.0), expected);
    }
}

/// Likewise from SciPy. The paper's machine takes a code for each pulse and 16 for the layers' ends.
#[test]
fn the_127_tap_family_takes_the_codes_that_scipy_gives() {
    let codes: Vec<_> =
        Family::new(127, Window::Hamming).unwrap().filters().map(|h| Footprint::of(&h)).collect();
    let mean_and_most = |count: fn(&Footprint) -> usize| {
        let mean = codes.iter().map(count).sum::<usize>() as f64 / 9900.0;
        format!("{mean:.2} {}", codes.iter().map(count).max().unwrap())
    };
    assert_eq!(mean_and_most(|code| code.pulses + 16), "231.97 364");
    assert_eq!(mean_and_most(|code| code.words), "216.64 348");
    let too_long = codes.iter().filter(|code| code.pulses + 16 > 256).count();
    assert_eq!(format!("{:.1}%", too_long as f64 / 99.0), "17.6%");
}
