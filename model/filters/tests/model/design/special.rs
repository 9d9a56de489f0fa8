//! Half-band and root-raised-cosine designs.

use blmac_model::design::{Mask, Search, Window, root_raised_cosine, windowed_halfband};

use super::{RATE, decibels, real};

#[track_caller]
fn assert_halfband(taps: &[f64]) {
    let centre = taps.len() / 2;
    assert_eq!(taps[centre], 0.5);
    assert!(taps[centre..].iter().step_by(2).skip(1).all(|&h| h == 0.0), "{taps:?}");
    assert!(taps.iter().eq(taps.iter().rev()));
}

#[test]
fn a_halfband_design_has_its_zeros_and_meets_its_mask() {
    let mut search = Search::default();
    search.effort = 0.01;
    for (cutoff, attenuation, taps) in
        [(10_000.0, 70.0, None), (3000.0, 40.0, None), (8000.0, 50.0, Some(29))]
    {
        let mask = Mask::halfband(RATE, cutoff, attenuation).unwrap();
        search.taps = taps;
        let found = search.within_mask(&mask, |_| ()).unwrap();
        assert!(cutoff < 10_000.0 || found.pulses < found.plain_pulses.unwrap());
        for filter in [mask.equiripple(taps, None).unwrap().filter, found.filter] {
            let coefficients = real(&filter).effective();
            assert_halfband(&coefficients);
            assert!(taps.map_or(filter.taps() % 4 == 3, |taps| taps == filter.taps()));
            for step in 0..=1000 {
                assert!(
                    decibels(&coefficients, RATE / 2.0 - cutoff * f64::from(step) / 1000.0) < -attenuation
                );
            }
        }
    }
    let windowed = windowed_halfband(RATE, 31, Window::Hamming).unwrap().coefficients;
    assert_halfband(&windowed);
    assert!(decibels(&windowed, 0.0).abs() < 1e-9 && decibels(&windowed, 16_000.0) < -45.0);
}

#[test]
fn two_root_raised_cosines_leave_no_symbol_in_its_neighbours() {
    // With these roll-offs a tap falls on each of the formula's poles.
    for rolloff in [0.25, 0.35, 0.5, 1.0] {
        let taps = root_raised_cosine(RATE, RATE / 4.0, rolloff, Some(161)).unwrap().coefficients;
        let both = |lag: usize| taps.iter().zip(&taps[lag..]).map(|(one, other)| one * other).sum::<f64>();
        assert!((1..20).all(|symbols| both(4 * symbols).abs() < 1e-3 * both(0)), "{rolloff}");
        assert!(decibels(&taps, 0.0).abs() < 1e-9);
        assert!((decibels(&taps, RATE / 8.0) + 3.01).abs() < 0.02);
        assert!(decibels(&taps, (1.1 + rolloff) * RATE / 8.0) < -40.0);
    }
    assert_eq!(root_raised_cosine(RATE, 9600.0, 0.35, None).unwrap().coefficients.len(), 51);
}

#[test]
fn each_refusal_names_its_cause() {
    for (error, cause) in [
        (Mask::halfband(RATE, 12_000.0, 60.0).unwrap_err(), "below a quarter"),
        (Mask::halfband(RATE, 9000.0, 60.0).unwrap().equiripple(Some(40), None).unwrap_err(), "odd number"),
        (windowed_halfband(RATE, 1, Window::Hann).unwrap_err(), "3 or more"),
        (windowed_halfband(RATE, 3, Window::Hann).unwrap_err(), "more taps"),
        (root_raised_cosine(RATE, 40_000.0, 0.35, None).unwrap_err(), "symbol rate"),
        (root_raised_cosine(RATE, 1e-300, 0.35, None).unwrap_err(), "taps, not"),
        (root_raised_cosine(RATE, 9600.0, f64::NAN, None).unwrap_err(), "roll-off"),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
}
