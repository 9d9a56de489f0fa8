mod cheaper;
mod requests;
mod special;
mod stages;

use std::f64::consts::TAU;

use blmac_model::design::{DesignError, Kind, Mask, Shape, Window};
use blmac_model::{Filter, Footprint, Symmetry, Taps};

const RATE: f64 = 48_000.0;

fn mask(
    kind: Kind,
    cutoffs: &[f64],
    stops: &[f64],
    ripple_db: f64,
    attenuation_db: f64,
) -> Result<Mask, DesignError> {
    Mask::new(Shape::new(kind, cutoffs, RATE)?, stops, ripple_db, attenuation_db)
}

fn real(filter: &Filter) -> &Taps {
    filter.real("this test").unwrap()
}

/// Measured without the designer's own means.
fn decibels(coefficients: &[f64], hz: f64) -> f64 {
    let part = |wave: fn(f64) -> f64| {
        coefficients.iter().zip(0..).map(move |(h, tap)| h * wave(TAU * hz / RATE * f64::from(tap)))
    };
    20.0 * f64::hypot(part(f64::sin).sum(), part(f64::cos).sum()).log10()
}

fn assert_within(
    coefficients: &[f64],
    kind: Kind,
    cutoffs: &[f64],
    stops: &[f64],
    ripple_db: f64,
    attenuation_db: f64,
) {
    let mut pass_gains = Vec::new();
    for hz in (0..=2400).map(|step| f64::from(step) * 10.0) {
        let beyond = |edges: &[f64]| edges.iter().filter(|&&edge| hz > edge).count();
        let passes = (beyond(cutoffs) % 2 == 0) == matches!(kind, Kind::Lowpass | Kind::Bandstop);
        let gain = decibels(coefficients, hz);
        assert!(gain <= ripple_db, "{kind}: a bump at {hz} Hz");
        match (beyond(cutoffs) == beyond(stops), passes) {
            (true, true) => pass_gains.push(gain),
            (true, false) => assert!(gain <= -attenuation_db, "{kind}: {gain} dB at {hz} Hz"),
            (false, _) => {}
        }
    }
    pass_gains.sort_by(f64::total_cmp);
    assert!(pass_gains[pass_gains.len() - 1] - pass_gains[0] <= ripple_db, "{kind}");
    assert!(pass_gains[0] >= -ripple_db, "{kind}");
}

#[test]
fn windowed_designs_equal_scipy_firwin() {
    #[derive(serde::Deserialize)]
    struct Case {
        kind: String,
        cutoffs: Vec<f64>,
        sample_rate: f64,
        window: String,
        beta: Option<f64>,
        coefficients: Vec<f64>,
    }
    let mut recorded: serde_json::Value = serde_json::from_str(include_str!("../data/firwin.json")).unwrap();
    let cases: Vec<Case> = serde_json::from_value(recorded["cases"].take()).unwrap();
    assert_eq!(cases.len(), 8);
    for case in cases {
        let kinds = [Kind::Lowpass, Kind::Highpass, Kind::Bandpass, Kind::Bandstop];
        let kind = kinds.into_iter().find(|kind| kind.to_string() == case.kind).unwrap();
        let window = match case.window.as_str() {
            "boxcar" => Window::Rectangular,
            "hann" => Window::Hann,
            "hamming" => Window::Hamming,
            "blackman" => Window::Blackman,
            _ => Window::Kaiser { beta: case.beta.unwrap() },
        };
        let shape = Shape::new(kind, &case.cutoffs, case.sample_rate).unwrap();
        let ours = shape.windowed(case.coefficients.len(), window).unwrap().coefficients;
        for (ours, theirs) in ours.iter().zip(&case.coefficients) {
            assert!((ours - theirs).abs() < 1e-14, "{kind} {window:?}: {ours} and {theirs}");
        }
    }
}

#[test]
fn equiripple_designs_equal_scipy_remez() {
    // The first halves of remez(taps, [0, 0.1, 0.2, 0.5], [1, 0], weight=[1, 10], grid_density=512), SciPy 1.17.
    let odd = [-0.0154947, 0.0138631, 0.0745059, 0.1648056, 0.2478771, 0.2817229];
    let even = [-0.0202035, -0.0105536, 0.0313745, 0.1139511, 0.2107994, 0.2767306];
    let errors_of_30_and_3_percent = (20.0 * (1.3_f64 / 0.7).log10(), -20.0 * 0.03_f64.log10());
    let (ripple_db, attenuation_db) = errors_of_30_and_3_percent;
    let mask = mask(Kind::Lowpass, &[4800.0], &[9600.0], ripple_db, attenuation_db).unwrap();
    for (taps, theirs) in [(11, odd), (12, even)] {
        let ours = real(&mask.equiripple(Some(taps), None).unwrap().filter).ideal();
        assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-4), "{ours:?}");
    }
}

