//! Descriptions of exported cores, and their compiler. The netlists run the images in `hw/tests`.

use std::f64::consts::{PI, TAU};

use blmac_model::cores::{Core, CoreError, Interface, Part, Provision, Request, Style, pulses_with_digits};
use blmac_model::design::Window;
use blmac_model::study::Family;
use blmac_model::{Filter, FilterSpec, pulse_count};

fn filter(json: &str) -> Filter {
    FilterSpec::from_json(json).unwrap().quantise().unwrap()
}

fn core_of(style: Style, change: impl FnOnce(&mut Core)) -> Core {
    let mut core = Core::new(style);
    change(&mut core);
    core
}

#[test]
fn no_sum_of_shifted_digits_is_shorter_for_any_16_bit_coefficient() {
    // A breadth-first search over all sums, which may pass through numbers eight times as large.
    const REACH: i32 = 1 << 18;
    for largest in [1, 3, 7, 15] {
        let digits = (-largest..=largest).step_by(2);
        let terms: Vec<i32> = digits.flat_map(|digit| (0..=18).map(move |layer| digit << layer)).collect();
        let mut seen = vec![false; 2 * REACH as usize + 1];
        seen[REACH as usize] = true;
        let (mut frontier, mut checked) = (vec![0], 0);
        for pulses in 0.. {
            for &value in frontier.iter().filter(|&&value| i16::try_from(value).is_ok()) {
                assert_eq!(pulses_with_digits(value, largest as u32), pulses, "{value}, digits to {largest}");
                assert!(largest > 1 || pulse_count(value) == pulses);
                checked += 1;
            }
            if checked == 1 << 16 {
                break;
            }
            let sums = frontier.iter().flat_map(|value| terms.iter().map(move |term| value + term));
            let is_new =
                |sum: &i32| sum.abs() <= REACH && !std::mem::replace(&mut seen[(sum + REACH) as usize], true);
            frontier = sums.filter(is_new).collect();
        }
    }
}

/// How many of the paper's filters fit, and their mean cycles.
fn over_the_papers_filters(core: &Core) -> (usize, f64) {
    let family = Family::new(127, Window::Hamming).unwrap();
    let cycles = |coefficients: Vec<i32>| {
        let program = core.compile(&coefficients).ok()?;
        let fewest: u32 = coefficients[..64].iter().map(|&h| pulses_with_digits(h, core.largest_digit)).sum();
        assert!(core.style == Style::Compact || program.pulses() == fewest as usize);
        Some(f64::from(program.cycles()))
    };
    let cycles: Vec<f64> = family.filters().filter_map(cycles).collect();
    (cycles.len(), cycles.iter().sum::<f64>() / cycles.len() as f64)
}

#[test]
fn nine_in_ten_of_the_papers_filters_fit_the_compact_core() {
    let (fit, cycles) = over_the_papers_filters(&Core::new(Style::Compact));
    assert!(fit >= 8_900 && cycles <= 218.0, "{fit} fit, in {cycles} cycles");
}

#[test]
fn all_of_the_papers_filters_fit_the_fast_core_in_the_fewest_pulses() {
    for (largest_digit, most_cycles) in [(3, 173.0), (7, 145.0), (15, 129.0)] {
        let mut core = core_of(Style::Fast, |core| core.largest_digit = largest_digit);
        core.code_words = core.usual_code_words();
        let (fit, cycles) = over_the_papers_filters(&core);
        assert!(fit == Family::SIZE && cycles <= most_cycles, "{fit} fit, in {cycles} cycles");
    }
}

#[test]
fn a_fast_core_of_any_size_fetches_each_address_once() {
    for address_bits in 4..=16 {
        // With digits up to 15, each sample takes 15 words.
        let words: u32 = 1 << address_bits;
        let core = core_of(Style::Fast, |core| {
            (core.taps, core.layers, core.code_words, core.largest_digit) = (3, 2, words, 15);
            core.decimate = ((words - 1) / 15).min(4096);
        });
        let mut addresses = core.compile(&[1, 1, 1]).unwrap().addresses().to_vec();
        addresses.sort_unstable();
        addresses.dedup();
        // A shorter cycle than the longest would be at most half as long.
        assert_eq!(addresses.len() as u32, 15 * core.decimate);
    }
}

