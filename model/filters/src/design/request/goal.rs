//! What a request asks of the response: bounds to stay within, or coefficients to start from.

use super::options::{Family, Request, Taper};
use crate::design::corridor::{Corridor, Phase};
use crate::design::curves::Bounds;
use crate::design::error::DesignError;
use crate::design::gain_mask::GainMask;
use crate::design::mask::Mask;
use crate::design::raised_cosine::root_raised_cosine;
use crate::design::shape::{Shape, check_length, check_rate};
use crate::design::window::{Window, windowed_halfband};
use crate::limits::DEFAULT_BITS;
use crate::spec::FilterSpec;

const DEFAULT_TAPS: usize = 127;
const DEFAULT_BETA: f64 = 8.0;
const DEFAULT_ROLLOFF: f64 = 0.35;
pub(super) const DEFAULT_RIPPLE: f64 = 0.1;
pub(super) const DEFAULT_ATTENUATION: f64 = 60.0;
/// A curve or a minimum-phase filter is wanted short, so it spends few taps on saving pulses.
const SPARE_PERCENT: usize = 5;
/// An antisymmetric filter may spend more, on an odd length or on taps that are zero.
const ANTISYMMETRIC_SPARE_PERCENT: usize = 9;

impl Request {
    /// The rate that the taps run at.
    pub(super) fn tap_rate(&self) -> f64 {
        self.sample_rate.unwrap_or(1.0) * f64::from(self.rate_change().0)
    }

    /// The mask, and the same bounds on a filter with a gain of 1.
    pub(super) fn mask(&self) -> Result<(GainMask, Corridor), DesignError> {
        let (rate, kind) = (self.tap_rate(), self.kind.unwrap_or(Family::Lowpass));
        check_rate(rate)?;
        let (ripple_db, attenuation_db) =
            (self.ripple.unwrap_or(DEFAULT_RIPPLE), self.attenuation.unwrap_or(DEFAULT_ATTENUATION));
        let (mask, mut corridor) = if kind.band_kind().is_some() || kind == Family::Halfband {
            let mask = match kind.band_kind() {
                Some(kind) => {
                    Mask::new(Shape::new(kind, &self.cutoff, rate)?, &self.stop, ripple_db, attenuation_db)?
                }
                None => Mask::halfband(rate, self.cutoff[0], attenuation_db)?,
            };
            mask.check_taps(self.taps.filter(|_| !self.minimum_phase))?;
            (mask.bounds, mask.corridor)
        } else {
            self.curve(
                kind,
                &Bounds {
                    sample_rate: rate,
                    ripple_db,
                    stop: self.stop.first().map(|&hz| (hz, attenuation_db)),
                },
            )?
        };
        self.taps.map_or(Ok(()), check_length)?;
        if self.minimum_phase {
            corridor = Corridor { phase: Phase::Minimum, most_spare_percent: SPARE_PERCENT, ..corridor };
        }
        Ok((mask.tidied(), corridor))
    }

    fn curve(&self, kind: Family, bounds: &Bounds) -> Result<(GainMask, Corridor), DesignError> {
        let (cutoff, nyquist) = (&self.cutoff, bounds.sample_rate / 2.0);
        if let Some(&hz) =
            cutoff.iter().find(|&&hz| !(hz <= nyquist && (hz > 0.0 || hz == 0.0 && kind == Family::Response)))
        {
            return Err(DesignError::Frequency { hz, nyquist });
        }
        let (mask, phase) = match kind {
            Family::Hilbert => (bounds.hilbert(cutoff[0], cutoff[1])?, Phase::Antisymmetric),
            Family::Differentiator => (bounds.differentiator(cutoff[0])?, Phase::Antisymmetric),
            Family::CicCompensator => (
                bounds.cic_compensator(self.order.unwrap_or(1), self.ratio.unwrap_or(2), cutoff[0])?,
                Phase::Symmetric,
            ),
            _ => {
                let range = cutoff[..].try_into().unwrap_or([0.0, nyquist]);
                (bounds.table(&self.table, range, self.invert)?, Phase::Symmetric)
            }
        };
        let corridor_of = |mask: &GainMask| Corridor::of(mask, bounds.sample_rate, phase);
        let mirrored = |margin: f64| bounds.hilbert(margin, nyquist - margin).ok();
        let guide = (kind == Family::Hilbert).then(|| mirrored(cutoff[0].min(nyquist - cutoff[1]))).flatten();
        let guide = guide.filter(|_| cutoff[1] < nyquist).map(|guide| corridor_of(&guide).bands);
        let most_spare_percent =
            if phase == Phase::Antisymmetric { ANTISYMMETRIC_SPARE_PERCENT } else { SPARE_PERCENT };
        let corridor = Corridor { guide, most_spare_percent, ..corridor_of(&mask) };
        Ok((mask, corridor))
    }

    /// The coefficients of a request that has no mask.
    pub(super) fn coefficients(&self) -> Result<FilterSpec, DesignError> {
        let (rate, taps) = (self.tap_rate(), self.taps.unwrap_or(DEFAULT_TAPS));
        let mut spec = match (&self.from, self.kind.and_then(Family::band_kind), self.symbol_rate) {
            (Some(spec), ..) => {
                let up = self.interpolate.or(spec.interpolate).unwrap_or(1);
                let sample_rate = self.sample_rate.map(|hz| hz * f64::from(up)).or(spec.sample_rate);
                return Ok(FilterSpec { sample_rate, ..spec.clone() });
            }
            (_, Some(kind), _) => Shape::new(kind, &self.cutoff, rate)?.windowed(taps, self.taper())?,
            (_, _, Some(symbols)) => {
                root_raised_cosine(rate, symbols, self.rolloff.unwrap_or(DEFAULT_ROLLOFF), self.taps)?
            }
            _ => windowed_halfband(rate, taps, self.taper())?,
        };
        spec.coefficients.iter_mut().for_each(|h| *h *= f64::from(self.rate_change().0));
        Ok(FilterSpec { bits: self.bits.or(Some(DEFAULT_BITS)), ..spec })
    }

    fn taper(&self) -> Window {
        match self.window {
            None | Some(Taper::Hamming) => Window::Hamming,
            Some(Taper::Hann) => Window::Hann,
            Some(Taper::Blackman) => Window::Blackman,
            Some(Taper::Kaiser) => Window::Kaiser { beta: self.beta.unwrap_or(DEFAULT_BETA) },
            Some(Taper::Rectangular) => Window::Rectangular,
        }
    }
}
