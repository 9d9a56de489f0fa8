//! Makes a filter fit a core that exists, or sizes a core to fit a filter.

use super::{Core, CoreError, MAX_CODE_WORDS, MIN_LAYERS, Program, Provision, Style};
use crate::filter::{Filter, FilterError};
use crate::quantise::{fill, scale, symmetrise};
use crate::response::Response;
use crate::spec::FilterSpec;
use crate::symmetry::Symmetry;

/// The words in an iCE40's block RAM, the smallest there is.
const BLOCK_RAM_WORDS: u32 = 256;
/// The most words that share a row of iCE40 block RAM. yosys 0.71 corrupts a row that is partly preloaded.
const RAM_ROW_WORDS: u32 = 8;
/// The words that one LUT6 holds a bit of.
const LUT_RAM_WORDS: u32 = 64;
/// A filter whose response is off by more than this share of its peak is no longer that filter.
const WORST_ERROR: f64 = 0.1;

/// A filter as one core runs it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitted {
    /// As many as the core has taps.
    pub coefficients: Vec<i32>,
    /// The coefficients are scaled by 2 to this power.
    pub shift: i32,
    /// Their code image.
    pub program: Program,
    /// What the user should be told about the changes, a sentence each.
    pub notices: Vec<String>,
    /// The samples by which padding delays the results.
    pub delay: usize,
    spec: FilterSpec,
}

impl Fitted {
    /// The very filter that the core runs, so that running it elsewhere gives the same results, bit for bit.
    ///
    /// A filter's shift is from 0 to 63. Only a full-width core can have another, and its sums do not depend on it.
    pub fn filter(&self) -> Result<Filter, FilterError> {
        self.spec.quantise()
    }
}

impl Core {
    /// Pads `filter` to this core's length and compiles it, with its coefficients as they are.
    pub fn fit_exactly(&self, filter: &Filter) -> Result<Fitted, CoreError> {
        self.check_kind(filter)?;
        self.pad_and_compile(filter.coefficients(), filter.shift())
    }

    /// Like [`fit_exactly`](Self::fit_exactly), but first quantises the filter for this core's shift and layers.
    pub fn fit(&self, filter: &Filter) -> Result<Fitted, CoreError> {
        self.check_kind(filter)?;
        let shift = self.shift_for(filter);
        let coefficients = requantised(filter, shift);
        let mut fitted = match self.pad_and_compile(&coefficients, shift) {
            // Bits beyond the filter's own are not worth a refusal.
            Err(CoreError::TooLong { .. }) if shift > filter.shift() => {
                self.pad_and_compile(&rounded(&filter.effective(), shift), shift)
            }
            other => other,
        }?;
        if shift < filter.shift() {
            let [before, after] = [(filter.coefficients(), filter.shift()), (&coefficients, shift)]
                .map(|(coefficients, shift)| error_of(filter, coefficients, shift));
            if after > WORST_ERROR.max(before) {
                return Err(CoreError::TooCoarse { shift });
            }
            fitted.notices.push(format!(
                "quantising for this core's shift of {shift}, not the filter's {}, makes the response's worst error \
                 {}, where it was {}",
                filter.shift(),
                in_decibels(after),
                in_decibels(before)
            ));
        } else if shift > filter.shift() {
            fitted.notices.push(format!(
                "the filter is scaled to shift {shift} for this core, which costs no precision"
            ));
        }
        if let Some(preloaded) = self.preloaded_shift.filter(|&preloaded| preloaded != shift) {
            fitted.notices.push(format!(
                "divide this filter's results by 2^{shift}, not by the 2^{preloaded} of the filter that the core came with"
            ));
        }
        Ok(fitted)
    }

    /// The nearest core to this one that runs `filter` as it is, if there is one.
    pub fn enlarged_for(&self, filter: &Filter) -> Option<Self> {
        let mut core = self.clone();
        if filter.decimate() > 1 || filter.interpolate() > 1 {
            (core.interpolate, core.decimate) = (filter.interpolate(), filter.decimate());
        }
        if core.interpolate > 1 && core.style != Style::Fast {
            (core.style, core.largest_digit, core.lanes) = (Style::Fast, Style::Fast.largest_digit(), 1);
        }
        let needed =
            if core.interpolate > 1 { Provision::Any } else { Provision::needed_for(filter.symmetry()) };
        core.provision = core.provision.max(needed);
        if core.padded(filter.coefficients()).is_err() {
            core.taps = filter.taps() as u32;
        }
        core.layers = core.layers.max(core.layers_for(filter.coefficients()));
        core.rounding_shift = core.rounding_shift.and(u32::try_from(filter.shift()).ok());
        core.code_words = MAX_CODE_WORDS;
        let steps = core.fit_exactly(filter).ok()?.program.steps() as u32;
        core.code_words =
            core.code_words_for(steps).max(self.code_words.next_power_of_two()).min(MAX_CODE_WORDS);
        Some(core)
    }

    /// The fewest layers with which a core runs `filter`.
    pub fn fewest_layers(&self, filter: &Filter) -> u32 {
        self.layers_for(filter.coefficients()).max(MIN_LAYERS)
    }

