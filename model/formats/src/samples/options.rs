//! What the user says about an input, beyond what it says itself.

use super::{Format, MAX_CHANNELS};
use crate::error::{Result, ensure, invalid};
use crate::words::{Word, WordType};

/// How to read a recording. The default lets the file say everything.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Input options")]
#[non_exhaustive]
pub struct ReadOptions {
    /// The input's format [default: its extension; WAV, npy and text are also told by their contents]
    #[arg(long = "input-format", visible_alias = "format", short = 't', value_name = "FORMAT")]
    pub format: Option<Format>,

    /// The samples' width, 1 to 32. A 1-bit sample is -1 for 0 and +1 for 1, and raw files hold them packed
    /// [default: the format's; 16 for integers in text]
    #[arg(long, value_name = "N")]
    pub sample_bits: Option<u32>,

    /// The interleaved channels of raw data [default: 1, or 2 for I/Q]
    #[arg(long, short, value_name = "N")]
    pub channels: Option<usize>,

    /// The input's sample rate, for a format that has none: 48000, 48k or 2.4M
    #[arg(long, short, value_name = "HZ", value_parser = blmac_model::hertz::parse)]
    pub rate: Option<f64>,

    /// The columns of a table to filter, by heading or by number from 1 [default: all but time and index]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub columns: Vec<String>,

    /// The stored value that means zero, such as 2048 for an unsigned 12-bit ADC; it is taken off every sample
    /// [default: the middle of an unsigned type's range, or else 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub zero: Option<i64>,

    /// Which bit of each byte or word of packed 1-bit samples comes first [default: msb]
    #[arg(long, value_enum, value_name = "ORDER")]
    pub bit_order: Option<BitOrder>,

    /// The radix of a logic analyser's buses, or of a file of words: 2, 8, 10 or 16 [default: as the file shows]
    #[arg(long, value_name = "N")]
    pub radix: Option<u32>,
}

/// The order in time of the 1-bit samples in a raw word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum BitOrder {
    /// The highest bit first, as numpy.packbits has it
    Msb,
    /// The lowest bit first
    Lsb,
}

impl ReadOptions {
    pub(super) fn check(&self) -> Result<()> {
        ensure!(
            (1..=32).contains(&self.sample_bits.unwrap_or(1)),
            "--sample-bits must be 2 to 32, or 1 for a bit stream"
        );
        ensure!(
            (1..=MAX_CHANNELS).contains(&self.channels.unwrap_or(1)),
            "--channels must be 1 to {MAX_CHANNELS}"
        );
        ensure!(
            self.rate.is_none_or(|rate| rate.is_finite() && rate > 0.0),
            "the sample rate must be above zero"
        );
        let zero_fits = self.zero.is_none_or(|zero| zero.unsigned_abs() <= 1 << 32 && !self.is_bit_stream());
        ensure!(zero_fits, "--zero must be within 32 bits, and does not apply to 1-bit samples");
        ensure!(matches!(self.radix, None | Some(2 | 8 | 10 | 16)), "--radix must be 2, 8, 10 or 16");
        Ok(())
    }

    pub(super) fn is_bit_stream(&self) -> bool {
        self.sample_bits == Some(1)
    }

    /// Words are two's complement, unless they are single bits or the user says which is zero.
    pub(super) fn word_type(&self, bits: u32) -> WordType {
        if self.zero.is_some() || bits == 1 { WordType::Unsigned(bits) } else { WordType::Signed(bits) }
    }

    /// The type of words that state no width, from the `first` of them.
    pub(super) fn guess_word_type(&self, first: &[Word], radix: u32) -> Result<WordType> {
        // Words that all have the same digits have their sign in the top one, however wide the samples are to be.
        let is_even = first.len() > 1 && first.iter().all(|word| word.width == first[0].width);
        match (self.sample_bits, WordType::guess(first, radix)) {
            (Some(bits), _) => Ok(self.word_type(if is_even { bits.min(first[0].width) } else { bits })),
            (None, Ok(WordType::Signed(bits))) => Ok(self.word_type(bits)),
            (None, Ok(float)) => Ok(float),
            (None, Err([_, wide])) if self.zero.is_some() => Ok(self.word_type(wide)),
            (None, Err([narrow, wide])) => Err(invalid!(
                "these could be positive {wide}-bit or signed {narrow}-bit words; say which with --sample-bits"
            )),
        }
    }
}
