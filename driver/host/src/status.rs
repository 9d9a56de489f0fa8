//! What a board tells of itself, and what the driver counts.

use crate::error::Error;
use blmac_model::{Capabilities, Limits};
use blmac_protocol::registers::{Field, features, status};
use blmac_protocol::{VERSION, own_core};

/// What stays the same for as long as a board holds one bitstream.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// The protocol's version: 1, or 2 if the board holds an exported core. The sizes below are then the core's.
    pub version: u8,
    /// A CRC-32 of the machine's Verilog.
    pub design_hash: u32,
    /// The machine's clock.
    pub clock_hz: u32,
    /// The results in a batch.
    pub lanes: u32,
    /// The width of a lane's samples.
    pub sample_bits: u32,
    /// The most taps in a code image.
    pub max_taps: u32,
    /// The most layers in a code image.
    pub max_layers: u32,
    /// The size of the code memory.
    pub code_words: u32,
    /// The size of the receive buffer.
    pub buffer_bytes: u32,
    /// Whether the lanes share one delay line, and an image may have several rows.
    pub rows: bool,
    /// Whether a pulse may be worth 3.
    pub triples: bool,
}

impl Identity {
    /// What the board can do, for the planner.
    pub fn capabilities(&self) -> Capabilities {
        Capabilities::basic(self.limits()).with_features(self.rows, self.triples)
    }

    pub(crate) fn limits(&self) -> Limits {
        let Self { lanes, sample_bits, max_taps, max_layers, code_words, .. } = *self;
        Limits { lanes, sample_bits, max_taps, max_layers, code_words }
    }

    fn is_plausible(&self) -> bool {
        let is_machine = self.lanes > 0
            && matches!(self.sample_bits, 8 | 16)
            && self.max_taps > 0
            && (1..=24).contains(&self.max_layers)
            && self.code_words >= self.max_layers
            && (!self.rows || self.capabilities().line_samples() <= 1 << 16);
        self.clock_hz > 0 && self.buffer_bytes >= 512 && (is_machine || self.version == own_core::VERSION)
    }
}

/// A board's state at one moment. Its counters wrap; [`Stats`] has their totals.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The board's design.
    pub identity: Identity,
    /// The [id](blmac_model::RowImage::id) of the image that is loaded and ready to run.
    pub image: Option<u32>,
    /// Clocks in which the core ran a code word.
    pub busy_cycles: u32,
    /// Requests that arrived damaged.
    pub damaged_frames: u8,
    /// Requests that met a full buffer.
    pub overflows: u8,
    /// Whether an exported core's code has been written since the FPGA was configured.
    pub is_rewritten: bool,
}

impl Status {
    pub(crate) fn parse(payload: &[u8]) -> Result<Self, Error> {
        let read = |field: Field| field.read(payload).ok_or(Error::BadStatus);
        let version = read(status::VERSION)? as u8;
        if ![VERSION, own_core::VERSION].contains(&version) {
            return Err(Error::Version { found: version, expected: VERSION });
        }
        let flags = features::FLAGS.read(payload).unwrap_or(0);
        let identity = Identity {
            version,
            design_hash: read(status::DESIGN_HASH)?,
            clock_hz: read(status::CLOCK_HZ)?,
            lanes: read(status::LANES)?,
            sample_bits: read(status::SAMPLE_BITS)?,
            max_taps: read(status::MAX_TAPS)?,
            max_layers: read(status::MAX_LAYERS)?,
            code_words: read(status::CODE_WORDS)?,
            buffer_bytes: read(status::BUFFER_BYTES)?,
            rows: flags & features::ROWS != 0,
            triples: flags & features::TRIPLES != 0,
        };
        if !identity.is_plausible() {
            return Err(Error::BadStatus);
        }
        Ok(Self {
            identity,
            image: (read(status::CONFIGURED)? != 0).then_some(read(status::IMAGE_ID)?),
            busy_cycles: read(status::BUSY_CYCLES)?,
            damaged_frames: read(status::DAMAGED_FRAMES)? as u8,
            overflows: read(status::OVERFLOWS)? as u8,
            is_rewritten: flags & own_core::REWRITTEN != 0,
        })
    }
}

/// Totals since the board was connected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Bytes written to the link.
    pub bytes_sent: u64,
    /// Bytes read from it.
    pub bytes_received: u64,
    /// Times that the driver went back to repeat frames.
    pub retries: u64,
    /// Frames that arrived damaged, at either end.
    pub crc_errors: u64,
    /// Frames that met a full buffer on the board.
    pub overflows: u64,
    /// Times that the board was found to have been reset.
    pub resets: u64,
    /// Times that errors lowered the baud rate.
    pub step_downs: u64,
    /// Times that a rate was passed over while connecting, because its echoes were damaged.
    pub noisy_rates: u64,
    /// Clocks in which the board's core ran a code word.
    pub busy_cycles: u64,
}

impl Stats {
    pub(crate) fn add_board_counts(&mut self, before: &Status, now: &Status) {
        self.busy_cycles += u64::from(now.busy_cycles.wrapping_sub(before.busy_cycles));
        self.crc_errors += u64::from(now.damaged_frames.wrapping_sub(before.damaged_frames));
        self.overflows += u64::from(now.overflows.wrapping_sub(before.overflows));
    }
}

/// How a board's link is doing, as of its latest reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Health {
    /// Totals since the board was connected.
    pub stats: Stats,
    /// The link's rate.
    pub baud: u32,
}