    /// A code memory for an image of `steps` words and one to spare, which fills the memory cells that it occupies.
    pub fn code_words_for(&self, steps: u32) -> u32 {
        match self.style {
            // So few words are not worth a block RAM.
            Style::Classic if steps < RAM_ROW_WORDS => RAM_ROW_WORDS,
            Style::Classic => (steps + 1).next_multiple_of(BLOCK_RAM_WORDS),
            Style::Compact => steps.next_multiple_of(LUT_RAM_WORDS).max(self.usual_code_words()),
            Style::Fast => (steps + 1).next_power_of_two().max(BLOCK_RAM_WORDS),
        }
    }

    /// The least that a preloaded code memory can be, if it is to have `asked` words for an image of `steps`.
    pub fn preloadable_code_words(&self, asked: u32, steps: u32) -> u32 {
        if self.style == Style::Classic {
            asked.max(steps + 1).next_multiple_of(RAM_ROW_WORDS)
        } else {
            asked
        }
    }

    /// A filter that says nothing of the rate takes the core's.
    fn check_kind(&self, filter: &Filter) -> Result<(), CoreError> {
        filter.require_real("an exported core")?;
        let (filter, core) = ((filter.interpolate(), filter.decimate()), (self.interpolate, self.decimate));
        if filter == core || filter == (1, 1) { Ok(()) } else { Err(CoreError::Rate { filter, core }) }
    }

    /// A rounding core has one shift. A full-width core takes any at which the coefficients fit its layers.
    fn shift_for(&self, filter: &Filter) -> i32 {
        if let Some(shift) = self.rounding_shift {
            return shift as i32;
        }
        let mut shift = match self.preloaded_shift {
            _ if filter.spec().is_whole() => filter.shift(),
            Some(preloaded) => preloaded.clamp(filter.shift() - 64, filter.shift() + 64),
            None if filter.spec().bits.is_some() => filter.shift(),
            None => fill(&symmetrise(&filter.ideal()), self.layers).1,
        };
        while self.layers_for(&requantised(filter, shift)) > self.layers {
            shift -= 1;
        }
        shift
    }

    fn pad_and_compile(&self, coefficients: &[i32], shift: i32) -> Result<Fitted, CoreError> {
        let (coefficients, delay) = self.padded(coefficients)?;
        let program = self.compile(&coefficients)?;
        let plural = if delay == 1 { "" } else { "s" };
        let notice =
            format!("padding to {} taps delays the results by {delay} more sample{plural}", self.taps);
        let spec = FilterSpec {
            shift: Some(shift.clamp(0, 63).unsigned_abs()),
            decimate: (self.decimate > 1).then_some(self.decimate),
            interpolate: (self.interpolate > 1).then_some(self.interpolate),
            ..FilterSpec::new(coefficients.iter().copied().map(f64::from).collect())
        };
        let notices = Vec::from_iter((delay > 0).then_some(notice));
        Ok(Fitted { coefficients, shift, program, notices, delay, spec })
    }

    /// The coefficients at this core's length, and the zeros before them. Zeros go at both ends of a filter that
    /// has a symmetry to keep, and after any other.
    pub fn padded(&self, coefficients: &[i32]) -> Result<(Vec<i32>, usize), CoreError> {
        let (filter, core, symmetry) = (coefficients.len(), self.taps, Symmetry::of(coefficients));
        let spare = (core as usize).checked_sub(filter).ok_or(CoreError::Taps { filter, core })?;
        let delay = match symmetry {
            Symmetry::None => 0,
            _ if self.interpolate > 1 => 0,
            _ if spare.is_multiple_of(2) => spare / 2,
            _ if self.provision == Provision::Any => 0,
            _ => return Err(CoreError::NoCentre { symmetry, filter, core }),
        };
        Ok(([&vec![0; delay], coefficients, &vec![0; spare - delay]].concat(), delay))
    }
}

/// A filter gains precision from a higher shift only if nobody chose its width.
fn requantised(filter: &Filter, shift: i32) -> Vec<i32> {
    let has_chosen_width = filter.spec().bits.is_some() || filter.spec().is_whole();
    match shift >= filter.shift() && has_chosen_width {
        true => rounded(&filter.effective(), shift),
        false if filter.spec().is_whole() => rounded(&filter.ideal(), shift),
        false => rounded(&symmetrise(&filter.ideal()), shift),
    }
}

fn rounded(coefficients: &[f64], shift: i32) -> Vec<i32> {
    coefficients.iter().map(|&h| scale(h, shift).round_ties_even() as i32).collect()
}

/// How far the response is from the ideal one at worst, as a share of its peak.
fn error_of(filter: &Filter, coefficients: &[i32], shift: i32) -> f64 {
    let ideal = filter.ideal();
    let errors: Vec<f64> =
        coefficients.iter().zip(&ideal).map(|(&h, ideal)| scale(h.into(), -shift) - ideal).collect();
    Response::of(&errors).peak().1 / Response::of(&ideal).peak().1.max(f64::MIN_POSITIVE)
}

fn in_decibels(share: f64) -> String {
    if share == 0.0 { "none".to_owned() } else { format!("{:.1} dB", 20.0 * share.log10()) }
}
