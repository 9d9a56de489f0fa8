//! A filter's gain at each frequency.

use std::f64::consts::TAU;

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

/// Grid points for each tap. With this many, a peak between two points is missed by under 0.003 dB.
const OVERSAMPLING: usize = 64;
const LEAST_POINTS: usize = 4096;
/// This still gives the longest filter 16 points for each tap, and a peak to within 0.05 dB.
const MOST_POINTS: usize = 1 << 20;

/// The magnitude of a frequency response, on an even grid from 0 to half the sample rate inclusive.
/// For complex taps the grid starts at minus half the sample rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    lowest: f64,
    gains: Vec<f64>,
}

impl Response {
    /// The response of `coefficients`.
    pub fn of(coefficients: &[f64]) -> Self {
        let spectrum = spectrum(coefficients.iter().map(Complex::from).collect());
        Self { lowest: 0.0, gains: spectrum[..=spectrum.len() / 2].iter().map(|bin| bin.norm()).collect() }
    }

    /// The response of complex taps.
    pub fn of_complex(real: &[f64], imaginary: &[f64]) -> Self {
        let spectrum = spectrum(real.iter().zip(imaginary).map(|(&re, &im)| Complex::new(re, im)).collect());
        let half = spectrum.len() / 2;
        let bins = spectrum[half..].iter().chain(&spectrum[..=half]);
        Self { lowest: -0.5, gains: bins.map(|bin| bin.norm()).collect() }
    }

    /// Each grid point's frequency, as a fraction of the sample rate, and gain.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        let step = (0.5 - self.lowest) / (self.gains.len() - 1) as f64;
        self.gains.iter().enumerate().map(move |(index, &gain)| (self.lowest + index as f64 * step, gain))
    }

    /// The frequency and gain of the highest point; the lowest frequency if several tie.
    pub fn peak(&self) -> (f64, f64) {
        self.points().fold((0.0, 0.0), |best, point| if point.1 > best.1 { point } else { best })
    }
}

fn spectrum(mut taps: Vec<Complex<f64>>) -> Vec<Complex<f64>> {
    let points =
        (taps.len() * OVERSAMPLING).clamp(LEAST_POINTS, MOST_POINTS).max(taps.len()).next_power_of_two();
    taps.resize(points, Complex::ZERO);
    Radix4::new(points, FftDirection::Forward).process(&mut taps);
    taps
}

/// The response at exactly `frequency`, a fraction of the sample rate.
pub(crate) fn at(
    coefficients: impl Iterator<Item = impl Into<Complex<f64>>>,
    frequency: f64,
) -> Complex<f64> {
    coefficients.enumerate().map(|(tap, h)| h.into() * Complex::cis(-TAU * frequency * tap as f64)).sum()
}
