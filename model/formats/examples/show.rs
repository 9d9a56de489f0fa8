//! Prints what a file is read as: `show filter FILE [PICK]` or `show samples FILE`.

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use blmac_formats::coefficients;
use blmac_formats::samples::{ReadOptions, Reader};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["filter", file, pick @ ..] => show_filter(Path::new(file), pick.first().copied()),
        ["samples", file] => show_samples(Path::new(file)),
        _ => Err("usage: show filter FILE [PICK] | show samples FILE".into()),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn show_filter(path: &Path, pick: Option<&str>) -> Result<(), Box<dyn Error>> {
    let loaded = coefficients::read(path, pick)?;
    loaded.notices.iter().for_each(|notice| eprintln!("{notice}"));
    let filter = loaded.spec.quantise()?;
    println!("{:?} >> {}", filter.coefficients(), filter.shift());
    println!("decimate {}, sample rate {:?}", filter.decimate(), filter.sample_rate());
    Ok(())
}

fn show_samples(path: &Path) -> Result<(), Box<dyn Error>> {
    let mut reader = Reader::open(path, &ReadOptions::default())?;
    let info = reader.info().clone();
    println!("{} channels of {} bits, sample rate {:?}", info.channels, info.bits, info.rate);
    while let Some(samples) = reader.read(1024)? {
        samples.chunks(info.channels).for_each(|row| println!("{row:?}"));
    }
    reader.take_notices().iter().for_each(|notice| eprintln!("{notice}"));
    Ok(())
}
