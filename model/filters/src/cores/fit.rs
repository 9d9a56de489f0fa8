//! Makes a filter fit a core.

use super::{AXI_SHIFTS, Core, CoreError, Interface, MIN_LAYERS, Program, Provision, Style};
use crate::filter::{Filter, Taps};
use crate::quantise::{fill, round_at, scale, symmetrise};
use crate::response::{Response, decibels};
use crate::spec::{FilterError, FilterSpec};
use crate::symmetry::Symmetry;

const USER: &str = "a core of any style but chain";
/// The words in an iCE40's block RAM, the smallest there is.
const BLOCK_RAM_WORDS: u32 = 256;
/// The most words that share a row of iCE40 block RAM. yosys 0.71 corrupts a row that is partly preloaded.
const RAM_ROW_WORDS: u32 = 8;
/// The words that one LUT6 holds a bit of.
const LUT_RAM_WORDS: u32 = 64;
/// Up to this size, yosys builds a memory with an odd number of LUTs a bit from single LUTs, whose multiplexers cost
/// more than they save: 320 words take 12 LUTs more than 384.
const MOST_UNPAIRED_WORDS: u32 = 512;
/// A filter whose response is off by more than this share of its peak is no longer that filter.
const WORST_ERROR: f64 = 0.1;

/// A filter as one core runs it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitted {
    /// As many as the core has taps. A chain core has none here.
    pub coefficients: Vec<i32>,
    /// The coefficients are scaled by 2 to this power.
    pub shift: i32,
    /// Their code image.
    pub program: Program,
    /// What the user should be told about the changes, a sentence each.
    pub notices: Vec<String>,
    /// The samples by which padding delays the results.
    pub delay: usize,
    /// The further samples, of any value, that bring out every result of those before. Only a chain needs any.
    pub flush: u32,
    pub(super) spec: FilterSpec,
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
        self.promised(match &self.chain {
            Some(shape) => self.fit_chain(shape, filter),
            None => {
                let taps = filter.real(USER)?;
                self.pad_and_compile(filter, taps.coefficients(), taps.shift())
            }
        })
    }

    /// Like [`fit_exactly`](Self::fit_exactly), but first quantises the filter for this core's shift and layers.
    pub fn fit(&self, filter: &Filter) -> Result<Fitted, CoreError> {
        if self.chain.is_some() {
            return self.fit_exactly(filter);
        }
        let taps = filter.real(USER)?;
        let shift = self.shift_for(filter, taps);
        let compile = |coefficients: &[i32]| self.promised(self.pad_and_compile(filter, coefficients, shift));
        let mut fitted = match compile(&requantised(filter, taps, shift)) {
            // Bits beyond the filter's own are not worth a refusal.
            Err(_) if shift > taps.shift() => compile(&round_at(&taps.effective(), shift)),
            other => other,
        }?;
        if shift > taps.shift() {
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

    /// Fits a filter that the core is being made for. It is changed only if it must share a lower shift.
    pub(super) fn fit_as_given(&self, filter: &Filter) -> Result<Fitted, CoreError> {
        if let Some(shape) = &self.chain {
            return self.fit_chain(shape, filter);
        }
        let shift = self.fixed_shift().unwrap_or(filter.real(USER)?.shift());
        self.pad_and_compile(filter, &own_coefficients(self, filter)?, shift)
    }

    fn promised(&self, fitted: Result<Fitted, CoreError>) -> Result<Fitted, CoreError> {
        fitted.and_then(|fitted| self.check_promise(&self.timing(&fitted)).map(|()| fitted))
    }

    /// The fewest layers with which a core runs `filter`.
    pub fn fewest_layers(&self, filter: &Filter) -> u32 {
        filter.all_taps().iter().map(|taps| self.layers_for(taps.coefficients())).fold(MIN_LAYERS, u32::max)
    }

    /// A code memory for an image of `steps` words and one to spare, which fills the memory cells that it occupies.
    pub fn code_words_for(&self, steps: u32) -> u32 {
        match self.style {
            // So few words are not worth a block RAM.
            Style::Classic if steps < RAM_ROW_WORDS => RAM_ROW_WORDS,
            Style::Classic => (steps + 1).next_multiple_of(BLOCK_RAM_WORDS),
            Style::Compact if steps > MOST_UNPAIRED_WORDS => steps.next_multiple_of(LUT_RAM_WORDS),
            Style::Compact => steps.next_multiple_of(2 * LUT_RAM_WORDS).max(self.usual_code_words()),
            _ => (steps + 1).next_power_of_two().max(BLOCK_RAM_WORDS),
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

    /// The one shift of a core that rounds by a constant, or of a bank behind AXI.
    fn fixed_shift(&self) -> Option<i32> {
        let shared = self.preloaded_shift.filter(|_| self.interface == Interface::Axi && self.bank > 1);
        self.rounding_shift.map(|shift| shift as i32).or(shared)
    }

    /// Any other core takes any shift at which the coefficients fit its layers.
    fn shift_for(&self, filter: &Filter, taps: &Taps) -> i32 {
        if let Some(shift) = self.fixed_shift() {
            return shift;
        }
        let mut shift = match self.preloaded_shift {
            _ if filter.spec().is_whole() => taps.shift(),
            Some(preloaded) => preloaded.clamp(taps.shift() - 64, taps.shift() + 64),
            None if filter.spec().bits.is_some() => taps.shift(),
            None => fill(&symmetrise(&taps.ideal()), self.layers).1,
        };
        if self.interface == Interface::Axi {
            shift = shift.min(*AXI_SHIFTS.end());
        }
        while self.layers_for(&requantised(filter, taps, shift)) > self.layers {
            shift -= 1;
        }
        shift
    }

    /// `coefficients` are those of `filter` at `shift`.
    fn pad_and_compile(
        &self,
        filter: &Filter,
        coefficients: &[i32],
        shift: i32,
    ) -> Result<Fitted, CoreError> {
        // A filter that says nothing of the rate takes the core's.
        let (rate, own_rate) = ((filter.interpolate(), filter.decimate()), (self.interpolate, self.decimate));
        if rate != own_rate && rate != (1, 1) {
            return Err(CoreError::Rate { filter: rate, core: own_rate });
        }
        if self.interface == Interface::Axi && !AXI_SHIFTS.contains(&shift) {
            return Err(CoreError::Shift(shift));
        }
        let loss = loss_of_precision(filter.real(USER)?, coefficients, shift)?;
        let (coefficients, delay) = self.padded(coefficients)?;
        let program = self.compile(&coefficients)?;
        let plural = if delay == 1 { "" } else { "s" };
        let padding =
            format!("padding to {} taps delays the results by {delay} more sample{plural}", self.taps);
        let notices = (delay > 0).then_some(padding).into_iter().chain(loss).collect();

        let keeps_gain = AXI_SHIFTS.contains(&shift) && rate.0 == own_rate.0;
        let spec = FilterSpec {
            name: filter.spec().name.clone(),
            shift: Some(shift.clamp(0, *AXI_SHIFTS.end()).unsigned_abs()),
            decimate: (self.decimate > 1).then_some(self.decimate),
            interpolate: (self.interpolate > 1).then_some(self.interpolate),
            sample_rate: filter.sample_rate(),
            mask: filter.spec().mask.clone().filter(|_| keeps_gain),
            ..FilterSpec::new(coefficients.iter().copied().map(f64::from).collect())
        };
        Ok(Fitted { coefficients, shift, program, notices, delay, flush: 0, spec })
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

/// The filter's coefficients at the core's shift, with no bits beyond its own.
pub(super) fn own_coefficients(core: &Core, filter: &Filter) -> Result<Vec<i32>, CoreError> {
    let taps = filter.real(USER)?;
    Ok(match core.fixed_shift().unwrap_or(taps.shift()) {
        shift if shift < taps.shift() => requantised(filter, taps, shift),
        shift => round_at(&taps.effective(), shift),
    })
}

/// A filter gains precision from a higher shift only if nobody chose its width.
fn requantised(filter: &Filter, taps: &Taps, shift: i32) -> Vec<i32> {
    let has_chosen_width = filter.spec().bits.is_some() || filter.spec().is_whole();
    match shift >= taps.shift() && has_chosen_width {
        true => round_at(&taps.effective(), shift),
        false if filter.spec().is_whole() => round_at(&taps.ideal(), shift),
        false => round_at(&symmetrise(&taps.ideal()), shift),
    }
}

/// What a lower shift than the filter's own does to its response. It is an error if too little is left.
fn loss_of_precision(taps: &Taps, coefficients: &[i32], shift: i32) -> Result<Option<String>, CoreError> {
    if shift >= taps.shift() {
        return Ok(None);
    }
    let ideal = Response::of(&taps.ideal());
    let error =
        |values: &[f64]| Response::of(values).distance_from(&ideal) / ideal.peak().1.max(f64::MIN_POSITIVE);
    let before = error(&taps.effective());
    let after = error(&coefficients.iter().map(|&h| scale(h.into(), -shift)).collect::<Vec<f64>>());
    if after > WORST_ERROR.max(before) {
        return Err(CoreError::TooCoarse { shift });
    }
    let [before, after] = [before, after]
        .map(|share| if share == 0.0 { "none".to_owned() } else { format!("{:.1} dB", decibels(share)) });
    Ok(Some(format!(
        "quantising for this core's shift of {shift}, not the filter's {}, makes the response's worst error {after}, \
         where it was {before}",
        taps.shift()
    )))
}