#[test]
fn a_core_reads_back_from_its_marker_and_damage_is_refused() {
    let core = core_of(Style::Fast, |core| (core.decimate, core.rounding_shift) = (3, Some(9)));
    let text = format!("// A core.\r\n  // {}\r\nmodule m;", core.marker());
    assert_eq!(Core::from_verilog(&text), Ok(core));
    for (damaged, cause) in [
        ("module m;".to_owned(), "lacks the comment"),
        (format!("{text}\n{text}"), "several cores"),
        (text.replace("core 1", "core 3"), "later release"),
        (text.replace("\"taps\"", "\"tabs\""), "damaged"),
        (text.replace("127", "4294967295"), "cannot exist"),
    ] {
        let message = Core::from_verilog(&damaged).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_rounding_core_keeps_every_filters_gain() {
    let core = core_of(Style::Classic, |core| (core.taps, core.rounding_shift) = (5, Some(10)));
    for (json, expected, notice) in [
        ("[0.2, 0.6, 0.2]", [0, 205, 614, 205, 0], "worst error -62.1 dB"),
        (r#"{"coefficients": [1, 2, 1], "shift": 2}"#, [0, 256, 512, 256, 0], "costs no precision"),
    ] {
        let fitted = core.fit(&filter(json)).unwrap();
        assert_eq!((fitted.coefficients, fitted.shift), (expected.to_vec(), 10));
        assert!(fitted.notices.concat().contains(notice), "{:?}", fitted.notices);
    }
    assert_eq!(core.fit(&filter("[0.0001]")), Err(CoreError::TooCoarse { shift: 10 }));
    assert_eq!(core.fit(&filter("[100.5]")), Err(CoreError::TooWide { needed: 18, room: 16 }));
}

#[test]
fn a_full_width_core_keeps_its_first_filters_scale_where_it_can() {
    let core = core_of(Style::Fast, |core| (core.taps, core.layers, core.preloaded_shift) = (1, 8, Some(9)));
    for (json, coefficient, shift) in [("[0.1]", 51, 9), ("[0.9]", 230, 8), ("[-77]", -77, 6)] {
        let fitted = core.fit(&filter(json)).unwrap();
        assert_eq!((fitted.coefficients, fitted.shift), (vec![coefficient], shift));
        assert_eq!(fitted.notices.concat().contains("not by the 2^9"), shift != 9);
    }
}

#[test]
fn the_core_that_a_refusal_suggests_runs_the_filter() {
    let dense = format!("{:?}", vec![0x5555; 127]);
    let jsons = ["[1, 2, 3]", "[1, 1]", "[8000000]", r#"{"coefficients": [1], "interpolate": 3}"#, &dense];
    for style in [Style::Classic, Style::Compact, Style::Fast] {
        let core = core_of(style, |core| core.code_words = 128);
        for filter in jsons.map(filter) {
            assert!(core.fit_exactly(&filter).is_err());
            let larger = core.enlarged_for(&filter).unwrap();
            assert!(larger.fit_exactly(&filter).is_ok(), "{}", larger.command());
        }
    }
    let complex = filter(r#"{"coefficients": [1, 2], "imaginary": [3, 4]}"#);
    let any = core_of(Style::Fast, |core| core.provision = Provision::Any);
    assert!(matches!(any.fit(&complex), Err(CoreError::Filter(_))) && any.enlarged_for(&complex).is_none());
}

#[test]
fn a_released_axi_file_still_says_its_interface_and_its_rounding() {
    let plain = Core::new(Style::Fast);
    assert!(plain.marker().starts_with("blmac-core 1 "));
    let text = format!(
        "// Written by `blmac-hw core --interface axi`, version 0.1.0.\n\
         // Results are y[n] / 2^shift, rounded half to even and saturated.\n// {}",
        plain.marker()
    );
    let read = Core::from_verilog(&text).unwrap();
    assert_eq!(read, plain.with_interface(Interface::Axi).with_rounded_bits(Some(8)));
    assert!(read.marker().starts_with("blmac-core 2 "));
    assert_eq!(Core::from_verilog(&format!("// {}", read.marker())), Ok(read));
}

fn low_pass(taps: u32, cutoff: f64) -> Filter {
    let tap = |at: u32| {
        let time = f64::from(at) - f64::from(taps - 1) / 2.0;
        let window = 0.54 + 0.46 * (TAU * time / f64::from(taps - 1)).cos();
        window * if time == 0.0 { 2.0 * cutoff } else { (TAU * cutoff * time).sin() / (PI * time) }
    };
    FilterSpec::new((0..taps).map(tap).collect()).quantise().unwrap()
}

/// A core that rounds, made for `filter` as `blmac-hw core --round` makes it.
fn made_for(filter: &Filter, style: Style, spacing: Option<u32>) -> Core {
    let shift = filter.real("the test").unwrap().shift().unsigned_abs();
    let mut core = Core::new(style).with_taps(filter.taps() as u32).with_rounding_shift(Some(shift));
    core.sample_spacing = spacing;
    let mut request = Request::new(core, Part::Ecp5);
    request.style = Some(style);
    request.choose(std::slice::from_ref(filter)).unwrap().0
}

#[test]
fn a_core_has_room_for_an_ordinary_retune() {
    for style in [Style::Classic, Style::Compact, Style::Fast] {
        let core = made_for(&low_pass(63, 4.0 / 48.0), style, None);
        for kilohertz in [1.0, 2.0, 6.0, 8.0, 12.0, 16.0] {
            core.fit(&low_pass(63, kilohertz / 48.0)).unwrap();
        }
    }
}

#[test]
fn a_suggested_core_keeps_the_rounding_the_promise_and_the_old_filter() {
    let old = low_pass(41, 0.02);
    for style in [Style::Classic, Style::Compact, Style::Fast] {
        for new in [low_pass(63, 0.1), low_pass(20, 0.02), low_pass(21, 0.45)] {
            let core = made_for(&old, style, Some(120));
            assert!(core.fit(&new).is_err());
            let larger = core.enlarged_beside(&new, std::slice::from_ref(&old)).unwrap();
            assert_eq!((larger.rounding_shift, larger.sample_spacing), (core.rounding_shift, Some(120)));
            assert!(larger.fit(&new).is_ok() && larger.fit(&old).is_ok(), "{}", larger.command());
        }
    }
    let axi = Core::new(Style::Fast).with_taps(3).with_interface(Interface::Axi).with_rounded_bits(Some(12));
    assert!(axi.enlarged_for(&old).unwrap().command().ends_with("--result-bits 12 --interface axi"));
}
