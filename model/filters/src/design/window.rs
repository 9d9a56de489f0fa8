//! The window method.

use std::f64::consts::PI;

use super::error::DesignError;
use super::kind::Kind;
use super::shape::{Shape, check_halfband_length, make_halfband};
use crate::spec::FilterSpec;

/// The taper put on an ideal filter's impulse response.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Window {
    /// No taper: about 21 dB of attenuation.
    Rectangular,
    /// About 44 dB.
    Hann,
    /// About 53 dB.
    Hamming,
    /// About 74 dB.
    Blackman,
    /// Attenuation rises with `beta`: about 81 dB at 8.
    Kaiser {
        /// From 0 to 50.
        beta: f64,
    },
}

impl Window {
    pub(crate) fn weights(self, taps: usize) -> Result<Vec<f64>, DesignError> {
        if let Self::Kaiser { beta } = self
            && !(0.0..=50.0).contains(&beta)
        {
            return Err(DesignError::Beta(beta));
        }
        let reach = (taps - 1) as f64 / 2.0;
        Ok((0..taps).map(|tap| if taps == 1 { 1.0 } else { self.at((tap as f64 - reach) / reach) }).collect())
    }

    /// The weight at `position`, from -1 at the first tap to 1 at the last.
    fn at(self, position: f64) -> f64 {
        let cosine = |harmonic: f64| (harmonic * PI * position).cos();
        match self {
            Self::Rectangular => 1.0,
            Self::Hann => 0.5 + 0.5 * cosine(1.0),
            Self::Hamming => 0.54 + 0.46 * cosine(1.0),
            Self::Blackman => 0.42 + 0.5 * cosine(1.0) + 0.08 * cosine(2.0),
            Self::Kaiser { beta } => bessel_i0(beta * (1.0 - position * position).sqrt()) / bessel_i0(beta),
        }
    }
}

impl Shape {
    /// Designs by window, as SciPy's `firwin` does: the gain is a half at each cut-off.
    pub fn windowed(&self, taps: usize, window: Window) -> Result<FilterSpec, DesignError> {
        self.check_taps(taps)?;
        let cutoffs: Vec<f64> = self.cutoffs_hz.iter().map(|hz| hz / (self.sample_rate / 2.0)).collect();
        let coefficients = windowed_sinc(self.kind, &cutoffs, &window.weights(taps)?);
        if !coefficients.iter().all(|h| h.is_finite()) {
            return Err(DesignError::NoGain);
        }
        Ok(self.spec(coefficients))
    }
}

/// A half-band filter by window: a lowpass cut off at a quarter of the sample rate. Its centre tap is a
/// half, and every second tap from there is zero.
pub fn windowed_halfband(sample_rate: f64, taps: usize, window: Window) -> Result<FilterSpec, DesignError> {
    check_halfband_length(taps)?;
    let mut spec = Shape::new(Kind::Lowpass, &[sample_rate / 4.0], sample_rate)?.windowed(taps, window)?;
    make_halfband(&mut spec.coefficients);
    // The taps beside the centre make the other half of the gain at DC.
    let others = spec.coefficients.iter().sum::<f64>() - 0.5;
    if others < 1e-9 {
        return Err(DesignError::NoGain);
    }
    spec.coefficients.iter_mut().for_each(|h| *h *= 0.5 / others);
    spec.coefficients[taps / 2] = 0.5;
    Ok(spec)
}

/// The modified Bessel function of order 0, by its power series.
fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut index) = (1.0, 1.0, 1.0);
    while term > sum * f64::EPSILON {
        term *= (x / (2.0 * index)).powi(2);
        sum += term;
        index += 1.0;
    }
    sum
}

/// The ideal filter times `weights`, scaled to a gain of 1 in its first pass band. The cut-offs are
/// fractions of half the sample rate.
pub(crate) fn windowed_sinc(kind: Kind, cutoffs: &[f64], weights: &[f64]) -> Vec<f64> {
    let (dc, nyquist) = (kind.passes_dc().then_some(0.0), kind.passes_nyquist().then_some(1.0));
    let edges: Vec<f64> = dc.into_iter().chain(cutoffs.iter().copied()).chain(nyquist).collect();
    let pass_bands = edges.as_chunks::<2>().0;
    let unity_at = dc.or(nyquist).unwrap_or(edges[0].midpoint(edges[1]));
    let lowpass =
        |edge: f64, time: f64| if time == 0.0 { edge } else { (PI * edge * time).sin() / (PI * time) };

    let taps = weights.len();
    let mut coefficients = vec![0.0; taps];
    let mut gain = 0.0;
    for (tap, weight) in weights.iter().enumerate().take(taps.div_ceil(2)) {
        let time = tap as f64 - (taps - 1) as f64 / 2.0;
        let ideal: f64 = pass_bands.iter().map(|&[low, high]| lowpass(high, time) - lowpass(low, time)).sum();
        let h = ideal * weight;
        (coefficients[tap], coefficients[taps - 1 - tap]) = (h, h);
        gain += if time == 0.0 { h } else { 2.0 * h * (PI * time * unity_at).cos() };
    }
    coefficients.iter().map(|h| h / gain).collect()
}
