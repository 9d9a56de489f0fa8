//! The root-raised-cosine pulse.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::error::DesignError;
use super::shape::{check_length, check_rate};
use crate::spec::FilterSpec;

/// The length, in symbols, unless one is given.
const SPAN: f64 = 10.0;

/// A root-raised-cosine filter with a gain of 1 at DC. Two in a row leave no symbol in its neighbours.
/// Its band ends at `(1 + rolloff) * symbol_rate / 2`. Without `taps`, it spans ten symbols.
pub fn root_raised_cosine(
    sample_rate: f64,
    symbol_rate: f64,
    rolloff: f64,
    taps: Option<usize>,
) -> Result<FilterSpec, DesignError> {
    check_rate(sample_rate)?;
    if !(0.0..=1.0).contains(&rolloff) {
        return Err(DesignError::Rolloff(rolloff));
    }
    let most = sample_rate / (1.0 + rolloff);
    if !(symbol_rate > 0.0 && symbol_rate <= most) {
        return Err(DesignError::SymbolRate { given: symbol_rate, most });
    }
    let per_symbol = sample_rate / symbol_rate;
    let taps = taps.unwrap_or((SPAN * per_symbol).round() as usize | 1);
    check_length(taps)?;
    let symbols_from_centre = |tap: usize| (2 * tap).abs_diff(taps - 1) as f64 / 2.0 / per_symbol;
    let pulse: Vec<f64> = (0..taps).map(|tap| height(symbols_from_centre(tap), rolloff)).collect();
    let gain: f64 = pulse.iter().sum();
    let coefficients = pulse.iter().map(|height| height / gain).collect();
    Ok(FilterSpec { sample_rate: Some(sample_rate), ..FilterSpec::new(coefficients) })
}

/// The formula is 0/0 at two times, and its limits stand in there.
fn height(time: f64, rolloff: f64) -> f64 {
    let pole = 4.0 * rolloff * time;
    if time == 0.0 {
        1.0 + rolloff * (4.0 / PI - 1.0)
    } else if (pole - 1.0).abs() < 1e-8 {
        let (sine, cosine) = (PI * time).sin_cos();
        rolloff * FRAC_1_SQRT_2 * ((1.0 + 2.0 / PI) * sine + (1.0 - 2.0 / PI) * cosine)
    } else {
        let (inner, outer) = (PI * time * (1.0 - rolloff), PI * time * (1.0 + rolloff));
        (inner.sin() + pole * outer.cos()) / (PI * time * (1.0 - pole * pole))
    }
}
