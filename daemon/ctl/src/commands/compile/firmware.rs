//! `blmac-ctl compile --format c` and `--format packed`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use blmac_codegen::{Code, MARK, MAX_SAMPLE_BITS, Optimize, Options, check_name, generate};
use blmac_formats::check_companion;
use blmac_model::{Filter, FilterKind, entropy};
use clap::value_parser;

use crate::display::counted;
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

    /// The width of a sample [default: 16]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MAX_SAMPLE_BITS)))]
    sample_bits: Option<u32>,

    /// The width of a result, at which full scale stays full scale [default: a sample's, or 16 for 1-bit samples]
    #[arg(long, value_name = "R", conflicts_with = "exact", value_parser = value_parser!(u32).range(2..=32))]
    result_bits: Option<u32>,

    /// Samples are an ADC's unsigned readings, with zero at half of their range
    #[arg(long)]
    unsigned: bool,

    /// Samples are unsigned, and this reading means zero
    #[arg(long, value_name = "VALUE")]
    zero: Option<u32>,

    /// The channels that one call takes; 1 runs complex taps on a real input [default: what the filter needs]
    #[arg(long, value_name = "N")]
    channels: Option<usize>,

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
        let name = stem.map_or("image".into(), |stem| stem.to_string_lossy().replace(['-', '.', ' '], "_"));
        check_name(&name).context("the output's name will not do; give --name")?;
        Ok(name)
    }

    /// Fails if a flag was given that the format does not take.
    pub fn check_flags(&self, is_code: bool, is_array: bool) -> Result<()> {
        let widths = self.sample_bits.or(self.result_bits).or(self.zero).is_some() || self.channels.is_some();
        ensure!(
            is_code || !(self.optimize.is_some() || widths || self.unsigned || self.exact),
            "--optimize, --sample-bits, --result-bits, --unsigned, --zero, --channels and --exact are for --format c"
        );
        ensure!(is_code || is_array || self.name.is_none(), "--name is for --format c and --format array");
        Ok(())
    }

    /// `input` is where the filter came from, which may itself be C.
    pub fn write_c(&self, filter: &Filter, input: &Path, output: &Path) -> Result<()> {
        let header = header_beside(output)?;
        ensure!(
            ![output, &header].iter().any(|&written| is_same_file(written, input)),
            "that would overwrite {}, which holds the filter; give -o another name",
            input.display()
        );
        check_companion(&header, |start| start.lines().next().is_some_and(|line| line.contains(MARK)))?;
        let mut options =
            Options::new(&self.name(output)?).with_bits(self.sample_bits.unwrap_or(16), self.result_bits);
        options.header_file = header.file_name().unwrap_or_default().to_string_lossy().into_owned();
        options.optimize =
            if matches!(self.optimize, Some(Aim::Size)) { Optimize::Size } else { Optimize::Speed };
        options.exact = self.exact;
        options.zero = self.zero.or(self.unsigned.then_some(1 << (options.sample_bits - 1)));
        options.channels = self.channels;

        let code = generate(filter, &options)?;
        whole_file::write(output, code.source.as_bytes())?;
        whole_file::write(&header, code.header.as_bytes())?;
        if filter.kind() == FilterKind::Matrix && !self.exact && filter.worst_gain() > 1.0 {
            note!(
                "results saturate at {} bits; --exact gives the sums, as matmul does",
                self.result_bits.unwrap_or(options.sample_bits)
            );
        }
        outln!("Wrote {} and {}: {}", output.display(), header.display(), cost(&code))
    }
}

fn cost(&Code { additions, table_bytes, sample_bytes, .. }: &Code) -> String {
    let mut cost = format!("{} a call on average", counted(additions as u64, "addition"));
    if table_bytes > 0 {
        cost += &format!(", {} of tables", counted(table_bytes as u64, "byte"));
    }
    if sample_bytes > 0 {
        cost += &format!(
            ", {} of past samples ({sample_bytes} with small RAM)",
            counted(2 * sample_bytes as u64, "byte")
        );
    }
    cost
}

pub fn write_packed(filter: &Filter, output: &Path) -> Result<()> {
    let bytes = entropy::encode(filter)?;
    whole_file::write(output, &bytes)?;
    let weights = filter.spec().size();
    let coded = bytes.len() - entropy::FRAME_BYTES;
    note!(
        "the pulses take {}, or {:.2} bits for each of {}",
        counted(coded as u64, "byte"),
        8.0 * coded as f64 / weights as f64,
        counted(weights as u64, "coefficient")
    );
    Ok(())
}

fn header_beside(source: &Path) -> Result<PathBuf> {
    let is_source =
        source.extension().is_some_and(|extension| super::C_SOURCES.iter().any(|c| extension == *c));
    ensure!(is_source, "C code is two files; give -o NAME.c, and NAME.h is written beside it");
    Ok(source.with_extension("h"))
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}
