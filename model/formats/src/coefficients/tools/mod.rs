//! The text formats of design tools, each of which has marks of its own to be known by.

mod coe;
mod fcf;
mod ftr;
mod gnuradio;
mod mif;
mod octave;
mod rew;

use super::Reader;
use crate::document::Line;
use crate::error::{Result, ensure_at};
use crate::text::{Text, number_at};

/// Formats that have their own way to state a scale and a length, so that comments have no say.
pub(super) const SELF_DESCRIBING: &[Reader] = &[fcf::parse, rew::parse, octave::parse];
pub(super) const OPEN_TO_REMARKS: &[Reader] = &[mif::parse, coe::parse, gnuradio::parse, ftr::parse];

/// The value in the last comment such as `% key : value`.
fn commented<'a>(lines: &'a [Line], key: &str) -> Option<Text<'a>> {
    lines.iter().rev().find_map(|line| {
        let (name, value) = line.text.trim_start().strip_prefix(['#', '%'])?.split_once(':')?;
        name.trim().eq_ignore_ascii_case(key).then_some((value.trim(), line.number))
    })
}

fn number(setting: Option<Text>) -> Result<Option<f64>> {
    setting.map(|(text, line)| number_at(text, line)).transpose()
}

/// Fails if a file states a number of taps that it does not hold.
fn check_length(stated: Option<Text>, found: usize) -> Result<()> {
    let Some((taps, line)) = stated else { return Ok(()) };
    let agrees = number_at(taps, line)? == found as f64;
    ensure_at!(line, agrees, "this says {taps} taps, but the file holds {found}");
    Ok(())
}
