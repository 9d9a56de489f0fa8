//! Parks-McClellan design: finds the length, then the quantisation with the fewest cycles.

use std::iter::successors;

use super::error::DesignError;
use super::mask::{Achieved, Band, Mask};
use super::remez::{self, Target};
use super::shape::{check_halfband_length, make_halfband};
use crate::{Filter, FilterSpec, Footprint, MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS};

/// Fewer would leave a band of a bandpass filter without a node.
const LEAST_TAPS: usize = 3;
const MOST_TAPS: usize = MAX_IMAGE_TAPS - 1;
/// Lengths tried beyond the shortest, in percent. Spare taps leave room for coarser coefficients.
const SPARE_PERCENT: [usize; 5] = [0, 1, 3, 6, 10];
/// And if the quantised filter meets the mask at none of those.
const LAST_RESORT_PERCENT: [usize; 3] = [10, 20, 40];

/// An equiripple filter that meets its mask after quantising.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equiripple {
    /// The filter; its spec has the unquantised coefficients and the chosen `bits`.
    pub filter: Filter,
    /// What the quantised coefficients do.
    pub achieved: Achieved,
}

impl Mask {
    /// The filter with the fewest cycles that was found to meet the mask. `taps` and `bits` are chosen
    /// unless given.
    pub fn equiripple(&self, taps: Option<usize>, bits: Option<u32>) -> Result<Equiripple, DesignError> {
        let found = match taps {
            Some(taps) => self.narrowest(&self.of_length(taps)?, bits)?,
            None => self.cheapest(&self.shortest()?, bits)?,
        };
        found.ok_or(DesignError::too_narrow(bits))
    }

    /// Far more taps than the mask needs would leave errors too small to level in an `f64`. The
    /// design is then shorter, with zeros at both ends.
    pub(super) fn of_length(&self, taps: usize) -> Result<Vec<f64>, DesignError> {
        self.shape.check_taps(taps)?;
        if taps > MAX_IMAGE_TAPS {
            return Err(DesignError::TooLongToLevel(taps));
        }
        if self.halfband {
            check_halfband_length(taps)?;
        }
        let shorter = |&length: &usize| (length > LEAST_TAPS).then(|| length - 2 * length.div_ceil(8));
        let design = successors(Some(taps), shorter).find_map(|length| self.attempt(length));
        let design = design.ok_or(DesignError::TooShort(taps))?;
        let zeros = vec![0.0; (taps - design.len()) / 2];
        Ok([&zeros[..], &design, &zeros].concat())
    }

    /// An odd length about `percent` above `taps`. A half-band filter gains a tap only with every four.
    pub(super) fn longer(&self, taps: usize, percent: usize) -> usize {
        (taps + (taps * percent).div_ceil(100)) | if self.halfband { 3 } else { 1 }
    }

    pub(super) fn cheapest(
        &self,
        shortest: &[f64],
        bits: Option<u32>,
    ) -> Result<Option<Equiripple>, DesignError> {
        let taps = shortest.len();
        let longer = |percent: usize| self.longer(taps, percent);
        // Delay lines come in powers of two, and outgrowing one costs a whole pass.
        let same_delay_line = SPARE_PERCENT.map(|spare| longer(spare).min(taps.next_power_of_two() - 1));
        let any_delay_line = LAST_RESORT_PERCENT.map(|spare| longer(spare).min(MOST_TAPS));
        let mut candidates = Vec::new();
        for mut lengths in [same_delay_line.to_vec(), any_delay_line.to_vec()] {
            lengths.dedup();
            let designs = lengths.into_iter().filter_map(|length| {
                if length == taps { Some(shortest.to_vec()) } else { self.attempt(length) }
            });
            for coefficients in designs {
                candidates.extend(self.narrowest(&coefficients, bits)?);
            }
            if !candidates.is_empty() {
                break;
            }
        }
        Ok(candidates.into_iter().min_by_key(|design| Footprint::of(design.filter.coefficients()).words))
    }

