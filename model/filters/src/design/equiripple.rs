//! Parks-McClellan design: finds the length, then the quantisation with the fewest cycles.

use std::iter::successors;

use super::band::{Band, Limit};
use super::corridor::{Corridor, Phase};
use super::error::DesignError;
use super::price::Pricing;
use super::shape::make_halfband;
use super::{minimum_phase, remez};
use crate::filter::Filter;
use crate::limits::{MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS};
use crate::response::decibels;
use crate::spec::FilterSpec;

/// Fewer would leave a band of a bandpass filter without a node.
const LEAST_TAPS: usize = 3;
/// Where the search for a length starts, if there is no transition to estimate it from.
const FIRST_GUESS: usize = 15;
/// Lengths tried beyond the shortest, in percent. Spare taps leave room for coarser coefficients.
const SPARE_PERCENT: [usize; 5] = [0, 1, 3, 6, 10];
/// And if the quantised filter meets the mask at none of those.
const LAST_RESORT_PERCENT: [usize; 3] = [10, 20, 40];

/// The shortest design, and the most taps that a cheaper one may have.
pub(super) struct Shortest {
    pub design: Vec<f64>,
    pub most_taps: usize,
}

impl Corridor {
    /// The filter with the fewest cycles that rounding gives. `taps` and `bits` are chosen unless given.
    pub(super) fn equiripple(
        &self,
        taps: Option<usize>,
        bits: Option<u32>,
        pricing: Pricing,
    ) -> Result<Filter, DesignError> {
        let found = match taps {
            Some(taps) => self.narrowest(&self.of_length(taps)?, bits)?,
            None => self.cheapest(&self.shortest()?, bits, pricing)?,
        };
        found.ok_or(DesignError::too_narrow(bits))
    }

    /// The longest design. A minimum-phase filter comes from one of twice its length.
    pub(super) fn most_taps(&self) -> usize {
        if self.phase == Phase::Minimum { MAX_IMAGE_TAPS / 2 - 1 } else { MAX_IMAGE_TAPS - 1 }
    }

    /// Whether the longest design meets the mask, and the search for a length would get so far.
    pub(super) fn at_limit(&self, bits: Option<u32>) -> Result<(), DesignError> {
        let most = self.most_taps() + usize::from(self.phase == Phase::Antisymmetric);
        let longest = self.estimated_taps().is_none_or(|taps| taps <= most).then(|| self.attempt(most));
        let longest = longest.flatten().ok_or(DesignError::TooShort(most))?;
        self.narrowest(&longest, bits.or(Some(MAX_COEFFICIENT_BITS)))?
            .map(drop)
            .ok_or(DesignError::too_narrow(bits))
    }

    /// Far more taps than the mask needs would leave errors too small to level in an `f64`. The
    /// design is then shorter, and is filled up with zeros.
    pub(super) fn of_length(&self, taps: usize) -> Result<Vec<f64>, DesignError> {
        if taps > MAX_IMAGE_TAPS {
            return Err(DesignError::TooLongToLevel(taps));
        }
        let shorter = |&length: &usize| (length > LEAST_TAPS).then(|| length - 2 * length.div_ceil(8));
        let design = successors(Some(taps), shorter).find_map(|length| self.attempt(length));
        let design = design.ok_or(DesignError::TooShort(taps))?;
        let before = if self.phase == Phase::Minimum { 0 } else { (taps - design.len()) / 2 };
        let after = taps - design.len() - before;
        Ok([vec![0.0; before], design, vec![0.0; after]].concat())
    }

    /// A length about `percent` above the shortest, odd if that is. A half-band filter gains a tap only with every four.
    pub(super) fn longer(&self, shortest: &Shortest, percent: usize) -> usize {
        let taps = shortest.design.len();
        let spare = (taps * percent).div_ceil(100).next_multiple_of(2);
        let longer = taps + spare.min((shortest.most_taps - taps) / 2 * 2);
        if self.phase == Phase::Halfband { longer | 3 } else { longer }
    }

