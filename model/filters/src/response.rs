//! A filter's gain and delay at each frequency.

use std::f64::consts::TAU;
use std::ops::Range;

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

/// Grid points for each tap. With this many, a peak between two points is missed by under 0.003 dB.
const OVERSAMPLING: usize = 64;
const LEAST_POINTS: usize = 4096;
/// This still gives the longest filter 16 points for each tap, and a peak to within 0.05 dB.
const USUAL_MOST_POINTS: usize = 1 << 20;
/// A chain's response can be longer than any filter's. It gets 4 points for each tap, up to this many.
const MOST_POINTS: usize = 1 << 23;
/// How far below the peak a stop band can be. Anything deeper is the rounding of `f64`.
const STOP_BAND_DB: Range<f64> = 30.0..250.0;

/// A frequency response, on an even grid from 0 to half the sample rate inclusive.
/// For complex taps the grid starts at minus half the sample rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    lowest: f64,
    bins: Vec<Complex<f64>>,
}

impl Response {
    /// The response of `coefficients`.
    pub fn of(coefficients: &[f64]) -> Self {
        let taps = coefficients.iter().map(Complex::from);
        Self::from_spectrum(&spectrum(taps, 1, grid_points(coefficients.len())), false)
    }

    /// The response of complex taps.
    pub fn of_complex(real: &[f64], imaginary: &[f64]) -> Self {
        let taps = real.iter().zip(imaginary).map(|(&re, &im)| Complex::new(re, im));
        Self::from_spectrum(&spectrum(taps, 1, grid_points(real.len())), true)
    }

    pub(crate) fn from_spectrum(spectrum: &[Complex<f64>], is_two_sided: bool) -> Self {
        let half = spectrum.len() / 2;
        let (lowest, negative) = if is_two_sided { (-0.5, &spectrum[half..]) } else { (0.0, &[][..]) };
        Self { lowest, bins: [negative, &spectrum[..=half]].concat() }
    }

    fn step(&self) -> f64 {
        (0.5 - self.lowest) / (self.bins.len() - 1) as f64
    }

    /// Each grid point's frequency, as a fraction of the sample rate, and gain.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        let step = self.step();
        self.bins.iter().enumerate().map(move |(index, bin)| (self.lowest + index as f64 * step, bin.norm()))
    }

    /// The group delay in samples at each of the [`points`](Self::points). It means little where the gain is
    /// near zero.
    pub fn delays(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.points().enumerate().map(|(index, (frequency, _))| {
            let pair = &self.bins[index.min(self.bins.len() - 2)..];
            (frequency, (pair[0] * pair[1].conj()).arg() / (TAU * self.step()))
        })
    }

    /// The gain at 0 Hz. For real taps it has a sign.
    pub fn dc(&self) -> f64 {
        if self.lowest == 0.0 { self.bins[0].re } else { self.bins[self.bins.len() / 2].norm() }
    }

    /// The frequency and gain of the highest point; the lowest frequency if several tie.
    pub fn peak(&self) -> (f64, f64) {
        self.points().fold((0.0, 0.0), |best, point| if point.1 > best.1 { point } else { best })
    }

    /// The gain of the highest ripple that is at least 30 dB below the peak, and so belongs to a stop band.
    pub fn highest_side_lobe(&self) -> Option<f64> {
        let (gains, (_, peak)) = (self.points().map(|(_, gain)| gain).collect::<Vec<_>>(), self.peak());
        let lobes =
            gains.windows(3).filter(|near| near[0] < near[1] && near[1] >= near[2]).map(|near| near[1]);
        lobes.filter(|&lobe| STOP_BAND_DB.contains(&decibels(peak / lobe))).reduce(f64::max)
    }

    /// The group delay in samples at the [`peak`](Self::peak).
    pub fn delay_at_peak(&self) -> f64 {
        let (peak, _) = self.peak();
        self.delays().find(|&(frequency, _)| frequency >= peak).map_or(0.0, |(_, delay)| delay)
    }

    /// The largest size of the difference from `other`, which must be on the same grid.
    pub fn distance_from(&self, other: &Self) -> f64 {
        self.bins.iter().zip(&other.bins).map(|(own, other)| (own - other).norm()).fold(0.0, f64::max)
    }
}

/// A ratio of amplitudes in dB.
pub fn decibels(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

pub(crate) fn grid_points(taps: usize) -> usize {
    (taps * OVERSAMPLING)
        .clamp(LEAST_POINTS, USUAL_MOST_POINTS)
        .max(4 * taps)
        .min(MOST_POINTS)
        .next_power_of_two()
}

/// The transform at `points` frequencies, of taps that are `spacing` samples apart.
pub(crate) fn spectrum(
    taps: impl Iterator<Item = Complex<f64>>,
    spacing: usize,
    points: usize,
) -> Vec<Complex<f64>> {
    let mut bins = vec![Complex::ZERO; points];
    for (index, tap) in taps.enumerate() {
        bins[index * spacing % points] += tap;
    }
    Radix4::new(points, FftDirection::Forward).process(&mut bins);
    bins
}

/// The response at exactly `frequency`, a fraction of the sample rate.
pub(crate) fn at(
    coefficients: impl Iterator<Item = impl Into<Complex<f64>>>,
    frequency: f64,
) -> Complex<f64> {
    coefficients.enumerate().map(|(tap, h)| h.into() * Complex::cis(-TAU * frequency * tap as f64)).sum()
}