    /// The first width that meets the mask. Each further bit only adds pulses.
    pub(super) fn narrowest(
        &self,
        coefficients: &[f64],
        bits: Option<u32>,
    ) -> Result<Option<Equiripple>, DesignError> {
        for bits in bits.map_or(2..=MAX_COEFFICIENT_BITS, |bits| bits..=bits) {
            let filter =
                FilterSpec { bits: Some(bits), ..self.shape.spec(coefficients.to_vec()) }.quantise()?;
            let achieved = self.measure(&filter.effective());
            if achieved.meets() {
                return Ok(Some(Equiripple { filter, achieved }));
            }
        }
        Ok(None)
    }

    fn narrowest_transition(&self) -> f64 {
        self.transitions().fold(0.5, f64::min)
    }

    /// Kaiser's estimate of the length.
    fn estimated_taps(&self) -> usize {
        let decibels = -10.0 * (self.pass_error * self.stop_error).log10();
        (((decibels - 13.0) / (14.6 * self.narrowest_transition()) + 1.0).ceil() as usize).max(LEAST_TAPS)
    }

    /// The bands, with stop bands widened until all transitions are alike. A wider one would
    /// let the response swing far above 1 inside it.
    fn targets(&self) -> Vec<Target> {
        let (mut bands, width) = (self.bands.clone(), self.narrowest_transition());
        for above in 1..bands.len() {
            if bands[above].passes {
                bands[above - 1].high = bands[above].low - width;
            } else {
                bands[above].low = bands[above - 1].high + width;
            }
        }
        let target = |Band { low, high, passes }| {
            let (gain, allowed) = if passes { (1.0, self.pass_error) } else { (0.0, self.stop_error) };
            Target { low, high, gain, weight: 1.0 / allowed }
        };
        bands.into_iter().map(target).collect()
    }

    /// The best filter of this length, if it meets the mask.
    pub(super) fn attempt(&self, taps: usize) -> Option<Vec<f64>> {
        if taps < LEAST_TAPS {
            return None;
        }
        let design =
            if self.halfband { self.halfband_of(taps) } else { remez::design(taps, &self.targets()) };
        (design.iter().all(|h| h.is_finite()) && self.measure(&design).meets()).then_some(design)
    }

    /// The taps that are not zero or the centre are, doubled, a filter of even length whose one band
    /// passes and is twice as wide.
    fn halfband_of(&self, taps: usize) -> Vec<f64> {
        let band = Target { low: 0.0, high: 2.0 * self.bands[0].high, gain: 1.0, weight: 1.0 };
        let mut design = vec![0.0; taps];
        make_halfband(&mut design);
        let others = design.iter_mut().skip(1 - taps / 2 % 2).step_by(2);
        others.zip(remez::design((taps + 1) / 4 * 2, &[band])).for_each(|(tap, h)| *tap = h / 2.0);
        design
    }

    /// The shortest filter of odd length that meets the mask. Odd lengths suit every kind, and delay
    /// by whole samples.
    pub(super) fn shortest(&self) -> Result<Vec<f64>, DesignError> {
        let estimate = self.estimated_taps();
        if estimate > MOST_TAPS {
            return Err(DesignError::TooLong(estimate));
        }
        // Step up from the estimate until a length meets the mask, then bisect down.
        let (mut too_short, mut taps, mut step) = (LEAST_TAPS - 2, estimate | 1, 2 * (estimate / 64 + 1));
        let mut best = loop {
            match self.attempt(taps) {
                Some(design) => break design,
                None if taps == MOST_TAPS => return Err(DesignError::TooLong(taps + step)),
                None if taps > 3 * estimate + 64 => return Err(DesignError::NoConvergence),
                None => (too_short, taps, step) = (taps, (taps + step).min(MOST_TAPS), 2 * step),
            }
        };
        while best.len() - too_short > 2 {
            // The estimate is close, so the first steps down are short.
            let taps = (too_short.midpoint(best.len()) | 1).max(best.len().saturating_sub(step));
            step = (2 * step).min(best.len() - 1);
            match self.attempt(taps) {
                Some(design) => best = design,
                None => too_short = taps,
            }
        }
        Ok(best)
    }
}
