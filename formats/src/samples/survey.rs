//! What is learnt of a recording's values before they are read for use.

use super::Format;
use super::decoder::{Decoder, Rows};
use crate::error::Result;

/// Below this peak, a full scale of 1 would waste a third of 24 bits.
const QUIET_PEAK: f64 = 1.0 / 256.0;
/// How far a pipe's floats may rise above 1, or above their first value.
const PIPE_HEADROOM: f64 = 15.0;
/// What a pipe's text must leave room for if it starts with a whole number.
const LARGEST_16_BIT: f64 = 32_768.0;
/// Whole numbers beyond 8 bits are taken for a converter's counts.
const LARGEST_8_BIT: f64 = 128.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Numbers {
    Integers,
    /// Whole numbers that are spelt as floats: `1.0`, `1e3`.
    Whole,
    Floats,
}

pub(super) struct Survey {
    pub numbers: Numbers,
    /// `None` unless the whole recording was read.
    pub rows: Option<u64>,
    /// The largest magnitude on each channel, or for a pipe the largest that is allowed for.
    pub peaks: Vec<f64>,
    /// The largest magnitude that was really seen.
    peak_seen: f64,
}

impl Survey {
    /// Reads a file through.
    pub fn of_whole(mut decoder: Decoder) -> Result<Self> {
        let mut peaks = vec![0.0f64; decoder.info.channels];
        let (mut count, mut fractional) = (0, false);
        loop {
            let values = decoder.read(usize::MAX)?;
            if values.is_empty() {
                break;
            }
            count += values.len() as u64;
            for (value, channel) in values.chunks(peaks.len()).flat_map(|row| row.iter().zip(0..)) {
                if value.is_finite() {
                    peaks[channel] = peaks[channel].max(value.abs());
                    fractional = fractional || value.fract() != 0.0;
                }
            }
        }
        let spelt_as_floats = if let Rows::Table(table) = &decoder.rows { table.spelt_as_floats } else { 0 };
        let numbers = judge(&decoder, count, spelt_as_floats, fractional);
        let peak_seen = peaks.iter().copied().fold(0.0, f64::max);
        Ok(Self { numbers, rows: Some(count / peaks.len() as u64), peaks, peak_seen })
    }

    /// Goes by the header alone, or by a table's first row.
    pub fn of_start(decoder: &Decoder) -> Self {
        let (first, spelt_as_floats) = match &decoder.rows {
            Rows::Table(table) => table.first_row(),
            _ => (Vec::new(), 0),
        };
        let numbers =
            judge(decoder, first.len() as u64, spelt_as_floats, first.iter().any(|v| v.fract() != 0.0));
        let allowance = |channel: usize| match first.get(channel) {
            Some(value) if value.fract() == 0.0 => LARGEST_16_BIT.max(PIPE_HEADROOM * value.abs()),
            value => PIPE_HEADROOM * value.map_or(1.0, |value| value.abs().max(1.0)),
        };
        let peak_seen = first.iter().fold(0.0, |peak, value| value.abs().max(peak));
        Self { numbers, rows: None, peaks: (0..decoder.info.channels).map(allowance).collect(), peak_seen }
    }

    /// Whether these are integers that a program such as `numpy.savetxt` has spelt as floats.
    pub fn looks_like_counts(&self) -> bool {
        self.numbers == Numbers::Whole && self.peak_seen > LARGEST_8_BIT
    }

    /// One scale for all channels: 1 for ordinary audio, and otherwise the power of two that just holds the peak.
    pub fn full_scale(&self) -> f64 {
        let is_quiet = self.rows.is_some() && self.peak_seen > 0.0 && self.peak_seen < QUIET_PEAK;
        if self.peak_seen > 1.0 || is_quiet {
            self.peak_seen.log2().ceil().clamp(-900.0, 900.0).exp2()
        } else {
            1.0
        }
    }
}

fn judge(decoder: &Decoder, count: u64, spelt_as_floats: u64, fractional: bool) -> Numbers {
    // A `.txt` file is meant for integers, so a stray fraction among them is a fault.
    let needed = if decoder.info.format == Format::Csv { 0 } else { count / 2 };
    match decoder.info.origin.encoding {
        Some(encoding) if encoding.is_float() => Numbers::Floats,
        _ if spelt_as_floats <= needed => Numbers::Integers,
        _ if fractional => Numbers::Floats,
        _ => Numbers::Whole,
    }
}
