//! What the header tells its reader about the filter: its rates, its response and its delay.

use blmac_model::{Filter, FilterKind, Response, decibels};

/// More would bury the rest.
const MOST_BANDS: usize = 4;

/// Lines for a comment. They hold only numbers and our own words.
pub fn about(filter: &Filter) -> String {
    let (up, down) = (f64::from(filter.interpolate()), f64::from(filter.decimate()));
    let mut text = match filter.sample_rate() {
        _ if filter.kind() == FilterKind::Matrix => return String::new(),
        Some(hz) => format!("   Rate:      {} Hz in, {} Hz out\n", short(hz / up), short(hz / down)),
        None => format!(
            "   Rate:      any; results come at {up}/{down} of it, and frequencies below are fractions of it\n"
        ),
    };
    let frequency = |fraction: f64| match filter.sample_rate() {
        Some(hz) => format!("{} Hz", short(fraction * hz)),
        None => short(fraction * up),
    };
    let paths = filter.responses();
    for path in &paths {
        if paths.len() > 1 {
            emit!(text, "   From input {} to output {}:", path.input, path.output);
        }
        let response = &path.effective;
        let (_, peak) = response.peak();
        emit!(
            text,
            "   Response:  a gain of {} at DC, and {} at its peak",
            short(response.dc() / up),
            short(peak / up)
        );
        for (low, high) in bands(response, |gain| gain > 0.0 && decibels(peak / gain) <= 3.0) {
            emit!(
                text,
                "              within 3 dB of the peak from {} to {}",
                frequency(low),
                frequency(high)
            );
        }
        if let Some(lobe) = response.highest_side_lobe() {
            for (low, high) in bands(response, |gain| gain <= lobe) {
                let depth = decibels(peak / lobe).floor();
                emit!(
                    text,
                    "              at least {depth} dB down from {} to {}",
                    frequency(low),
                    frequency(high)
                );
            }
        }
        let delay = response.delay_at_peak();
        let time =
            filter.sample_rate().map(|hz| format!(" ({} ms)", short(delay / hz * 1e3))).unwrap_or_default();
        emit!(text, "   Delay:     {} input samples{time}, at the peak", short(delay / up));
    }
    text
}

/// The first ranges of frequency in which the gain `is_in`.
fn bands(response: &Response, is_in: impl Fn(f64) -> bool) -> Vec<(f64, f64)> {
    let points: Vec<(f64, bool)> =
        response.points().map(|(frequency, gain)| (frequency, is_in(gain))).collect();
    let runs = points.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 && run.len() > 1);
    runs.map(|run| (run[0].0, run[run.len() - 1].0)).take(MOST_BANDS).collect()
}

/// Five significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    if (1e-4..1e9).contains(&rounded.abs()) || rounded == 0.0 {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
