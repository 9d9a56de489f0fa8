//! `blmac-ctl compile --format c` and `--format packed`

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use blmac_codegen::{Optimize, Options, check_name, generate};
use blmac_model::{Filter, FilterKind, entropy};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::daemon::Daemon;
use crate::display::counted;
use crate::filter_options::FilterOptions;
use crate::whole_file;

#[derive(clap::Args)]
#[group(id = "firmware")]
#[command(about = None, long_about = None, next_help_heading = "C")]
pub struct Args {
    /// What the identifiers start with [default: the output's stem]
    #[arg(long)]
    name: Option<String>,

    /// What to save [default: speed]
    #[arg(long, value_enum)]
    optimize: Option<Aim>,

    /// The width of samples and results [default: 16]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = PossibleValuesParser::new(["8", "16"]).try_map(|bits| bits.parse::<u32>()))]
    sample_bits: Option<u32>,

    /// Return the sums themselves, with no rounding or saturation
    #[arg(long)]
    exact: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Aim {
    /// Instructions, with straight-line code
    Speed,
    /// Bytes, with a loop over a table
    Size,
}

impl Args {
    /// A C identifier: the one given, or else the output's stem.
    pub fn name(&self, output: &Path) -> Result<String> {
        if let Some(name) = &self.name {
            check_name(name)?;
            return Ok(name.clone());
        }
        let stem = output.file_stem().filter(|_| output != Path::new("-"));
        let name = stem.map_or("fir".to_owned(), |stem| stem.to_string_lossy().replace(['-', '.', ' '], "_"));
        check_name(&name).context("give --name")?;
        Ok(name)
    }

    /// Fails if a flag was given that only C code takes.
    pub fn refuse_flags(&self) -> Result<()> {
        ensure!(
            self.optimize.is_none() && self.sample_bits.is_none() && !self.exact,
            "--optimize, --sample-bits and --exact are for --format c"
        );
        Ok(())
    }

    pub fn write_c(
        &self,
        filter: &Path,
        flags: &FilterOptions,
        output: &Path,
        daemon: &Daemon,
    ) -> Result<()> {
        let header = header_beside(output)?;
        ensure!(
            ![output, &header].iter().any(|&written| is_same_file(written, filter)),
            "that would overwrite {}, which holds the filter; give -o another name",
            filter.display()
        );
        let mut options = Options::new(&self.name(output)?);
        options.header_file = header.file_name().unwrap_or_default().to_string_lossy().into_owned();
        options.optimize =
            if matches!(self.optimize, Some(Aim::Size)) { Optimize::Size } else { Optimize::Speed };
        (options.sample_bits, options.exact) = (self.sample_bits.unwrap_or(options.sample_bits), self.exact);

        let filter = flags.read_or_fetch(filter, daemon)?;
        let code = generate(&filter, &options)?;
        whole_file::write(output, code.source.as_bytes())?;
        whole_file::write(&header, code.header.as_bytes())?;
        if filter.kind() == FilterKind::Matrix && !self.exact && filter.worst_gain() > 1.0 {
            note!("results saturate at {} bits; --exact gives the sums, as matmul does", options.sample_bits);
        }
        Ok(())
    }

    pub fn write_packed(
        &self,
        filter: &Path,
        flags: &FilterOptions,
        output: &Path,
        daemon: &Daemon,
    ) -> Result<()> {
        self.refuse_flags()?;
        let to_terminal = output == Path::new("-") && io::stdout().is_terminal();
        ensure!(!to_terminal, "the packed form is binary; name a file with -o");
        let filter = flags.read_or_fetch(filter, daemon)?;
        let bytes = entropy::encode(&filter)?;
        whole_file::write(output, &bytes)?;
        let (weights, coded) = (weights(&filter), bytes.len() - entropy::FRAME_BYTES);
        let each = 8.0 * coded as f64 / weights as f64;
        note!(
            "the pulses take {}, or {each:.2} bits for each of {}",
            counted(coded as u64, "byte"),
            counted(weights as u64, "coefficient")
        );
        Ok(())
    }
}

fn weights(filter: &Filter) -> usize {
    filter.coefficients().len() + filter.imaginary().map_or(0, <[i32]>::len)
}

fn header_beside(source: &Path) -> Result<PathBuf> {
    let is_source =
        source.extension().is_some_and(|extension| ["c", "cc", "cpp"].iter().any(|c| extension == *c));
    ensure!(is_source, "C code is two files; give -o NAME.c, and NAME.h is written beside it");
    Ok(source.with_extension("h"))
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}
