//! Runs any rows on any board. A dot product is linear, so rows or samples too big for the machine are
//! cut into parts, and the host shifts and adds the parts' exact results.

mod combine;
mod cost;
mod part;
mod pass;
mod search;
mod tile;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use combine::Combiner;
pub use cost::{Bottleneck, Cost, Rate};
pub use pass::RowPass;

use crate::block::{Capabilities, Limits, Output};
use crate::image::ImageError;
use crate::rows::Rows;
use combine::Finish;
use pass::SampleSlice;
use search::Search;
use tile::Tile;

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
    #[error("`Plan` takes one filter of one row; plan the `rows` of this one with `RowPlan`")]
    SeveralRows,
    #[error("the filter has several channels, paths or stages; take their rows from a `Chain`")]
    SeveralFilters,
    #[error(transparent)]
    Image(#[from] ImageError),
}

impl PlanError {
    pub(crate) fn check_widths(rows: &Rows, sample_bits: u32, exact: bool) -> Result<(), Self> {
        if !(2..=32).contains(&sample_bits) {
            return Err(Self::SampleBits(sample_bits));
        }
        if rows.rows().is_empty() {
            return Err(Self::SeveralFilters);
        }
        match rows.gain_bits() + sample_bits {
            needed if exact && needed > i64::BITS => Err(Self::ExactTooWide { sample_bits, needed }),
            _ => Ok(()),
        }
    }
}

/// How some [`Rows`] run on one kind of board.
///
/// Step `j` meets the [`taps`](Rows::taps) samples from `window[j * stride]` on, for every `j` in range.
///
/// ```
/// # use blmac_model::{PlanError, RowBlock, RowPlan};
/// fn run(plan: &RowPlan, window: &[i32], board: impl Fn(RowBlock) -> Vec<i64>) -> Result<Vec<i64>, PlanError> {
///     let mut combiner = plan.combiner(window.len());
///     for pass in plan.passes() {
///         combiner.add(&board(pass.block(window, 0..plan.steps(window.len()))))?;
///     }
///     combiner.finish()
/// }
/// ```
#[derive(Clone, Debug)]
pub struct RowPlan {
    passes: Arc<[RowPass]>,
    taps: usize,
    stride: usize,
    finish: Finish,
}

impl RowPlan {
    /// Plans `rows` for samples of `sample_bits` (2 to 32). Results are rounded and saturated to
    /// that width, or with `exact` are the sums themselves.
    pub fn new(rows: &Rows, sample_bits: u32, exact: bool, board: Capabilities) -> Result<Self, PlanError> {
        Self::search(rows, sample_bits, exact, board, &AtomicBool::new(false))
    }

    /// Like [`new`](Self::new), which takes seconds for a large matrix. It soon returns `None` if another
    /// thread sets `cancelled`.
    pub fn unless_cancelled(
        rows: &Rows,
        sample_bits: u32,
        exact: bool,
        board: Capabilities,
        cancelled: &AtomicBool,
    ) -> Option<Result<Self, PlanError>> {
        let plan = Self::search(rows, sample_bits, exact, board, cancelled);
        (!cancelled.load(Ordering::Relaxed)).then_some(plan)
    }

    /// Once `cancelled` is set, the search skips its remaining work and the plan is incomplete.
    fn search(
        rows: &Rows,
        sample_bits: u32,
        exact: bool,
        board: Capabilities,
        cancelled: &AtomicBool,
    ) -> Result<Self, PlanError> {
        PlanError::check_widths(rows, sample_bits, exact)?;
        let limits @ Limits { lanes, max_taps, max_layers, code_words, .. } = board.limits;
        if limits.sample_bits < 8 || [lanes, max_taps, max_layers, code_words].contains(&0) {
            return Err(PlanError::Limits(limits));
        }
        let slices = SampleSlice::cover(sample_bits, limits.sample_bits);
        // Rounding on the board saves wire. The host still narrows such results to an odd width:
        // saturating twice is the same as saturating once.
        let result_bits = rows.result_bits(sample_bits);
        let board_is_wide_enough = slices.len() == 1 && result_bits <= slices[0].wire_bits();
        let rounding = match u32::try_from(rows.shift()) {
            Ok(shift @ 0..=Output::MAX_SHIFT) if !exact && board_is_wide_enough => Output::Rounded { shift },
            _ => Output::Exact,
        };
        let (tiles, output) = Search { rows, board, slices: &slices, rounding, cancelled }.tiles()?;
        // A tile's slices run one after another, so its image is loaded once.
        let sliced = |tile: Arc<Tile>| {
            slices.iter().map(move |&slice| RowPass::new(tile.clone(), slice, rows, output))
        };
        let passes = tiles.into_iter().map(Arc::new).flat_map(sliced).collect();

        let offset: i128 = slices.iter().map(SampleSlice::offset).sum();
        let sums =
            rows.rows().iter().map(|row| row.coefficients.iter().map(|&h| i128::from(h)).sum::<i128>());
        let finish = Finish {
            offsets: sums.map(|sum| offset * sum).collect(),
            shift: if exact || output != Output::Exact { 0 } else { rows.shift() },
            result_bits: if exact { i64::BITS } else { result_bits },
        };
        Ok(Self { passes, taps: rows.taps(), stride: rows.stride(), finish })
    }

    /// The passes that each window takes.
    pub fn passes(&self) -> &[RowPass] {
        &self.passes
    }

    /// How many steps a window of this length holds. Each gives one result for each row.
    pub fn steps(&self, window_len: usize) -> usize {
        window_len.saturating_sub(self.taps - 1).div_ceil(self.stride)
    }

    /// Collects the passes' answers for a window of this length.
    pub fn combiner(&self, window_len: usize) -> Combiner {
        Combiner::new(self.passes.clone(), self.steps(window_len), self.finish.clone())
    }

    /// The cycles that one lane spends on one result, over all passes and averaged over the rows.
    pub fn cycles_per_result(&self) -> usize {
        let cycles = self.passes.iter().map(|pass| pass.image().words().len() + pass.image().rows());
        cycles.sum::<usize>().div_ceil(self.finish.offsets.len())
    }

    /// What all passes together cost for each input sample.
    pub fn cost(&self) -> Cost {
        self.passes.iter().map(RowPass::cost).sum()
    }

    /// Estimates the rate on a long stream, from the cost alone.
    pub fn rate(&self, clock_hz: u32, baud: u32) -> Rate {
        Rate::of(self.passes.iter().map(RowPass::cost), clock_hz, baud)
    }
}
