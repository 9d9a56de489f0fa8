//! `blmac-ctl compile`

mod firmware;
mod target;
mod text;

pub use target::read_core;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::daemon::Daemon;
use crate::filter_options::FilterOptions;
use crate::whole_file;
use target::{Image, Target};

/// The endings of files that tools would read as a language that no format here is.
const OTHER_LANGUAGES: [&str; 18] = [
    "v", "sv", "vh", "svh", "vhd", "vhdl", "py", "rs", "m", "js", "s", "asm", "coe", "mif", "npy", "mat",
    "wav", "csv",
];
const C_HEADERS: [&str; 5] = ["h", "hh", "hpp", "hxx", "inc"];
const C_SOURCES: [&str; 7] = ["c", "cc", "cpp", "cxx", "c++", "ino", "pde"];

/// Write a filter as a code image for an exported core, as C, or entropy-coded
#[derive(clap::Args)]
pub struct Args {
    /// A coefficient file, or the name of a stored filter
    filter: PathBuf,

    /// Where to write it; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,

    /// What to write [default: c for FILE.c, array for FILE.h, packed for FILE.blmz, json for FILE.json, otherwise hex]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Also write the filter.json that the core will really run
    #[arg(long, value_name = "FILE.json")]
    write_filter: Option<PathBuf>,

    #[command(flatten)]
    target: Target,

    #[command(flatten)]
    firmware: firmware::Args,

    #[command(flatten)]
    options: FilterOptions,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// One word a line, for Verilog's $readmemh
    Hex,
    /// The words as a C array, for a processor to load into a core
    Array,
    /// Each word with what it does
    Listing,
    /// The versioned binary form of a classic image, with a checksum
    Image,
    /// The filter itself as C99 that needs no multiplier, with its header beside it
    C,
    /// The filter or matrix entropy-coded, which other commands read as a coefficient file
    Packed,
    /// The filter.json that the core will really run, so that `run` with it gives the core's results
    Json,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    let ending = args.output.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let format = format_for(args.format, &ending)?;
    let to_terminal = args.output == Path::new("-") && io::stdout().is_terminal();
    let is_binary = matches!(format, Format::Image | Format::Packed);
    ensure!(!(to_terminal && is_binary), "that format is binary; name a file with -o");
    args.firmware.check_flags(format == Format::C, format == Format::Array)?;

    let filter = args.options.read_or_fetch(&args.filter, daemon)?;
    if matches!(format, Format::C | Format::Packed) {
        ensure!(
            args.target == Target::default() && args.write_filter.is_none(),
            "--for, --style, --layers, --taps and --write-filter are only for code images"
        );
        return match format {
            Format::C => args.firmware.write_c(&filter, &args.filter, &args.output),
            _ => firmware::write_packed(&filter, &args.output),
        };
    }
    let compiled = args.target.compile(&filter, matches!(format, Format::Hex | Format::Array))?;
    let contents = match (format, &compiled.image) {
        (Format::Hex, _) => text::hex(&compiled)?.into(),
        (Format::Array, _) => {
            let name = args.firmware.name(&args.output)?;
            text::c_array(&compiled, &name, !C_SOURCES.contains(&ending.as_str()))?.into()
        }
        (Format::Json, _) => compiled.json()?.into(),
        (Format::Listing, _) => text::listing(&compiled)?.into(),
        (Format::Image, Image::Classic(image)) => image.to_bytes(),
        (Format::Image, Image::Styled(_)) => {
            bail!("only a classic core's image has a binary form; use hex or array")
        }
        (Format::C | Format::Packed, _) => unreachable!("these need no image, and were written above"),
    };
    if let Some(path) = &args.write_filter {
        whole_file::write(path, compiled.json()?.as_bytes())?;
    }
    whole_file::write(&args.output, &contents)
}

/// A file never gets another language than its name's `ending` says.
fn format_for(given: Option<Format>, ending: &str) -> Result<Format> {
    let is_header = C_HEADERS.contains(&ending);
    let format = given.unwrap_or(match ending {
        _ if is_header => Format::Array,
        _ if C_SOURCES.contains(&ending) => Format::C,
        "blmz" => Format::Packed,
        "json" => Format::Json,
        _ => Format::Hex,
    });
    ensure!(
        ending != "json" || format == Format::Json,
        "a .json file holds a filter; write the words to FILE.hex"
    );
    ensure!(
        !OTHER_LANGUAGES.contains(&ending),
        "no format here belongs in a .{ending} file; for a simulator or a ROM, write the words to FILE.hex"
    );
    ensure!(
        matches!(format, Format::Array | Format::C) || !(is_header || C_SOURCES.contains(&ending)),
        "a .{ending} file must hold C: give --format array for a core's words, or --format c for the filter as code"
    );
    Ok(format)
}
