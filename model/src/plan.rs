//! Runs any filter on any board. Filtering is linear, so a filter or a sample too big for the
//! machine is cut into pieces, and the host shifts and adds the pieces' exact results.

mod combine;
mod cost;
mod pass;
mod split;

use std::sync::Arc;

pub use combine::Combiner;
pub use cost::{Bottleneck, Cost, Rate};
pub use pass::Pass;

use crate::{Block, Filter, ImageError, Limits, Output};
use pass::SampleSlice;

/// Why a job cannot be run as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum PlanError {
    #[error("samples must have 2 to 32 bits, not {0}")]
    SampleBits(u32),
    #[error(
        "exact results of this filter on {sample_bits}-bit samples could need {needed} bits, and the limit \
         is 64; take rounded results, or use fewer bits for the coefficients or the samples"
    )]
    ExactTooWide { sample_bits: u32, needed: u32 },
    #[error("a board with these limits cannot run any filter: {0:?}")]
    Limits(Limits),
    #[error("the board's answers do not match the blocks that were sent, in number or in length")]
    Answers,
    #[error("interpolation, complex taps, matrices and a filter for each channel cannot be run yet")]
    SeveralRows,
    #[error(transparent)]
    Image(#[from] ImageError),
}

impl PlanError {
    pub(crate) fn check_widths(filter: &Filter, sample_bits: u32, exact: bool) -> Result<(), Self> {
        filter.require_one_row("this").map_err(|_| Self::SeveralRows)?;
        if !(2..=32).contains(&sample_bits) {
            return Err(Self::SampleBits(sample_bits));
        }
        let gain = filter.coefficients().iter().map(|h| u64::from(h.unsigned_abs())).sum();
        match exact_bits(gain, sample_bits) {
            needed if exact && needed > i64::BITS => Err(Self::ExactTooWide { sample_bits, needed }),
            _ => Ok(()),
        }
    }
}

/// Signed bits that hold any sum of a filter whose magnitudes add up to `gain`.
fn exact_bits(gain: u64, sample_bits: u32) -> u32 {
    u64::BITS - gain.leading_zeros() + sample_bits
}

/// How one filter runs on one kind of board.
///
/// A *window* is a stretch of one channel: [`history`](Self::history) old samples, then new ones.
/// Result `j` is the filter at `window[history + j * decimate]`, for every `j` in range.
///
/// ```
/// # use blmac_model::{Block, Plan, PlanError};
/// fn run(plan: &Plan, window: &[i32], board: impl Fn(Block) -> Vec<i64>) -> Result<Vec<i64>, PlanError> {
///     let mut combiner = plan.combiner(window.len());
///     for block in plan.blocks(window) {
///         combiner.add(&board(block))?;
///     }
///     combiner.finish()
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    passes: Arc<[Pass]>,
    history: usize,
    decimate: usize,
    lanes: u32,
    finish: combine::Finish,
}

impl Plan {
    /// Plans `filter` for samples of `sample_bits` (2 to 32). Results are rounded and saturated to
    /// that width, or with `exact` are the sums themselves.
    pub fn new(filter: &Filter, sample_bits: u32, exact: bool, limits: Limits) -> Result<Self, PlanError> {
        PlanError::check_widths(filter, sample_bits, exact)?;
        let Limits { lanes, max_taps, max_layers, code_words, .. } = limits;
        if limits.sample_bits < 8 || [lanes, max_taps, max_layers, code_words].contains(&0) {
            return Err(PlanError::Limits(limits));
        }
        let slices = SampleSlice::cover(sample_bits, limits.sample_bits);
        let decimate = filter.decimate() as usize;
        let mut passes = split::cheapest(filter.coefficients(), decimate, &slices, limits)?;

        let offset: i128 = slices.iter().map(SampleSlice::offset).sum();
        let mut finish = combine::Finish {
            offset: offset * filter.coefficients().iter().map(|&h| i128::from(h)).sum::<i128>(),
            shift: if exact { 0 } else { filter.shift() },
            result_bits: if exact { i64::BITS } else { sample_bits },
        };
        // A lone pass is rounded on the board, which saves wire. The host still narrows it to an odd
        // width: saturating twice is the same as saturating once.
        if let ([only], false) = (&mut passes[..], exact)
            && let Ok(shift @ 0..=Output::MAX_SHIFT) = u32::try_from(filter.shift() - only.weight as i32)
        {
            only.output = Output::Rounded { shift };
            (only.weight, finish.shift) = (0, 0);
        }
        Ok(Self { passes: passes.into(), history: filter.taps() - 1, decimate, lanes, finish })
    }

    /// The runs that each window takes, in the order of [`blocks`](Self::blocks).
    pub fn passes(&self) -> &[Pass] {
        &self.passes
    }

    /// Old samples at the start of a window: the filter's taps less one.
    pub fn history(&self) -> usize {
        self.history
    }

    /// How many results a window of this length gives.
    pub fn outputs(&self, window_len: usize) -> usize {
        window_len.saturating_sub(self.history).div_ceil(self.decimate)
    }

    /// One block for each pass, made as it is asked for. Samples must fit the plan's width.
    pub fn blocks<'a>(&'a self, window: &'a [i32]) -> impl ExactSizeIterator<Item = Block> + 'a {
        let outputs = self.outputs(window.len());
        self.passes.iter().map(move |pass| pass.block(window, self.history, outputs))
    }

    /// Collects the answers to the blocks of a window of this length.
    pub fn combiner(&self, window_len: usize) -> Combiner {
        Combiner::new(self.passes.clone(), self.outputs(window_len), self.finish)
    }

    /// What all passes together cost for each input sample.
    pub fn cost(&self) -> Cost {
        self.pass_costs().sum()
    }

    /// What each pass costs for each input sample.
    pub fn pass_costs(&self) -> impl Iterator<Item = Cost> + '_ {
        self.passes.iter().map(|pass| Cost::of(pass, self.lanes))
    }

    /// Estimates the rate on a long stream, from the cost alone.
    pub fn rate(&self, clock_hz: u32, baud: u32) -> Rate {
        Rate::of(self.pass_costs(), clock_hz, baud)
    }
}
