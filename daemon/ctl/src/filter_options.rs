//! How every command that takes a filter reads it, and the flags that change it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use blmac_api::{Failure, FailureKind};
use blmac_formats::ErrorKind;
use blmac_formats::coefficients::{self, WordType};
use blmac_model::{Filter, FilterSpec, MAX_COEFFICIENT_BITS, MAX_DECIMATE, MAX_INTERPOLATE, Overrides};
use clap::value_parser;

use crate::commands::matmul::weights;
use crate::console;
use crate::daemon::{Daemon, runtime};

#[derive(clap::Args, Default, PartialEq)]
#[command(about = None, long_about = None, next_help_heading = "Filter options")]
pub struct FilterOptions {
    /// Quantise the coefficients to this many bits; fewer bits take fewer cycles
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=i64::from(MAX_COEFFICIENT_BITS)))]
    bits: Option<u32>,

    /// Whole-number coefficients are scaled by 2^N; without this or a shift in the file, N is inferred
    #[arg(long, value_name = "N")]
    shift: Option<u32>,

    /// Keep outputs 0, M, 2M and so on
    #[arg(long, value_name = "M", value_parser = value_parser!(u32).range(1..=i64::from(MAX_DECIMATE)))]
    decimate: Option<u32>,

    /// Run the taps at L times the input's rate, before any decimation
    #[arg(long, value_name = "L", value_parser = value_parser!(u32).range(1..=i64::from(MAX_INTERPOLATE)))]
    interpolate: Option<u32>,

    /// Which filter to take from a file that holds several: its name, or its number from 1
    #[arg(long, value_name = "WHICH")]
    pick: Option<String>,

    /// What raw binary taps, or hexadecimal and binary words, stand for: f32, f64, s16, s18, u8 and so on
    #[arg(long, value_name = "TYPE")]
    taps_format: Option<WordType>,

    /// The taps are complex: real and imaginary parts are interleaved in one list, or are two lists
    #[arg(long, alias = "interleaved")]
    complex: bool,

    /// The file holds half of a symmetric filter of this many taps
    #[arg(long, value_name = "TAPS")]
    mirror: Option<usize>,

    /// Drop the silence before an impulse response, and so its delay
    #[arg(long)]
    trim_silence: bool,

    /// Read a 2-D .npy file as a matrix of weights, and not as several filters
    #[arg(long, conflicts_with_all = ["pick", "taps_format", "complex", "mirror", "trim_silence"])]
    matrix: bool,
}

impl FilterOptions {
    fn for_file(&self) -> coefficients::Options {
        let mut options = coefficients::Options::default();
        (options.pick, options.word_type) = (self.pick.clone(), self.taps_format);
        (options.complex, options.mirror, options.trim_silence) =
            (self.complex, self.mirror, self.trim_silence);
        options
    }

    /// Reads a coefficient file of any format, applies the flags, and prints the notices.
    pub fn read(&self, path: &Path) -> Result<Filter> {
        if self.matrix {
            let mut spec = weights::read(path)?.spec;
            spec.name = coefficients::default_name(path);
            return self.apply(spec).with_context(|| path.display().to_string());
        }
        let is_array = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"));
        let loaded = coefficients::read_with(path, &self.for_file()).map_err(|error| match error.kind() {
            ErrorKind::SeveralFilters if is_array => anyhow!("{error}; --matrix reads it as a matrix"),
            _ => error.into(),
        })?;
        console::tell_notices(loaded.notices);
        self.apply(loaded.spec).with_context(|| path.display().to_string())
    }

    /// Like [`read`](Self::read), but if there is no such file, takes blmacd's filter of that name.
    pub fn read_or_fetch(&self, file_or_name: &Path, daemon: &Daemon) -> Result<Filter> {
        let is_file = file_or_name == Path::new("-")
            || (file_or_name.try_exists().unwrap_or(true) && !file_or_name.is_dir());
        let Some(name) = file_or_name.to_str().filter(|_| !is_file) else {
            return self.read(file_or_name);
        };
        match runtime()?.block_on(daemon.client().filter(name)) {
            Ok(_) if self.pick.is_some() => {
                bail!("--pick chooses within a file, and {name} is a stored filter")
            }
            Ok(_) if self.for_file() != coefficients::Options::default() => {
                bail!(
                    "--taps-format, --complex, --mirror and --trim-silence say how to read a file, and {name} is a stored filter"
                )
            }
            Ok(stored) => self.apply(stored.spec().clone()).with_context(|| name.to_owned()),
            Err(Failure { kind: FailureKind::NotFound, .. }) => {
                bail!("{name} is neither a file nor a stored filter; `blmac-ctl filters` lists those")
            }
            // It was most likely meant as a path, and blmacd is beside the point.
            Err(_) if name.contains(['.', '/']) => self.read(file_or_name),
            Err(failure) => bail!("there is no file called {name}, and {failure}"),
        }
    }

    /// One filter, or several that each take a channel. With `daemon`, they may be stored ones.
    pub fn read_for_channels(&self, paths: &[PathBuf], daemon: Option<&Daemon>) -> Result<Filter> {
        let read = |path: &PathBuf| {
            daemon.map_or_else(|| self.read(path), |daemon| self.read_or_fetch(path, daemon))
        };
        if let [only] = paths {
            return read(only);
        }
        let filters = paths.iter().map(read).collect::<Result<Vec<_>>>()?;
        let mut spec = FilterSpec::per_channel(filters.iter().map(|filter| filter.spec().clone()).collect());
        spec.name = filters.iter().map(Filter::name).collect::<Option<Vec<_>>>().map(|names| names.join("+"));
        Ok(spec.quantise()?)
    }

    /// Applies the flags to a filter from anywhere, and prints the notices.
    pub fn apply(&self, spec: FilterSpec) -> Result<Filter> {
        let mut overrides = Overrides::default();
        (overrides.bits, overrides.shift, overrides.decimate) = (self.bits, self.shift, self.decimate);
        overrides.interpolate = self.interpolate;
        let (filter, notices) = overrides.apply(spec)?;
        notices.iter().for_each(|notice| note!("{notice}"));
        Ok(filter)
    }
}
