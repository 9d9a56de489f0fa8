//! What a job asks for.

use blmac_model::chain::{Format, Precision};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, FailureKind};

/// Which part of the convolution a job returns.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// As long as the input and delayed by the filter, as in scipy.signal.lfilter
    #[default]
    Causal,
    /// With the group delay removed, as in numpy.convolve(mode="same")
    Same,
    /// With the filter's tail kept, as in numpy.convolve(mode="full")
    Full,
}

/// How a job's samples are laid out and which results it wants.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JobOptions {
    /// Interleaved channels. I and Q count as two, and a vector has one for each column of its matrix.
    pub channels: u32,
    /// The width of a signed sample, 1 to 32. A 1-bit sample is 1 for +1, and 0 or -1 for -1.
    pub sample_bits: u32,
    /// Return the sums themselves, neither shifted nor saturated.
    pub exact: bool,
    /// Which part of the convolution to return.
    pub mode: Mode,
    /// Scale results so that full scale has this many bits, 2 to 32, and saturate them to it. By default it is the
    /// width of a sample, or 16 for 1-bit samples.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub result_bits: Option<u32>,
    /// Scale results so that full scale has 40 bits, and never saturate them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fine: bool,
}

impl Default for JobOptions {
    /// One channel of 16 bits, rounded, causal.
    fn default() -> Self {
        Self {
            channels: 1,
            sample_bits: 16,
            exact: false,
            mode: Mode::Causal,
            result_bits: None,
            fine: false,
        }
    }
}

impl JobOptions {
    /// A causal job of this shape.
    pub fn new(channels: u32, sample_bits: u32, exact: bool) -> Self {
        Self { channels, sample_bits, exact, ..Self::default() }
    }

    /// The same job in another mode.
    pub fn with_mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// The same job with results of another width.
    pub fn with_result_bits(self, result_bits: Option<u32>) -> Self {
        Self { result_bits, ..self }
    }

    /// A causal job in this format.
    pub fn of(Format { channels, sample_bits, precision, .. }: Format) -> Self {
        let job = Self::new(channels as u32, sample_bits, precision == Precision::Exact);
        match precision {
            Precision::Bits(bits) => {
                job.with_result_bits((bits != Precision::usual_bits(sample_bits)).then_some(bits))
            }
            _ => Self { fine: precision == Precision::Fine, ..job },
        }
    }

    /// Its samples and results, as the model describes them.
    pub fn format(&self) -> Result<Format, Failure> {
        let format = Format::new(self.channels as usize, self.sample_bits);
        match (self.exact, self.fine, self.result_bits) {
            (false, false, None) => Ok(format),
            (false, false, Some(bits)) => Ok(format.with_precision(Precision::Bits(bits))),
            (false, true, None) => Ok(format.with_precision(Precision::Fine)),
            (true, false, None) => Ok(format.with_precision(Precision::Exact)),
            _ => Err(FailureKind::Invalid
                .because("ask for only one of exact results, fine results and a result width")),
        }
    }
}
