//! What one kind of board can do, and how long it takes.

use super::Limits;
use crate::image::{ImageError, Layout};

/// From this many lanes on, an adder in each lane costs far less than twice the lanes.
const FEWEST_LANES_FOR_TRIPLES: u32 = 16;

/// What a board's machine can do, within its [`Limits`] and beyond them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Capabilities {
    /// What every host may ask of the board.
    pub limits: Limits,
    /// Whether the lanes share one delay line, and an image may have several rows.
    pub rows: bool,
    /// Whether a pulse may be worth 3.
    pub triples: bool,
    /// The most bytes of results that one step of all its lanes may give.
    pub reply_bytes: usize,
}

impl Capabilities {
    /// The most result bytes that a host is sure to buffer while it is not reading. A batch must fit them.
    pub const REPLY_BYTES: usize = 5 * 1024;

    /// The machine that is generated for these limits.
    pub fn of_machine(limits: Limits) -> Self {
        // Banks are picked by the low bits of a position, so only a power of two of lanes can share a line.
        let rows = limits.lanes.is_power_of_two();
        // The bit that marks a triple is the one that runs of 1,024 or more would need.
        let triples = rows && limits.lanes >= FEWEST_LANES_FOR_TRIPLES && limits.max_taps < 1024;
        Self::basic(limits).with_features(rows, triples)
    }

    /// A machine that announces nothing beyond its limits: one row, and a delay line in each lane.
    pub fn basic(limits: Limits) -> Self {
        Self { limits, rows: false, triples: false, reply_bytes: Self::REPLY_BYTES }
    }

    /// The same with [`rows`](Self::rows) and [`triples`](Self::triples) as a board announces them.
    pub fn with_features(self, rows: bool, triples: bool) -> Self {
        Self { rows, triples, ..self }
    }

    /// The same behind a bridge that buffers only `reply_bytes`.
    pub fn with_reply_bytes(self, reply_bytes: usize) -> Self {
        Self { reply_bytes, ..self }
    }

    /// The samples in the shared delay line.
    pub fn line_samples(&self) -> usize {
        self.limits.lanes as usize * (self.limits.max_taps as usize + 1)
    }

    /// The longest stride.
    pub fn max_stride(&self) -> usize {
        self.limits.max_taps as usize + usize::from(self.rows)
    }

    /// The longest window at `stride`, or 0 if the stride is too long. Every shorter window fits too.
    pub fn max_taps(&self, stride: usize) -> usize {
        match self.limits.lanes as usize {
            _ if !(1..=self.max_stride()).contains(&stride) => 0,
            _ if !self.rows => self.limits.max_taps as usize,
            1 => self.line_samples(),
            lanes => (self.line_samples() / stride - (lanes - 1)) * stride,
        }
    }

    /// The most rows in an image whose results take `result_bytes` each.
    pub fn max_rows(&self, result_bytes: usize) -> usize {
        let batch_bytes = self.limits.lanes as usize * result_bytes;
        if self.rows { (self.reply_bytes / batch_bytes.max(1)).max(1) } else { 1 }
    }

    /// How a window of `taps` samples that moves on by `stride` lies in the delay line, if it fits.
    pub fn layout(&self, taps: usize, stride: usize) -> Result<Layout, ImageError> {
        ImageError::check_fit("a stride", stride, self.max_stride())?;
        if taps == 0 || stride == 0 {
            return Err(ImageError::Empty);
        }
        ImageError::check_fit("a tap count", taps, self.max_taps(stride))?;
        Ok(Layout::new(*self, taps, stride))
    }

    /// The cycles from one batch to the next when samples never keep it waiting. A batch is one window for
    /// each lane, and gives `rows` results for each.
    pub fn batch_cycles(&self, words: usize, rows: usize, stride: usize, sample_bits: u32) -> usize {
        /// Filling the pipeline before a row, and emptying it afterwards.
        const ROW_CYCLES: usize = 14;
        let sample_cycles = if sample_bits > 8 { 4 } else { 2 };
        let intake = self.limits.lanes as usize * stride * sample_cycles;
        words + intake + if self.rows { rows * ROW_CYCLES } else { 0 }
    }
}
