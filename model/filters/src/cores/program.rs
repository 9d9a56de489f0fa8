//! A code image for one core.

use super::step::Step;
use super::{Core, CoreError, Provision, Style, compact, fast};
use crate::digits::odd_digits;
use crate::{CodeImage, Symmetry};

/// The code image that makes one core run one filter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    words: Vec<u32>,
    /// The addresses that the core runs, in order.
    order: Vec<u32>,
    pulses: usize,
    cycles: u32,
}

impl Program {
    /// What to write to the code port, from address 0.
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    /// The addresses of the words that the core runs, in the order that it runs them.
    pub fn addresses(&self) -> &[u32] {
        &self.order
    }

    /// How many words the core runs.
    pub fn steps(&self) -> usize {
        self.order.len()
    }

    /// The words that add or subtract something.
    pub fn pulses(&self) -> usize {
        self.pulses
    }

    /// The cycles that one pass through the image takes with no stalls. [`Core::period`] says what it gives.
    pub fn cycles(&self) -> u32 {
        self.cycles
    }
}

impl Core {
    /// The samples that one pass through an image takes, and the results that it gives.
    pub fn period(&self) -> (u32, u32) {
        match self.style {
            Style::Fast => fast::period(self),
            Style::Classic | Style::Compact => (self.lanes * self.decimate, self.lanes),
        }
    }

    /// The cycles that one pass takes besides one for each word.
    pub fn extra_cycles(&self) -> u32 {
        let (samples, results) = self.period();
        match self.style {
            Style::Classic if self.lanes > 1 => 3 * samples + 1,
            Style::Classic if self.decimate > 1 => samples + 1,
            Style::Classic => 1,
            Style::Compact => compact::EXTRA_CYCLES + 2 * (samples - 1),
            Style::Fast => samples.max(results),
        }
    }

    /// Compiles exactly [`taps`](Self::taps) whole-number coefficients.
    pub fn compile(&self, coefficients: &[i32]) -> Result<Program, CoreError> {
        self.check()?;
        self.check_coefficients(coefficients)?;
        let steps = match self.style {
            Style::Classic => {
                let image = CodeImage::compile(coefficients)?.padded_to(self.layers)?;
                return self.place(image.words().iter().map(|&word| word.into()).collect(), image.pulses());
            }
            Style::Compact => compact::steps(self, coefficients),
            Style::Fast => fast::steps(self, coefficients),
        };
        let layout = self.layout();
        let encode = |step: &Step| layout.encode(|field| step.field(field));
        self.place(steps.iter().map(encode).collect(), steps.iter().filter(|step| !step.nothing).count())
    }

    /// The fewest layers that hold `coefficients` in this core's digits.
    pub fn layers_for(&self, coefficients: &[i32]) -> u32 {
        let layers = |&h: &i32| {
            let top = odd_digits(h, self.largest_digit).last().map_or(0, |(layer, _)| layer + 1);
            // A large digit in the top layer must not overflow the result.
            top.max(u32::BITS - h.unsigned_abs().leading_zeros())
        };
        coefficients.iter().map(layers).fold(1, u32::max)
    }

    fn check_coefficients(&self, coefficients: &[i32]) -> Result<(), CoreError> {
        if coefficients.len() != self.taps as usize {
            return Err(CoreError::Taps { filter: coefficients.len(), core: self.taps });
        }
        let symmetry = Symmetry::of(coefficients);
        if Provision::needed_for(symmetry) > self.provision {
            return Err(CoreError::Symmetry { symmetry, provision: self.provision });
        }
        match self.layers_for(coefficients) {
            needed if needed > self.layers => Err(CoreError::TooWide { needed, room: self.layers }),
            _ => Ok(()),
        }
    }

    /// Puts the words that the core runs at the addresses that it fetches.
    fn place(&self, run: Vec<u32>, pulses: usize) -> Result<Program, CoreError> {
        let (needed, is_scattered) = (run.len() as u32, self.style == Style::Fast);
        let room = self.code_words - u32::from(is_scattered);
        if needed > room {
            return Err(CoreError::TooLong { needed, room });
        }
        let cycles = needed + self.extra_cycles();
        if !is_scattered {
            return Ok(Program { words: run, order: (0..needed).collect(), pulses, cycles });
        }
        let order: Vec<u32> = fast::fetch_order(self).take(run.len()).collect();
        let mut words = vec![0; self.code_words as usize];
        order.iter().zip(run).for_each(|(&address, word)| words[address as usize] = word);
        Ok(Program { words, order, pulses, cycles })
    }
}
