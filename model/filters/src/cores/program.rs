//! A code image for one core.

use super::{Core, CoreError, Provision, Style, Timing, compact, fast};
use crate::digits::odd_digits;
use crate::image::{CodeImage, Image};
use crate::symmetry::Symmetry;

/// The code image that makes one core run one filter.
pub type Program = Image<OnCore, u32>;

/// What is known of a [`Program`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OnCore {
    /// The addresses that the core runs, in order.
    order: Vec<u32>,
    timing: Timing,
}

impl Program {
    /// For a core that runs its words in the order of their addresses.
    pub(super) fn new(words: Vec<u32>, pulses: usize, timing: Timing) -> Self {
        Self { target: OnCore { order: (0..words.len() as u32).collect(), timing }, words, pulses }
    }

    /// For a core that runs the words at these addresses, in this order.
    pub(super) fn with_order(mut self, order: Vec<u32>) -> Self {
        self.target.order = order;
        self
    }

    /// The addresses of the words that the core runs, in the order that it runs them.
    pub fn addresses(&self) -> &[u32] {
        &self.target.order
    }

    /// How many words the core runs.
    pub fn steps(&self) -> usize {
        self.target.order.len()
    }

    /// The cycles that one pass through the image takes with no stalls. [`Core::period`] says what it gives.
    pub fn cycles(&self) -> u32 {
        self.target.timing.cycles
    }

    /// When the core takes samples and gives results, with this image.
    pub fn timing(&self) -> &Timing {
        &self.target.timing
    }
}

impl Core {
    /// Compiles exactly [`taps`](Self::taps) whole-number coefficients.
    pub fn compile(&self, coefficients: &[i32]) -> Result<Program, CoreError> {
        self.check()?;
        self.check_coefficients(coefficients)?;
        let stretches = match self.style {
            Style::Classic => {
                let image = CodeImage::compile(coefficients)?.padded_to(self.layers)?;
                let words: Vec<u32> = image.words().iter().map(|&word| word.into()).collect();
                return self.place(&words, image.pulses(), self.timing_of(&[words.len() as u32]));
            }
            Style::Fast => fast::stretches(self, coefficients),
            _ => vec![compact::steps(self, coefficients)],
        };
        let (layout, steps) = (self.layout(), || stretches.iter().flatten());
        let words: Vec<u32> = steps().map(|step| layout.encode(|field| step.field(field))).collect();
        let lengths: Vec<u32> = stretches.iter().map(|stretch| stretch.len() as u32).collect();
        self.place(&words, steps().filter(|step| !step.nothing).count(), self.timing_of(&lengths))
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
    fn place(&self, run: &[u32], pulses: usize, timing: Timing) -> Result<Program, CoreError> {
        let (needed, is_scattered) = (run.len() as u32, self.style == Style::Fast);
        let room = self.code_words - u32::from(is_scattered);
        if needed > room {
            return Err(CoreError::TooLong { needed, room });
        }
        if !is_scattered {
            return Ok(Program::new(run.to_vec(), pulses, timing));
        }
        let order: Vec<u32> = fast::fetch_order(self.code_words).take(run.len()).collect();
        let mut words = vec![0; self.code_words as usize];
        order.iter().zip(run).for_each(|(&address, &word)| words[address as usize] = word);
        Ok(Program::new(words, pulses, timing).with_order(order))
    }
}
