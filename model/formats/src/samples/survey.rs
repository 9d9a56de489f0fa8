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
    /// The signed bits that hold every value that was seen.
    pub bits_seen: u32,
}

/// What one channel's values have been so far.
#[derive(Clone, Copy, Default)]
struct Tally {
    peak: f64,
    highest: f64,
    nonzero: u64,
    fractions: u64,
}

impl Tally {
    fn add_rows(channels: &mut [Self], values: &[f64]) {
        for row in values.chunks(channels.len()) {
            for (tally, value) in channels.iter_mut().zip(row).filter(|(_, value)| value.is_finite()) {
                tally.peak = tally.peak.max(value.abs());
                tally.highest = tally.highest.max(*value);
                tally.nonzero += u64::from(*value != 0.0);
                tally.fractions += u64::from(value.fract() != 0.0);
            }
        }
    }

    /// Programs write a float that is 0 or 1 with no point, so those count for nothing.
    fn is_of_floats(&self) -> bool {
        2 * self.fractions > self.nonzero || self.fractions > 0 && self.peak <= 1.0
    }
}

impl Survey {
    /// Reads a file through.
    pub fn of_whole(mut decoder: Decoder) -> Result<Self> {
        let (mut tallies, mut count) = (vec![Tally::default(); decoder.info.channels], 0);
        while let values @ [_, ..] = &decoder.read(usize::MAX)?[..] {
            count += values.len() as u64;
            Tally::add_rows(&mut tallies, values);
        }
        let spelt_as_floats = if let Rows::Table(table) = &decoder.rows { table.spelt_as_floats } else { 0 };
        let rows = Some(count / tallies.len() as u64);
        Ok(Self { rows, ..Self::new(&decoder, &tallies, count, spelt_as_floats) })
    }

    /// Goes by the header alone, or by a table's first rows.
    pub fn of_start(decoder: &Decoder) -> Self {
        let (first, spelt_as_floats) = match &decoder.rows {
            Rows::Table(table) => table.first_rows(),
            _ => (Vec::new(), 0),
        };
        let mut tallies = vec![Tally::default(); decoder.info.channels];
        Tally::add_rows(&mut tallies, &first);
        let allowance = |tally: &Tally| {
            let could_be_counts = !first.is_empty() && tally.fractions == 0;
            (PIPE_HEADROOM * tally.peak.max(1.0)).max(if could_be_counts { LARGEST_16_BIT } else { 0.0 })
        };
        let peaks = tallies.iter().map(allowance).collect();
        Self { peaks, ..Self::new(decoder, &tallies, first.len() as u64, spelt_as_floats) }
    }

    fn new(decoder: &Decoder, tallies: &[Tally], count: u64, spelt_as_floats: u64) -> Self {
        // A `.txt` file is meant for integers, so a stray fraction among them is a fault.
        let needed = if decoder.info.format == Format::Csv { 0 } else { count / 2 };
        let numbers = match decoder.info.origin.encoding {
            _ if decoder.info.bits == 1 => Numbers::Integers,
            Some(encoding) if encoding.is_float() => Numbers::Floats,
            _ if tallies.iter().any(Tally::is_of_floats) => Numbers::Floats,
            _ if spelt_as_floats <= needed => Numbers::Integers,
            _ if tallies.iter().any(|tally| tally.fractions > 0) => Numbers::Floats,
            _ => Numbers::Whole,
        };
        let peaks: Vec<f64> = tallies.iter().map(|tally| tally.peak).collect();
        let reach = tallies.iter().map(|tally| tally.peak.max(tally.highest + 1.0)).fold(1.0, f64::max);
        let bits_seen = reach.log2().ceil() as u32 + 1;
        Self { numbers, rows: None, peak_seen: peaks.iter().copied().fold(0.0, f64::max), peaks, bits_seen }
    }

    /// Whether these are integers that a program such as `numpy.savetxt` has spelt as floats.
    pub fn looks_like_counts(&self) -> bool {
        self.numbers == Numbers::Whole && self.peak_seen > LARGEST_8_BIT
    }

    pub fn fits_16_bits(&self) -> bool {
        self.peak_seen <= LARGEST_16_BIT
    }

    /// One scale for all channels: 1 for ordinary audio, and otherwise the power of two that just holds the peak.
    pub fn full_scale(&self) -> f64 {
        let is_quiet = self.rows.is_some() && self.peak_seen > 0.0 && self.peak_seen < QUIET_PEAK;
        let fitted = self.peak_seen.log2().ceil().clamp(-900.0, 900.0).exp2();
        if self.peak_seen > 1.0 || is_quiet { fitted } else { 1.0 }
    }
}
