//! The filter that changes a sample rate.

use crate::design::{Kind, Window, windowed_sinc};
use crate::rows::gcd;
use crate::{FilterSpec, MAX_TAPS};

/// Rounding the taps to this width adds noise about 100 dB below the signal.
const BITS: u32 = 19;
const WINDOW: Window = Window::Kaiser { beta: 9.0 };
/// The band that is kept flat, as a share of the lower rate: 20 kHz of 44.1.
const PASS_EDGE: f64 = 20.0 / 44.1;
/// The limit on taps may narrow that band this far. It is enough for 11,025 Hz to 192,000 Hz.
const LOWEST_PASS_EDGE: f64 = 0.4;
/// The window's transition, in cycles over the filter's length: from the last frequency that is within
/// 0.08 dB to the cut-off, and from there to the first that is 90 dB down.
const BEFORE_CUTOFF: f64 = 2.1;
const AFTER_CUTOFF: f64 = 3.0;

/// Why there is no resampler between two rates.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum ResampleError {
    #[error("a sample rate must be at least 1 Hz")]
    ZeroRate,
    #[error(
        "from {from_hz} Hz to {to_hz} Hz is a ratio of {up}/{down}, whose filter needs {taps} taps, and the \
         limit is {MAX_TAPS}; choose rates with a larger common factor, or resample in two steps"
    )]
    TooLong { from_hz: u32, to_hz: u32, up: usize, down: usize, taps: usize },
}

/// Designs the filter from one rate to another. Run it in mode `same`, which removes its delay.
pub fn resampler(from_hz: u32, to_hz: u32) -> Result<FilterSpec, ResampleError> {
    if from_hz == 0 || to_hz == 0 {
        return Err(ResampleError::ZeroRate);
    }
    let common = gcd(from_hz as usize, to_hz as usize);
    let (up, down) = (to_hz as usize / common, from_hz as usize / common);
    // Frequencies are shares of the lower rate, and the taps run at `ratio` times that.
    let ratio = up.max(down) as f64;
    // The transition from the flat band to the stop band ends at half the lower rate, so that nothing
    // aliases. If that takes too many taps it is wider: first upwards, until it is centred on half the
    // lower rate, and then both ways. So the flat band never has an alias or an image.
    let cycles = BEFORE_CUTOFF + AFTER_CUTOFF;
    let narrowest = cycles * ratio / (MAX_TAPS - 2) as f64;
    let transition = narrowest.clamp(0.5 - PASS_EDGE, 1.0 - 2.0 * LOWEST_PASS_EDGE);
    let pass_edge = PASS_EDGE.min(0.5 - transition / 2.0);
    // The filter's length in samples of the lower rate.
    let span = cycles / transition;
    // An odd length has a delay of a whole number of taps.
    let taps = (span * ratio) as usize | 1;
    let mut spec = if up == down {
        FilterSpec { shift: Some(0), ..FilterSpec::new(vec![1.0]) }
    } else if taps > MAX_TAPS {
        return Err(ResampleError::TooLong { from_hz, to_hz, up, down, taps });
    } else {
        let cutoff = (pass_edge + BEFORE_CUTOFF / span) / ratio;
        let weights = WINDOW.weights(taps).expect("the window's beta is in range");
        let lowpass = windowed_sinc(Kind::Lowpass, &[2.0 * cutoff], &weights);
        FilterSpec { bits: Some(BITS), ..FilterSpec::new(lowpass.iter().map(|h| h * up as f64).collect()) }
    };
    spec.name = Some(format!("{from_hz} Hz to {to_hz} Hz"));
    (spec.interpolate, spec.decimate) = (Some(up as u32), Some(down as u32));
    spec.sample_rate = Some(f64::from(from_hz) * up as f64);
    Ok(spec)
}
