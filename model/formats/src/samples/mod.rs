//! Recordings: streaming readers and writers for files and pipes, in bounded memory.
//!
//! Samples are interleaved. A *row* is one sample of every channel.
//!
//! ```
//! use blmac_formats::samples::{ReadOptions, Reader, WriteOptions, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (input, output) = (folder.path().join("in.txt"), folder.path().join("out.s16"));
//! # std::fs::write(&input, "1\n-2\n")?;
//! let mut reader = Reader::open(&input, &ReadOptions::default())?;
//! let mut writer = Writer::create(&output, reader.info(), &WriteOptions::default())?;
//! while let Some(samples) = reader.read(4096)? {
//!     writer.write(&samples.iter().map(|&sample| i64::from(sample)).collect::<Vec<_>>())?;
//! }
//! for notice in reader.take_notices().into_iter().chain(writer.finish()?) {
//!     eprintln!("{notice}");
//! }
//! # assert_eq!(std::fs::read(output)?, [1, 0, 0xfe, 0xff]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod binary;
mod capture;
mod compat;
mod decoder;
mod format;
mod labelled;
mod layout;
mod levels;
mod options;
mod probe;
mod reader;
mod rearranged;
mod scaling;
mod shape;
mod sigmf;
mod survey;
mod table;
mod text;
mod timeline;
mod word_rows;
mod writer;
mod zero;

pub use format::Format;
pub use options::{BitOrder, ReadOptions};
pub use reader::Reader;
pub use scaling::Scaling;
pub use timeline::Labels;
pub use writer::{WriteOptions, Writer};

pub(crate) use binary::BinaryRows;

use std::sync::Arc;

use crate::encoding::Encoding;
use crate::wav;

/// As many as a WAV header can count.
const MAX_CHANNELS: usize = 65_535;

/// What a recording is. A [`Writer`] takes it to make its output like the input.
#[derive(Clone, Debug, PartialEq)]
pub struct Info {
    /// How it is stored.
    pub format: Format,
    /// Samples in a row; I/Q data has two.
    pub channels: usize,
    /// Rows a second, if known.
    pub rate: Option<f64>,
    /// The signed width that every sample fits, 2 to 32, or 1 if each is -1 or +1.
    pub bits: u32,
    /// Rows, if known. A pipe may end sooner than its header says.
    pub length: Option<u64>,
    origin: Origin,
}

/// Details of the input that the output keeps where it can.
#[derive(Clone, Debug, Default, PartialEq)]
struct Origin {
    /// `None` for text.
    encoding: Option<Encoding>,
    wav: wav::Extras,
    /// The contents of a `.sigmf-meta` file.
    sigmf: Option<Arc<serde_json::Value>>,
    complex: bool,
    /// Which axis of a two-dimensional array counts its channels.
    channel_axis: Option<usize>,
    /// The stored value that means zero, if the user gave it.
    zero: Option<i64>,
    /// The float that a sample of 1 stands for, if the input was floating point.
    float_step: Option<f64>,
    /// How each channel's exact sums become floats, once [`Reader::fit`] has asked for those.
    sums: Option<Vec<scaling::Step>>,
}

impl Info {
    /// Describes samples that did not come from a [`Reader`].
    pub fn new(format: Format, channels: usize, bits: u32) -> Self {
        Self { format, channels, rate: None, bits, length: None, origin: Origin::default() }
    }

    /// Whether an output in `format` gives floating-point input back as floats.
    fn keeps_floats_in(&self, format: Format) -> bool {
        match format {
            Format::Wav | Format::Npy | Format::Csv | Format::Sigmf => true,
            Format::Txt => self.format == Format::Txt,
            _ => format.holds_only_floats(),
        }
    }
}
