//! The search for fewest pulses, at a small part of its usual effort.

use blmac_model::cores::{Style, pulses_with_digits};
use blmac_model::design::{DesignError, Kind, Search, Shape, Window};
use blmac_model::{Filter, FilterSpec, Footprint};

use super::{RATE, assert_within, decibels, mask, real};

fn search(effort: f64) -> Search {
    let mut search = Search::default();
    search.effort = effort;
    search
}

#[test]
fn a_third_of_the_pulses_go_and_the_specification_holds() {
    let cases: [(_, &[f64], &[f64], _, _); 4] = [
        (Kind::Lowpass, &[4000.0], &[6000.0], 0.2, 60.0),
        (Kind::Highpass, &[9000.0], &[7600.0], 0.1, 60.0),
        (Kind::Bandpass, &[6000.0, 12_000.0], &[4800.0, 13_200.0], 0.5, 50.0),
        (Kind::Bandstop, &[6000.0, 14_000.0], &[7500.0, 12_500.0], 0.1, 70.0),
    ];
    let (mut before, mut after) = (0, 0);
    for (kind, cutoffs, stops, ripple_db, attenuation_db) in cases {
        let mask = mask(kind, cutoffs, stops, ripple_db, attenuation_db).unwrap();
        let filter = search(0.04).within_mask(&mask, |_| ()).unwrap().filter;
        assert_within(&real(&filter).effective(), kind, cutoffs, stops, ripple_db, attenuation_db);
        assert!(filter.taps() <= 127 && filter.bits() <= 16);
        before += Footprint::of(real(&mask.equiripple(None, None).unwrap().filter).coefficients()).pulses;
        after += Footprint::of(real(&filter).coefficients()).pulses;
    }
    assert!(3 * after <= 2 * before, "{before} to {after}");
}

#[test]
fn odd_specifications_hold_and_never_cost_more() {
    let cases: [(_, &[f64], &[f64], _, _, _); 7] = [
        (Kind::Lowpass, &[100.0], &[23_000.0], 3.0, 10.0, None),
        (Kind::Lowpass, &[4000.0], &[12_000.0], 0.0001, 110.0, None),
        (Kind::Lowpass, &[4000.0], &[6000.0], 0.1, 60.0, Some(69)),
        (Kind::Lowpass, &[4000.0], &[8000.0], 0.1, 60.0, Some(40)),
        (Kind::Highpass, &[23_990.0], &[20_000.0], 6.0, 40.0, Some(61)),
        (Kind::Bandpass, &[6246.0, 6284.0], &[667.0, 14_652.5], 0.01, 100.0, None),
        (Kind::Bandstop, &[8000.0, 12_000.0], &[9999.0, 10_001.0], 0.2, 50.0, None),
    ];
    for (kind, cutoffs, stops, ripple_db, attenuation_db, taps) in cases {
        let (mask, mut search) =
            (mask(kind, cutoffs, stops, ripple_db, attenuation_db).unwrap(), search(0.01));
        search.taps = taps;
        let filter = search.within_mask(&mask, |_| ()).unwrap().filter;
        assert_within(&real(&filter).effective(), kind, cutoffs, stops, ripple_db, attenuation_db);
        assert!(taps.is_none_or(|taps| taps == filter.taps()));
        let plain = mask.equiripple(taps, None).unwrap().filter;
        let [found, plain] = [filter, plain].map(|filter| Footprint::of(real(&filter).coefficients()));
        assert!(found.words <= plain.words && found.pulses <= plain.pulses);
        assert!(found.pulses < plain.pulses || plain.pulses < 10, "{kind} {cutoffs:?}: {found:?}");
    }
}

#[test]
fn a_wider_transition_saves_taps_that_remez_needs() {
    let cases: [(_, &[f64], &[f64], _, _); 2] = [
        (Kind::Bandstop, &[5000.0, 13_000.0], &[7400.0, 7600.0], 47, 35),
        (Kind::Bandpass, &[6400.0, 7000.0], &[4000.0, 18_000.0], 52, 40),
    ];
    for (kind, cutoffs, stops, enough, too_few) in cases {
        let (mask, mut search) = (mask(kind, cutoffs, stops, 0.1, 60.0).unwrap(), search(0.005));
        assert_eq!(mask.equiripple(Some(enough), None).unwrap_err(), DesignError::TooShort(enough));
        search.taps = Some(enough);
        let filter = search.within_mask(&mask, |_| ()).unwrap().filter;
        assert_eq!(filter.taps(), enough);
        assert_within(&real(&filter).effective(), kind, cutoffs, stops, 0.1, 60.0);
        search.taps = Some(too_few);
        assert_eq!(search.within_mask(&mask, |_| ()).unwrap_err(), DesignError::TooShort(too_few));
    }
}

