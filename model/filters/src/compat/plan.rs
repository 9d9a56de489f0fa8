//! Plans in [`CodeImage`]s and [`Block`]s, which every board and driver can run.

use std::ops::Range;
use std::sync::Arc;

use crate::block::{Capabilities, Limits, Output};
use crate::filter::Filter;
use crate::image::CodeImage;
use crate::plan::{Combiner, Cost, PlanError, Rate, RowPass, RowPlan};

/// One run of one board: what the planner makes and the driver takes.
#[deprecated(note = "use `RowBlock`")]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// The code to run.
    pub image: Arc<CodeImage>,
    /// `taps - 1` samples of history, then new ones. Output `j` is the filter at
    /// `samples[taps - 1 + j * decimate]`, for every `j` in range.
    pub samples: Vec<i16>,
    /// Width of a sample on the wire: 8 or 16.
    pub sample_bits: u32,
    /// Samples from one output to the next, from 1 to the image's taps.
    pub decimate: u32,
    /// The form of the results.
    pub output: Output,
}

impl Block {
    /// How many results the board returns.
    pub fn outputs(&self) -> usize {
        let new_samples = self.samples.len().saturating_sub(self.image.taps() - 1);
        new_samples.div_ceil(self.decimate.max(1) as usize)
    }
}

/// How a filter of one row runs within a board's [`Limits`]. [`RowPlan`] takes any filter, and uses all
/// that a board can do.
///
/// A *window* is part of one channel: [`history`](Self::history) old samples, then new ones.
/// Result `j` is the filter at `window[history + j * decimate]`, for every `j` in range.
#[deprecated(note = "use `RowPlan`")]
#[derive(Clone, Debug)]
pub struct Plan {
    history: usize,
    rows: RowPlan,
    passes: Arc<[Pass]>,
}

/// One pass of a [`Plan`] over a window.
#[deprecated(note = "use `RowPass`")]
#[derive(Clone, Debug)]
pub struct Pass {
    rows: RowPass,
    image: Arc<CodeImage>,
}

impl Plan {
    /// Plans `filter` for samples of `sample_bits` (2 to 32). Results are rounded and saturated to
    /// that width, or with `exact` are the sums themselves.
    pub fn new(filter: &Filter, sample_bits: u32, exact: bool, limits: Limits) -> Result<Self, PlanError> {
        filter.require_one_row("a plan").map_err(|_| PlanError::SeveralRows)?;
        let row = filter.rows(0);
        let rows = RowPlan::new(&row, sample_bits, exact, Capabilities::basic(limits))?;
        let pass = |pass: &RowPass| Pass {
            image: Arc::new(
                CodeImage::from_words(pass.image().words(), pass.image().taps())
                    .expect("a basic board runs code images"),
            ),
            rows: pass.clone(),
        };
        Ok(Self { history: row.taps() - 1, passes: rows.passes().iter().map(pass).collect(), rows })
    }

    /// The passes that each window takes, in the order of [`blocks`](Self::blocks).
    pub fn passes(&self) -> &[Pass] {
        &self.passes
    }

    /// Old samples at the start of a window: the filter's taps less one.
    pub fn history(&self) -> usize {
        self.history
    }

    /// How many results a window of this length gives.
    pub fn outputs(&self, window_len: usize) -> usize {
        self.rows.steps(window_len)
    }

    /// One block for each pass, made as it is asked for. Samples must fit the plan's width.
    pub fn blocks<'a>(&'a self, window: &'a [i32]) -> impl ExactSizeIterator<Item = Block> + 'a {
        self.passes.iter().map(move |pass| {
            let block = pass.rows.block(window, 0..self.outputs(window.len()));
            Block {
                image: pass.image.clone(),
                decimate: block.image.stride() as u32,
                samples: block.samples,
                sample_bits: block.sample_bits,
                output: block.output,
            }
        })
    }

    /// Collects the answers to the blocks of a window of this length.
    pub fn combiner(&self, window_len: usize) -> Combiner {
        self.rows.combiner(window_len)
    }

    /// What all passes together cost for each input sample.
    pub fn cost(&self) -> Cost {
        self.rows.cost()
    }

    /// What each pass costs for each input sample.
    pub fn pass_costs(&self) -> impl Iterator<Item = Cost> + '_ {
        self.rows.passes().iter().map(RowPass::cost)
    }

    /// Estimates the rate on a long stream, from the cost alone.
    pub fn rate(&self, clock_hz: u32, baud: u32) -> Rate {
        self.rows.rate(clock_hz, baud)
    }
}

impl Pass {
    /// The code that the board runs.
    pub fn image(&self) -> &CodeImage {
        &self.image
    }

    /// The filter's taps that it covers: every [`stride`](Self::stride)th of these.
    pub fn taps(&self) -> Range<usize> {
        self.rows.taps()
    }

    /// More than 1 when a decimating filter is split into phases.
    pub fn stride(&self) -> usize {
        self.rows.phases()
    }

    /// The layers of those taps that it covers.
    pub fn layers(&self) -> Range<u32> {
        self.rows.layers()
    }

    /// The bits of each sample that it covers.
    pub fn sample_bits(&self) -> Range<u32> {
        self.rows.sample_bits()
    }

    /// The form of the board's answers.
    pub fn output(&self) -> Output {
        self.rows.output()
    }
}