#[test]
fn a_given_length_is_kept_however_many_taps_are_spare() {
    let lowpass = mask(Kind::Lowpass, &[4000.0], &[6000.0], 0.1, 60.0).unwrap();
    let bandpass = mask(Kind::Bandpass, &[4000.0, 9000.0], &[2000.0, 11000.0], 0.1, 60.0).unwrap();
    for mask in [lowpass, bandpass] {
        for taps in [80, 128, 501, 1024] {
            let filter = mask.equiripple(Some(taps), None).unwrap().filter;
            assert!(filter.taps() == taps && real(&filter).symmetry() != Symmetry::None);
            assert!(decibels(&real(&filter).effective(), 4000.0).abs() < 0.1);
            assert!(decibels(&real(&filter).effective(), 11_000.0) < -60.0);
        }
    }
}

#[test]
fn quantised_equiripple_designs_meet_their_specification() {
    let cases: [(_, &[f64], &[f64], _, _); 6] = [
        (Kind::Lowpass, &[4000.0], &[6000.0], 0.1, 60.0),
        (Kind::Lowpass, &[100.0], &[23000.0], 3.0, 10.0),
        (Kind::Highpass, &[900.0], &[300.0], 1.0, 40.0),
        (Kind::Bandpass, &[3000.0, 5000.0], &[2000.0, 12000.0], 0.5, 80.0),
        (Kind::Bandpass, &[6246.0, 6284.0], &[667.0, 14652.5], 0.01, 100.0),
        (Kind::Bandstop, &[8000.0, 12000.0], &[9500.0, 10500.0], 0.2, 50.0),
    ];
    for (kind, cutoffs, stops, ripple_db, attenuation_db) in cases {
        let design =
            mask(kind, cutoffs, stops, ripple_db, attenuation_db).unwrap().equiripple(None, None).unwrap();
        assert_within(&real(&design.filter).effective(), kind, cutoffs, stops, ripple_db, attenuation_db);
    }
}

#[test]
fn the_length_is_near_the_least_and_no_bit_is_spare() {
    let mask = mask(Kind::Lowpass, &[4000.0], &[6000.0], 0.1, 60.0).unwrap();
    // SciPy's remez also first meets this at 69 taps.
    assert_eq!(mask.equiripple(Some(67), None).unwrap_err(), DesignError::TooShort(67));
    let shortest = mask.equiripple(Some(69), None).unwrap().filter;
    let cheapest = mask.equiripple(None, None).unwrap().filter;
    assert!((69..=77).contains(&cheapest.taps()));
    assert!(
        Footprint::of(real(&cheapest).coefficients()).words
            <= Footprint::of(real(&shortest).coefficients()).words
    );
    let fewer = cheapest.bits() - 1;
    assert_eq!(
        mask.equiripple(Some(cheapest.taps()), Some(fewer)).unwrap_err(),
        DesignError::TooFewBits(fewer)
    );
}

#[test]
fn spare_taps_are_spent_when_they_save_cycles() {
    let mask = mask(Kind::Lowpass, &[4000.0], &[6000.0], 0.1, 61.0).unwrap();
    let shortest = (69..).step_by(2).find_map(|taps| mask.equiripple(Some(taps), None).ok()).unwrap().filter;
    let cheapest = mask.equiripple(None, None).unwrap().filter;
    assert!(cheapest.taps() > shortest.taps());
    assert!(
        Footprint::of(real(&cheapest).coefficients()).words
            < Footprint::of(real(&shortest).coefficients()).words
    );
}

#[test]
fn each_refusal_names_its_cause() {
    let windowed =
        |kind, cutoffs: &[f64], taps, window| Shape::new(kind, cutoffs, RATE)?.windowed(taps, window);
    let equiripple =
        |stop, ripple_db| mask(Kind::Lowpass, &[1000.0], &[stop], ripple_db, 60.0)?.equiripple(None, None);
    let too_fine = mask(Kind::Lowpass, &[4000.0], &[6000.0], 0.0001, 140.0).unwrap();
    for (error, cause) in [
        (windowed(Kind::Lowpass, &[24_000.0], 9, Window::Hann).unwrap_err(), "below half the sample rate"),
        (windowed(Kind::Lowpass, &[f64::NAN], 9, Window::Hann).unwrap_err(), "out of range"),
        (windowed(Kind::Bandpass, &[300.0], 9, Window::Hann).unwrap_err(), "two frequencies"),
        (windowed(Kind::Bandpass, &[400.0, 300.0], 9, Window::Hann).unwrap_err(), "lower frequency first"),
        (windowed(Kind::Highpass, &[300.0], 10, Window::Hann).unwrap_err(), "odd number"),
        (windowed(Kind::Lowpass, &[300.0], 0, Window::Hann).unwrap_err(), "taps, not 0"),
        (windowed(Kind::Lowpass, &[300.0], 2, Window::Hann).unwrap_err(), "more taps"),
        (windowed(Kind::Lowpass, &[300.0], 9, Window::Kaiser { beta: 1e9 }).unwrap_err(), "beta"),
        (equiripple(900.0, 0.1).unwrap_err(), "must be above the cut-off"),
        (equiripple(1001.0, 0.1).unwrap_err(), "the limit is 4096"),
        (too_fine.equiripple(None, None).unwrap_err(), "the limit of 24 bits"),
        (equiripple(2000.0, 0.0).unwrap_err(), "ripple must be"),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
}
