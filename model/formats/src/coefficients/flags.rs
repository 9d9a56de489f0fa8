//! The flags with which every program reads a filter.

use std::path::Path;

use blmac_model::{
    Filter, FilterSpec, MAX_COEFFICIENT_BITS, MAX_DECIMATE, MAX_INTERPOLATE, MAX_WEIGHTS, Overrides,
};
use clap::value_parser;

use super::{Loaded, WordType, default_name};
use crate::arrays::ArrayReader;
use crate::document;
use crate::error::{Error, Locate, Notice, Result, invalid};

/// What the user says about a filter, beyond what its file says. Build one with `..FilterFlags::default()`.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Filter options")]
pub struct FilterFlags {
    /// Quantise the coefficients to this many bits; fewer bits take fewer cycles
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=i64::from(MAX_COEFFICIENT_BITS)))]
    pub bits: Option<u32>,

    /// Whole-number coefficients are scaled by 2^N; without this or a shift in the file, N is inferred
    #[arg(long, value_name = "N")]
    pub shift: Option<u32>,

    /// Keep outputs 0, M, 2M and so on
    #[arg(long, value_name = "M", value_parser = value_parser!(u32).range(1..=i64::from(MAX_DECIMATE)))]
    pub decimate: Option<u32>,

    /// Run the taps at L times the input's rate, before any decimation
    #[arg(long, value_name = "L", value_parser = value_parser!(u32).range(1..=i64::from(MAX_INTERPOLATE)))]
    pub interpolate: Option<u32>,

    /// Which filter to take from a file that holds several: its name, or its number from 1
    #[arg(long, value_name = "WHICH")]
    pub pick: Option<String>,

    /// What raw binary taps, or hexadecimal and binary words, stand for: f32, f64, s16, s18, u8 and so on
    #[arg(long, value_name = "TYPE")]
    pub taps_format: Option<WordType>,

    /// The taps are complex: real and imaginary parts are interleaved in one list, or are two lists
    #[arg(long, alias = "interleaved")]
    pub complex: bool,

    /// The file holds half of a symmetric filter of this many taps
    #[arg(long, value_name = "TAPS")]
    pub mirror: Option<usize>,

    /// Drop the silence before an impulse response, and so its delay
    #[arg(long)]
    pub trim_silence: bool,

    /// The four channels of an impulse response are the paths LL, LR, RL and RR of a stereo filter
    #[arg(long, conflicts_with_all = ["pick", "complex", "matrix"])]
    pub true_stereo: bool,

    /// Read a 2-D .npy file as a matrix of weights, and not as several filters
    #[arg(long, conflicts_with_all = ["pick", "taps_format", "complex", "mirror", "trim_silence"])]
    pub matrix: bool,
}

impl FilterFlags {
    /// The filter in a file or, for `-`, standard input, and all that the user should be told about it.
    pub fn read(&self, path: &Path) -> Result<(Filter, Vec<Notice>)> {
        self.finish(self.read_spec(path)?, &path.display().to_string())
    }

    /// Like [`read`](Self::read), for a file's contents. `file_name` is for messages and the default name.
    pub fn parse(&self, bytes: &[u8], file_name: &str) -> Result<(Filter, Vec<Notice>)> {
        self.finish(self.parse_spec(bytes, file_name)?, file_name)
    }

    /// The filter as the file has it, before [`apply`](Self::apply) changes and quantises it.
    pub fn read_spec(&self, path: &Path) -> Result<Loaded> {
        if self.matrix {
            return read_matrix(path);
        }
        let (name, bytes) = document::read(path)?;
        self.parse_spec(&bytes, &name)
    }

    /// Like [`read_spec`](Self::read_spec), for a file's contents. It does not read matrices.
    pub fn parse_spec(&self, bytes: &[u8], file_name: &str) -> Result<Loaded> {
        let path = Path::new(file_name);
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let Loaded { mut spec, notices } = super::load(bytes, &extension, self).in_file(file_name)?;
        spec.name = spec.name.or_else(|| default_name(path));
        Ok(Loaded { spec, notices: notices.into_iter().map(|notice| notice.in_file(file_name)).collect() })
    }

    /// Applies the flags that do not describe a file to a filter from anywhere, and quantises it.
    pub fn apply(&self, spec: FilterSpec) -> Result<(Filter, Vec<Notice>)> {
        let not_four = || invalid!("--true-stereo needs a filter of four channels");
        let spec = if self.true_stereo { spec.true_stereo().ok_or_else(not_four)? } else { spec };
        let overrides = Overrides::default()
            .with_scale(self.bits, self.shift)
            .with_rate_change(self.interpolate, self.decimate);
        let (filter, notices) = overrides.apply(spec).map_err(|error| invalid!("{error}"))?;
        Ok((filter, notices.into_iter().map(Notice::note).collect()))
    }

    /// Whether a flag says how to read a file, and so means nothing for a filter that is already stored.
    pub fn describe_a_file(&self) -> bool {
        let Self { pick, taps_format, complex, mirror, trim_silence, matrix, .. } = self;
        pick.is_some() || taps_format.is_some() || mirror.is_some() || *complex || *trim_silence || *matrix
    }

    fn finish(&self, loaded: Loaded, file_name: &str) -> Result<(Filter, Vec<Notice>)> {
        let (filter, notices) = self.apply(loaded.spec).in_file(file_name)?;
        Ok((filter, [loaded.notices, notices].concat()))
    }
}

fn read_matrix(path: &Path) -> Result<Loaded> {
    let mut reader = ArrayReader::open(path)?;
    let count: u64 = reader.shape().iter().product();
    if count > MAX_WEIGHTS as u64 {
        let cause = format!("the matrix has {count} weights, and the limit is {MAX_WEIGHTS}");
        return Err(Error::invalid(cause).in_file(&path.display().to_string()));
    }
    let mut weights = Vec::new();
    while weights.len() < count as usize {
        weights.extend(reader.read(usize::MAX)?);
    }
    let mut spec = FilterSpec::matrix(weights, reader.shape().last().map_or(1, |&columns| columns as usize));
    spec.name = default_name(path);
    Ok(Loaded { spec, notices: Vec::new() })
}
