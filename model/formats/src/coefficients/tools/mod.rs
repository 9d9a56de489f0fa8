//! The text formats of design tools, each of which has marks of its own to be known by.

mod coe;
mod fcf;
mod ftr;
mod gnuradio;
mod mif;
mod octave;
mod rew;

use super::{FilterFlags, Found, Line, variables};
use crate::error::{Error, Notice, Result};

/// `None` if no tool's marks are there.
pub(super) fn parse(lines: &[Line], flags: &FilterFlags) -> Result<Option<Found>> {
    Ok(Some(if mif::recognises(lines) {
        Found::open_to_remarks(vec![mif::parse(lines, flags)?])
    } else if coe::recognises(lines) {
        Found::open_to_remarks(coe::parse(lines, flags)?)
    } else if fcf::recognises(lines) {
        Found::complete(fcf::parse(lines)?)
    } else if rew::recognises(lines) {
        Found::complete(vec![rew::parse(lines)?])
    } else if octave::recognises(lines) {
        Found::complete(variables::filters(octave::variables(lines))?)
    } else if gnuradio::recognises(lines) {
        Found::open_to_remarks(gnuradio::parse(lines)?)
    } else if ftr::recognises(lines) {
        Found::open_to_remarks(ftr::parse(lines)?)
    } else {
        return Ok(None);
    }))
}

/// Fails if a file states a number of taps that it does not hold.
fn check_length(stated: Option<(f64, usize)>, found: usize) -> Result<()> {
    match stated {
        Some((taps, line)) if taps != found as f64 => {
            Err(Error::invalid(format!("this says {taps} taps, but the file holds {found}")).at(line))
        }
        _ => Ok(()),
    }
}

fn meant_to_interpolate(factor: u32) -> Notice {
    Notice::warning(format!(
        "it is meant to interpolate by {factor}, but runs at the input's rate unless given --interpolate {factor}"
    ))
}
