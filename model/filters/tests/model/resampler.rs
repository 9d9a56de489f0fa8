use std::f64::consts::TAU;

use blmac_model::{Filter, Reference, ResampleError, Response, resampler};

const RATES: [u32; 9] = [8000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000, 96_000, 192_000];

fn decibels(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

fn designed(from: u32, to: u32) -> Filter {
    resampler(from, to).unwrap().quantise().unwrap()
}

#[test]
fn the_band_is_flat_and_nothing_aliases() {
    for (from, to, flat_to, stopped_from) in [
        (44_100, 48_000, 20_000.0, 22_050.0),
        (48_000, 44_100, 20_000.0, 22_050.0),
        (48_000, 8000, 3628.0, 4000.0),
        (8000, 16_000, 3628.0, 4000.0),
        // The limit on taps widens the transition of these.
        (44_100, 192_000, 20_000.0, 22_200.0),
        (11_025, 192_000, 4410.0, 11_025.0 - 4410.0),
    ] {
        let filter = designed(from, to);
        for (frequency, gain) in Response::of(&filter.effective()).points() {
            let hz = frequency * filter.sample_rate().unwrap();
            let level = decibels(gain / f64::from(filter.interpolate()));
            assert!(hz > flat_to || level.abs() < 0.1, "{from} to {to}: {level} dB at {hz} Hz");
            assert!(hz < stopped_from || level < -85.0, "{from} to {to}: {level} dB at {hz} Hz");
        }
    }
}

#[test]
fn a_tone_comes_out_undelayed_with_noise_and_distortion_85_db_down() {
    let filter = designed(44_100, 48_000);
    let rows = filter.rows(filter.taps() / 2);
    for hz in [100.0, 997.0, 10_000.0, 17_000.0] {
        let tone = |index: usize, rate: f64| 30_000.0 * (TAU * hz * index as f64 / rate).sin();
        let input: Vec<i32> = (0..4410).map(|index| tone(index, 44_100.0).round() as i32).collect();
        let results = Reference::of_rows(&rows, 16, false).unwrap().run_from_silence(&input).values;
        assert_eq!(results.len(), 4800);
        let errors = (200..4600).map(|index| results[index] as f64 - tone(index, 48_000.0));
        let noise = (errors.map(|error| error * error).sum::<f64>() / 4400.0).sqrt();
        let level = decibels(noise / (30_000.0 / 2_f64.sqrt()));
        assert!(level < -85.0, "{level} dB at {hz} Hz");
    }
}

#[test]
fn the_common_rates_have_a_filter_and_others_a_reason() {
    let pairs = RATES.iter().flat_map(|&from| RATES.map(|to| (from, to)));
    let refused: Vec<_> = pairs.filter(|&(from, to)| resampler(from, to).is_err()).collect();
    assert_eq!(refused, []);
    assert_eq!(designed(8000, 8000).effective(), [1.0]);
    assert!(resampler(44_100, 48_001).unwrap_err().to_string().contains("the limit is 65536"));
    assert!(matches!(resampler(1, u32::MAX), Err(ResampleError::TooLong { .. })));
    assert_eq!(resampler(0, 1), Err(ResampleError::ZeroRate));
}