#[test]
fn a_search_repeats_itself_and_reports_steady_progress() {
    let mask = mask(Kind::Lowpass, &[4000.0], &[8000.0], 0.1, 60.0).unwrap();
    let mut shares = Vec::new();
    let first = search(0.01).within_mask(&mask, |share| shares.push(share)).unwrap();
    assert_eq!(first.filter, search(0.01).within_mask(&mask, |_| ()).unwrap().filter);
    assert!(shares.array_windows().all(|[before, after]| (-1e-9..0.2).contains(&(after - before))));
    assert_eq!(shares.last(), Some(&1.0));
}

#[test]
fn the_fast_style_gets_coefficients_that_suit_its_digits() {
    let (mask, mut search) = (mask(Kind::Lowpass, &[4000.0], &[7000.0], 0.1, 70.0).unwrap(), search(0.01));
    let fast_pulses = |filter: &Filter| -> usize {
        real(filter).coefficients()[filter.taps() / 2..]
            .iter()
            .map(|&h| pulses_with_digits(h, 7) as usize)
            .sum()
    };
    let classic = search.within_mask(&mask, |_| ()).unwrap();
    search.style = Style::Fast;
    let fast = search.within_mask(&mask, |_| ()).unwrap();
    assert_eq!(fast.pulses, fast_pulses(&fast.filter));
    assert!(fast.pulses < fast_pulses(&classic.filter));
}

#[test]
fn a_width_that_rounding_cannot_meet_may_still_be_met() {
    let (mask, mut search) = (mask(Kind::Lowpass, &[4000.0], &[6000.0], 0.2, 60.0).unwrap(), search(0.01));
    let bits = (2..).find(|&bits| mask.equiripple(None, Some(bits)).is_ok()).unwrap() - 1;
    search.bits = Some(bits);
    let found = search.within_mask(&mask, |_| ()).unwrap();
    assert!(found.plain_pulses.is_none() && found.filter.bits() <= bits);
    assert!(mask.measure(&real(&found.filter).effective()).meets());
    search.bits = Some(4);
    assert_eq!(search.within_mask(&mask, |_| ()).unwrap_err(), DesignError::TooFewBits(4));
}

#[test]
fn a_given_filter_of_any_symmetry_gets_cheaper_within_its_error() {
    let lowpass = |taps| {
        Shape::new(Kind::Lowpass, &[8000.0], RATE)
            .unwrap()
            .windowed(taps, Window::Hamming)
            .unwrap()
            .coefficients
    };
    let tilted = |taps: usize, offset: f64| {
        lowpass(taps)
            .iter()
            .zip(0..)
            .map(|(h, tap)| h * (f64::from(2 * tap + 1) - taps as f64 + offset))
            .collect()
    };
    for ideal in [lowpass(41), lowpass(40), tilted(41, 0.0), tilted(40, 0.0), tilted(31, 9.0)] {
        let original = FilterSpec::new(ideal.clone()).quantise().unwrap();
        let found = search(0.01).near(&original, 55.0, |_| ()).unwrap();
        assert_eq!(
            (real(&found.filter).symmetry(), found.filter.taps()),
            (real(&original).symmetry(), original.taps())
        );
        assert!(found.pulses < found.plain_pulses.unwrap(), "{found:?}");
        assert!(
            real(&original)
                .coefficients()
                .iter()
                .zip(real(&found.filter).coefficients())
                .all(|(&was, &is)| was != 0 || is == 0)
        );

        let errors: Vec<f64> =
            real(&found.filter).effective().iter().zip(&ideal).map(|(is, was)| is - was).collect();
        let peak = |taps: &[f64]| {
            (0..=2400).map(|step| decibels(taps, f64::from(10 * step))).fold(f64::MIN, f64::max)
        };
        assert!(peak(&errors) <= peak(&ideal) - 55.0);
    }
}

#[test]
fn each_refusal_names_its_cause() {
    let near = |json: &str, error_db| {
        search(0.01)
            .near(&FilterSpec::from_json(json).unwrap().quantise().unwrap(), error_db, |_| ())
            .unwrap_err()
    };
    for (error, cause) in [
        (near("[0.3, 0.1]", 5.0), "from 10 to 140 dB"),
        (near("[0, 0]", 60.0), "every coefficient is zero"),
        (near(r#"{"matrix": [[1, 2]]}"#, 60.0), "a matrix"),
        (near(&format!("{:?}", Vec::from_iter(0..513)), 60.0), "512 without symmetry"),
        (search(0.0).near(&Filter::from_integers(&[1], 0).unwrap(), 60.0, |_| ()).unwrap_err(), "effort"),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
}
