use std::f64::consts::TAU;

use blmac_model::chain::{Chain, Format};
use blmac_model::{Filter, ResampleError, decibels, resampler};

const RATES: [u32; 9] = [8000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000, 96_000, 192_000];

fn designed(from: u32, to: u32) -> Filter {
    resampler(from, to).unwrap().quantise().unwrap()
}

#[test]
fn the_band_is_flat_and_nothing_aliases() {
    for (from, to, stages) in [
        (44_100, 48_000, 1),
        (48_000, 8000, 1),
        (44_100, 192_000, 2),
        (96_000, 11_025, 2),
        (2_400_000, 44_100, 2),
        // The ratio is 883/882, and 883 is prime.
        (44_100, 44_150, 2),
    ] {
        let (filter, lower) = (designed(from, to), f64::from(from.min(to)));
        assert_eq!(filter.stages().len(), stages);
        assert_eq!(
            u64::from(from) * u64::from(filter.interpolate()),
            u64::from(to) * u64::from(filter.decimate())
        );
        let (rate, gain) = (filter.sample_rate().unwrap(), f64::from(filter.interpolate()));
        for (hz, level) in
            filter.responses()[0].effective.points().map(|at| (at.0 * rate, decibels(at.1 / gain)))
        {
            assert!(hz > lower * 20.0 / 44.1 || level.abs() < 0.1, "{from} to {to}: {level} dB at {hz} Hz");
            assert!(hz < lower / 2.0 || level < -85.0, "{from} to {to}: {level} dB at {hz} Hz");
        }
    }
}

#[test]
fn a_tone_comes_out_undelayed_with_noise_and_distortion_85_db_down() {
    for (from, to) in [(44_100, 48_000), (11_025, 96_000), (192_000, 44_100), (44_150, 44_100)] {
        let chain = Chain::centred(&designed(from, to), Format::new(1, 16)).unwrap();
        for hz in [100.0, 0.38 * f64::from(from.min(to))] {
            let tone =
                |index: u32, rate: u32| 30_000.0 * (TAU * hz * f64::from(index) / f64::from(rate)).sin();
            let results = chain
                .run(&Vec::from_iter((0..from / 10).map(|index| tone(index, from).round() as i32)))
                .values;
            let errors =
                (to / 50..to / 12).map(|index| (results[index as usize] as f64 - tone(index, to)).powi(2));
            let level =
                decibels((errors.sum::<f64>() / f64::from(to / 12 - to / 50) * 2.0).sqrt() / 30_000.0);
            assert!(level < -85.0, "{from} to {to}: {level} dB at {hz} Hz");
        }
    }
}

#[test]
fn the_usual_rates_have_a_filter_and_others_the_nearest_that_has() {
    let pairs = RATES.iter().chain(&[2_048_000, 2_400_000]).flat_map(|&from| RATES.map(|to| (from, to)));
    assert_eq!(Vec::from_iter(pairs.filter(|&(from, to)| resampler(from, to).is_err())), []);
    assert_eq!(designed(8000, 8000).all_taps()[0].effective(), [1.0]);

    let refusal = resampler(44_100, 48_017).unwrap_err().to_string();
    let nearest: u32 = refusal.trim_end_matches(" Hz").rsplit(' ').next().unwrap().parse().unwrap();
    assert!(nearest.abs_diff(48_017) < 5 && resampler(44_100, nearest).is_ok(), "{refusal}");
    assert!(matches!(resampler(1, u32::MAX), Err(ResampleError::TooLong { .. })));
    assert_eq!(resampler(0, 1), Err(ResampleError::ZeroRate));
}
