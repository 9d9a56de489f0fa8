//! Estimates of what a plan takes.

use std::iter::Sum;

use crate::block::Capabilities;
use crate::code::WORD_BITS;

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: f64 = 10.0;
/// Headers, checksums and escapes.
const FRAMING: f64 = 1.03;

/// The requests that open and close a block.
const BLOCK_BYTES: usize = 60;

/// All that the cost of running an image depends on.
pub(super) struct Size {
    pub rows: usize,
    pub taps: usize,
    pub stride: usize,
    pub words: usize,
    pub wire_bits: u32,
    pub result_bytes: usize,
}

impl Size {
    pub fn load_seconds(&self, baud: u32) -> f64 {
        wire_seconds((self.words * WORD_BITS as usize / 8) as f64, baud)
    }

    pub fn history_seconds(&self, baud: u32) -> f64 {
        wire_seconds((BLOCK_BYTES + (self.taps - self.stride) * self.wire_bits as usize / 8) as f64, baud)
    }
}

fn wire_seconds(bytes: f64, baud: u32) -> f64 {
    bytes * FRAMING * BITS_PER_BYTE / f64::from(baud)
}

/// Work for each input sample. It leaves out loading code and history.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// Clock cycles, with all lanes working.
    pub cycles: f64,
    /// Bytes of samples, without framing.
    pub bytes_to_board: f64,
    /// Bytes of answers, without framing.
    pub bytes_from_board: f64,
}

impl Cost {
    /// The cost of a whole step, whatever its samples.
    pub(super) fn of_step(size: &Size, board: &Capabilities) -> Self {
        let batch_cycles = board.batch_cycles(size.words, size.rows, size.stride, size.wire_bits);
        Self {
            cycles: batch_cycles as f64 / f64::from(board.limits.lanes),
            bytes_to_board: (size.stride * size.wire_bits as usize / 8) as f64,
            bytes_from_board: (size.rows * size.result_bytes) as f64,
        }
    }

    pub(super) fn shared_by(self, samples: usize) -> Self {
        self.map(|whole| whole / samples as f64)
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        self.map(|each| each * factor)
    }

    fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self {
            cycles: change(self.cycles),
            bytes_to_board: change(self.bytes_to_board),
            bytes_from_board: change(self.bytes_from_board),
        }
    }

    /// Both directions and the core work at once.
    pub(super) fn seconds(self, clock_hz: u32, baud: u32) -> f64 {
        self.link_seconds(baud).max(self.core_seconds(clock_hz))
    }

    fn link_seconds(self, baud: u32) -> f64 {
        wire_seconds(self.bytes_to_board.max(self.bytes_from_board), baud)
    }

    fn core_seconds(self, clock_hz: u32) -> f64 {
        self.cycles / f64::from(clock_hz)
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), |total, cost| Self {
            cycles: total.cycles + cost.cycles,
            bytes_to_board: total.bytes_to_board + cost.bytes_to_board,
            bytes_from_board: total.bytes_from_board + cost.bytes_from_board,
        })
    }
}

/// What holds a board's rate down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Bottleneck {
    /// The serial link.
    Link,
    /// The machine's cycles.
    Core,
}

/// An estimated rate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rate {
    /// Input samples a second.
    pub samples_per_second: f64,
    /// Which is busy for longer.
    pub bottleneck: Bottleneck,
}

impl Rate {
    pub(crate) fn of(passes: impl Iterator<Item = Cost>, clock_hz: u32, baud: u32) -> Self {
        let (mut link_seconds, mut core_seconds, mut seconds) = (0.0, 0.0, 0.0);
        for cost in passes {
            link_seconds += cost.link_seconds(baud);
            core_seconds += cost.core_seconds(clock_hz);
            seconds += cost.seconds(clock_hz, baud);
        }
        let bottleneck = if link_seconds >= core_seconds { Bottleneck::Link } else { Bottleneck::Core };
        Self { samples_per_second: 1.0 / seconds, bottleneck }
    }
}