    pub(super) fn cheapest(
        &self,
        shortest: &Shortest,
        bits: Option<u32>,
        pricing: Pricing,
    ) -> Result<Option<Filter>, DesignError> {
        let taps = shortest.design.len();
        // Delay lines come in powers of two, and outgrowing one costs a whole pass.
        let within = |line: usize, spare| self.longer(shortest, spare).min(line - taps % 2);
        let same_delay_line = SPARE_PERCENT.map(|spare| within(taps.next_power_of_two(), spare));
        let any_delay_line = LAST_RESORT_PERCENT.map(|spare| within(MAX_IMAGE_TAPS, spare));
        let mut candidates = Vec::new();
        for mut lengths in [same_delay_line.to_vec(), any_delay_line.to_vec()] {
            lengths.dedup();
            let designs = lengths.into_iter().filter_map(|length| {
                if length == taps { Some(shortest.design.clone()) } else { self.attempt(length) }
            });
            for coefficients in designs {
                candidates.extend(self.narrowest(&coefficients, bits)?);
            }
            if !candidates.is_empty() {
                break;
            }
        }
        Ok(candidates.into_iter().min_by_key(|filter| pricing.of(filter.all_taps()[0].coefficients()).cycles))
    }

    /// The first width that meets the mask. Each further bit only adds pulses.
    pub(super) fn narrowest(&self, taps: &[f64], bits: Option<u32>) -> Result<Option<Filter>, DesignError> {
        for bits in bits.map_or(2..=MAX_COEFFICIENT_BITS, |bits| bits..=bits) {
            let filter = FilterSpec { bits: Some(bits), ..FilterSpec::new(taps.to_vec()) }.quantise()?;
            if self.accepts(&filter.all_taps()[0].effective()) {
                return Ok(Some(filter));
            }
        }
        Ok(None)
    }

    pub(super) fn accepts(&self, taps: &[f64]) -> bool {
        self.meets(taps) && (self.phase != Phase::Minimum || minimum_phase::is_minimum(taps))
    }

    /// Kaiser's estimate of the length, if there is a transition.
    fn estimated_taps(&self) -> Option<usize> {
        let estimate = |(below, above): (Limit, Limit)| {
            let errors = below.allowed * above.allowed / below.middle.max(above.middle).powi(2);
            kaiser_length(errors, above.frequency - below.frequency).ceil() as usize
        };
        let linear = self.transitions().map(estimate).max()?;
        Some(if self.phase == Phase::Minimum { linear * 5 / 6 } else { linear }.max(LEAST_TAPS))
    }

    /// The best filter of this length, if it meets the mask.
    pub(super) fn attempt(&self, taps: usize) -> Option<Vec<f64>> {
        if taps < LEAST_TAPS {
            return None;
        }
        let bands = self.guide.as_ref().unwrap_or(&self.bands);
        let design = match self.phase {
            // Remez needs no bound in a guide's gaps, which are all equally narrow.
            Phase::Symmetric if self.guide.is_some() => {
                remez::design(taps, &Vec::from_iter(bands.iter().filter(|band| !band.is_gap).cloned()), false)
            }
            Phase::Symmetric => remez::design(taps, bands, false),
            Phase::Halfband => halfband(taps, &bands[0]),
            Phase::Antisymmetric => {
                self.sparse(taps).unwrap_or_else(|| remez::design(taps, &self.bands, true))
            }
            Phase::Minimum => return minimum_phase::designs(taps, bands).find(|design| self.accepts(design)),
        };
        self.accepts(&design).then_some(design)
    }

    /// An antisymmetric filter's guide is mirrored about a quarter of the rate, so every second tap is zero.
    fn sparse(&self, taps: usize) -> Option<Vec<f64>> {
        let mut design = remez::design(taps, self.guide.as_ref().filter(|_| taps % 2 == 1)?, true);
        design.iter_mut().skip(taps / 2 % 2).step_by(2).for_each(|tap| *tap = 0.0);
        self.meets(&design).then_some(design)
    }

