//! Minimum-phase filters. The square of the gain is designed as a symmetric filter, and its cepstrum
//! gives the one factor that has all its zeros inside the unit circle.

use std::f64::consts::FRAC_PI_2;
use std::iter::once_with;

use rustfft::num_complex::Complex;

use super::band::Band;
use super::remez;
use crate::response::{Response, spectrum};

/// The squared gain stays above this share of a stop band's. That keeps the zeros off the circle, so
/// that the logarithm is smooth and quantising does not push them outside.
const FLOOR: f64 = 0.04;
/// A zero near the circle has a cepstrum that is many times as long as the filter.
const POINTS_FOR_EACH_TAP: usize = 256;

/// Filters of this length that may be within `bands`, the likeliest first. The square of a very deep stop band is
/// too small to level in an `f64`, so the second only has the gain of a symmetric filter.
pub(super) fn designs(taps: usize, bands: &[Band]) -> impl Iterator<Item = Vec<f64>> {
    let depth = |band: &Band| {
        let least = band.limits.iter().map(|limit| limit.high()).fold(f64::INFINITY, f64::min);
        if band.stops() { least } else { least / 20.0 }
    };
    let deepest = bands.iter().map(depth).fold(f64::INFINITY, f64::min);
    let floor = FLOOR * deepest.powi(2);
    let square = move |band: &Band| {
        let squared = Band::sampled(band.limits.iter().map(|limit| limit.frequency), |frequency| {
            let limit = band.at(frequency);
            // A design may touch a gap's bounds, and must leave room to quantise.
            let room = if band.is_gap { limit.allowed / 2.0 } else { 0.0 };
            let low = if limit.low() > 0.0 { (limit.low() + room).powi(2) } else { floor };
            (low, (limit.high() - room).powi(2))
        });
        if band.is_gap { squared.into_gap(deepest.powi(2)) } else { squared }
    };
    let from_square = move || {
        let squared = remez::design(2 * taps - 1, &Vec::from_iter(bands.iter().map(square)), false);
        factor(&squared, taps, |square| square.max(floor / 2.0))
    };
    let from_symmetric = move || factor(&remez::design(taps, bands, false), taps, |gain| gain * gain + floor);
    once_with(from_square).chain(once_with(from_symmetric))
}

/// A filter with the length and the gain of `taps`.
pub(super) fn like(taps: &[f64]) -> Vec<f64> {
    let floor = (1e-8 * Response::of(taps).peak().1).powi(2).max(f64::MIN_POSITIVE);
    factor(taps, taps.len(), |gain| gain * gain + floor)
}

/// Whether every zero is inside the unit circle. Each one outside turns the phase by half a circle
/// between 0 and half the sample rate.
pub(super) fn is_minimum(taps: &[f64]) -> bool {
    let bins = transform(taps, taps.len());
    let turn: f64 = bins[..=bins.len() / 2].array_windows().map(|[from, to]| (to * from.conj()).arg()).sum();
    turn.abs() < FRAC_PI_2
}

fn transform(values: &[f64], taps: usize) -> Vec<Complex<f64>> {
    let points = (taps * POINTS_FOR_EACH_TAP).clamp(1 << 14, 1 << 22).next_power_of_two();
    spectrum(values.iter().map(Complex::from), 1, points)
}

/// The minimum-phase filter whose squared gain is `power` of the gain of `model`.
fn factor(model: &[f64], taps: usize, power: impl Fn(f64) -> f64) -> Vec<f64> {
    let bins = transform(model, taps);
    let points = bins.len();
    let inverse = |bins: &mut dyn Iterator<Item = Complex<f64>>| {
        spectrum(bins.map(|bin| bin.conj() / points as f64), 1, points)
    };
    let mut cepstrum = inverse(&mut bins.iter().map(|bin| power(bin.norm()).ln().into()));
    // The causal half of the logarithm of the power is the logarithm of the filter.
    cepstrum.truncate(points / 2);
    cepstrum[0] /= 2.0;
    let logarithm = spectrum(cepstrum.into_iter(), 1, points);
    inverse(&mut logarithm.into_iter().map(Complex::exp))[..taps].iter().map(|tap| tap.re).collect()
}
