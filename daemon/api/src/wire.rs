//! What the client and the server agree on for a job's request and response.

use blmac_model::chain::Precision;
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, FailureKind};
use crate::options::{JobOptions, Mode};

/// The response header that holds the job's number.
pub const JOB_HEADER: &str = "blmac-job";
/// The response header that holds the job's `FilterInfo` as JSON.
pub const FILTER_HEADER: &str = "blmac-filter";
/// The response header that holds the [`Format`] of the results.
pub const FORMAT_HEADER: &str = "blmac-format";
/// The trailer of a job that finished: its `Summary` as JSON.
pub const SUMMARY_TRAILER: &str = "blmac-summary";
/// The trailer of a job that did not: its `Failure` as JSON.
pub const FAILURE_TRAILER: &str = "blmac-failure";

/// The header in which each side says which additions to the API it knows. The first release sends none.
pub const REVISION_HEADER: &str = "blmac-revision";
/// Revision 2 added interpolation, complex taps, a filter for each channel, matrices and long filters.
/// Revision 3 added stages, paths, the width of results and 1-bit samples.
pub const REVISION: u32 = 3;

/// The query string of `POST /v1/jobs`.
#[allow(missing_docs, reason = "openapi.json describes each parameter")]
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct JobQuery {
    pub filter: Option<String>,
    /// The first line of the body is a filter.json.
    pub inline_filter: bool,
    pub format: Option<Format>,
    pub channels: Option<u32>,
    pub sample_bits: Option<u32>,
    pub exact: bool,
    pub mode: Mode,
    /// These two are left out unless they are used, because earlier revisions refuse them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result_bits: Option<u32>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub fine: bool,
}

/// How samples are written in a body. The binary ones are signed and little-endian.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// One byte.
    S8,
    /// Two bytes.
    #[default]
    S16,
    /// Four bytes.
    S32,
    /// Only for exact or fine results.
    #[serde(skip_deserializing)]
    S64,
    /// Whole numbers between white space.
    Text,
}

/// Longer than any integer that fits a sample, so that text with no separators cannot fill memory.
const MAX_WORD_BYTES: usize = 32;

impl Format {
    /// The width of a binary sample.
    pub fn bytes(self) -> Option<usize> {
        match self {
            Self::S8 => Some(1),
            Self::S16 => Some(2),
            Self::S32 => Some(4),
            Self::S64 => Some(8),
            Self::Text => None,
        }
    }

    /// The format of the results for samples in this one: the same, or the next that is wide enough.
    pub fn of_results(self, job: &JobOptions) -> Self {
        let rounded_bits = job.result_bits.unwrap_or(Precision::usual_bits(job.sample_bits));
        let bits = if job.exact || job.fine { i64::BITS } else { rounded_bits };
        let is_wide_enough = |format: &Self| format.bytes().is_none_or(|bytes| 8 * bytes as u32 >= bits);
        [self, Self::S16, Self::S32].into_iter().find(is_wide_enough).unwrap_or(Self::S64)
    }

    /// Each value must fit the format.
    pub fn encode<T: Copy + Into<i64>>(self, values: &[T]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(values.len() * self.bytes().unwrap_or(7));
        for &value in values {
            let value: i64 = value.into();
            match self.bytes() {
                Some(width) => bytes.extend_from_slice(&value.to_le_bytes()[..width]),
                None => bytes.extend_from_slice(format!("{value}\n").as_bytes()),
            }
        }
        bytes
    }
}

/// Reads samples from a body that arrives in arbitrary pieces.
pub struct Decoder {
    format: Format,
    partial: Vec<u8>,
    line: u64,
}

impl Decoder {
    /// For a body in `format`.
    pub fn new(format: Format) -> Self {
        Self { format, partial: Vec::new(), line: 1 }
    }

    /// The samples that the next piece of the body completes.
    pub fn decode<T: TryFrom<i64>>(&mut self, bytes: &[u8]) -> Result<Vec<T>, Failure> {
        let mut samples = Vec::new();
        let Some(width) = self.format.bytes() else {
            for &byte in bytes {
                if byte.is_ascii_whitespace() {
                    samples.extend(self.end_word()?);
                    self.line += u64::from(byte == b'\n');
                } else if self.partial.len() < MAX_WORD_BYTES {
                    self.partial.push(byte);
                } else {
                    return Err(self.not_a_sample());
                }
            }
            return Ok(samples);
        };
        self.partial.extend_from_slice(bytes);
        for sample in self.partial.chunks_exact(width) {
            let mut wide = [0; 8];
            wide[8 - width..].copy_from_slice(sample);
            let value = i64::from_le_bytes(wide) >> (64 - 8 * width);
            samples.push(T::try_from(value).map_err(|_| self.not_a_sample())?);
        }
        self.partial = self.partial.split_off(samples.len() * width);
        Ok(samples)
    }

    /// The last sample of a text that does not end in a newline.
    pub fn finish<T: TryFrom<i64>>(mut self) -> Result<Option<T>, Failure> {
        match self.format.bytes() {
            Some(width) if !self.partial.is_empty() => Err(FailureKind::Invalid.because(format!(
                "the input ends inside a {width}-byte sample; check the format, and that it is not cut short"
            ))),
            _ => self.end_word(),
        }
    }

    fn end_word<T: TryFrom<i64>>(&mut self) -> Result<Option<T>, Failure> {
        if self.partial.is_empty() {
            return Ok(None);
        }
        let value = str::from_utf8(&self.partial).ok().and_then(|word| word.parse::<i64>().ok());
        let sample = value.and_then(|value| T::try_from(value).ok()).ok_or_else(|| self.not_a_sample())?;
        self.partial.clear();
        Ok(Some(sample))
    }

    fn not_a_sample(&self) -> Failure {
        let word = String::from_utf8_lossy(&self.partial[..self.partial.len().min(MAX_WORD_BYTES)]);
        FailureKind::Invalid
            .because(format!("line {}: {word:?} is not a whole number of at most 32 bits", self.line))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode_bytewise(format: Format, bytes: &[u8]) -> Result<Vec<i32>, Failure> {
        let mut decoder = Decoder::new(format);
        let mut samples = Vec::new();
        for byte in bytes {
            samples.extend(decoder.decode::<i32>(&[*byte])?);
        }
        samples.extend(decoder.finish::<i32>()?);
        Ok(samples)
    }

    #[test]
    fn samples_survive_being_split_anywhere() {
        let samples = [-128, 127, 0, -1];
        for format in [Format::S8, Format::S16, Format::S32, Format::S64, Format::Text] {
            assert_eq!(decode_bytewise(format, &format.encode(&samples)).unwrap(), samples, "{format:?}");
        }
        assert_eq!(Format::S16.encode(&[-2, 258]), [0xfe, 0xff, 2, 1]);
        assert_eq!(decode_bytewise(Format::Text, b" 1\r\n\n-2 +3").unwrap(), [1, -2, 3]);
    }

    #[test]
    fn bad_input_is_named() {
        let message = |format, bytes| decode_bytewise(format, bytes).unwrap_err().message;
        assert!(message(Format::S16, &[1, 2, 3]).contains("inside a 2-byte sample"));
        assert!(message(Format::Text, b"1\n2.5\n").starts_with("line 2: \"2.5\""));
        assert!(message(Format::Text, b"4294967296").contains("32 bits"));
        assert!(message(Format::Text, &[b'0'; 100]).starts_with("line 1"));
    }
}