    /// The shortest filter that meets the mask. Odd lengths come first, since they delay by whole samples.
    pub(super) fn shortest(&self) -> Result<Shortest, DesignError> {
        let most_for = |taps: usize| taps * (100 + self.most_spare_percent) / 100;
        if self.phase == Phase::Antisymmetric {
            // An odd length forces a zero at half the sample rate, which can cost any number of taps.
            let even = self.shortest_like(LEAST_TAPS + 1)?;
            let most_taps = most_for(even.len()).min(MAX_IMAGE_TAPS);
            let odd = self.attempt((most_taps - 1) | 1);
            return Ok(Shortest { design: odd.map_or(even, |odd| self.shorten(odd, 1, 2)), most_taps });
        }
        let odd = self.shortest_like(LEAST_TAPS)?;
        let may_be_even = self.may_be_even || self.phase == Phase::Minimum;
        let even = may_be_even.then(|| self.attempt(odd.len() - 1)).flatten();
        let design = even.map_or(odd, |even| self.shorten(even, 2, 2));
        Ok(Shortest { most_taps: most_for(design.len()), design })
    }

    /// Steps up from an estimate until a length meets the mask. It is odd if `least` is.
    fn shortest_like(&self, least: usize) -> Result<Vec<f64>, DesignError> {
        let (estimate, most) = (self.estimated_taps(), self.most_taps() + 1 - least % 2);
        let first = estimate.unwrap_or(FIRST_GUESS);
        if first > most {
            return Err(DesignError::TooLong(first));
        }
        let (mut too_short, mut taps) = (least - 2, first + (first + least) % 2);
        let mut step = if estimate.is_some() { 2 * (first / 64 + 1) } else { FIRST_GUESS + 1 };
        loop {
            match self.attempt(taps) {
                Some(design) => return Ok(self.shorten(design, too_short, step)),
                None if taps == most && estimate.is_none() => return Err(DesignError::TooShort(most)),
                None if taps == most => return Err(DesignError::TooLong(taps + step)),
                None if estimate.is_some() && taps > 3 * first + 64 => {
                    return Err(DesignError::NoConvergence);
                }
                None => (too_short, taps, step) = (taps, (taps + step).min(most), 2 * step),
            }
        }
    }

    /// Bisects down from `best`. Its length is often close, so the first `step` down may be short.
    pub(super) fn shorten(&self, mut best: Vec<f64>, mut too_short: usize, mut step: usize) -> Vec<f64> {
        while best.len() - too_short > 2 {
            let taps = best.len() - step.min((best.len() - too_short) / 4 * 2);
            step = step.saturating_mul(2);
            match self.attempt(taps) {
                Some(design) => best = design,
                None => too_short = taps,
            }
        }
        best
    }
}

/// Kaiser's estimate of the taps for a transition, given the product of the errors allowed on either side.
pub(super) fn kaiser_length(errors: f64, width: f64) -> f64 {
    (-decibels(errors) / 2.0 - 13.0) / (14.6 * width) + 1.0
}

/// The taps that are not zero or the centre are, doubled, a filter of even length whose one band
/// passes and is twice as wide.
fn halfband(taps: usize, pass: &Band) -> Vec<f64> {
    let Limit { middle: gain, allowed, .. } = pass.first();
    let error = 2.0 * allowed / gain;
    let band = Band::sampled([0.0, 2.0 * pass.high()], |_| (1.0 - error, 1.0 + error));
    let mut design = vec![0.0; taps];
    make_halfband(&mut design);
    let others = design.iter_mut().skip(1 - taps / 2 % 2).step_by(2);
    others.zip(remez::design((taps + 1) / 4 * 2, &[band], false)).for_each(|(tap, h)| *tap = h / 2.0);
    design.iter().map(|tap| gain * tap).collect()
}
