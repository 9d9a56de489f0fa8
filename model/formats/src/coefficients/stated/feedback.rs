//! Remarks that show a filter to be IIR, where its numbers alone would pass for taps.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::{compile, remarks};
use crate::coefficients::Line;
use crate::coefficients::candidate::{Candidate, iir, is_symmetric};
use crate::error::Result;

/// Refuses a list that is as long as some biquads, where a heading or comments name a biquad's coefficients.
pub(in crate::coefficients) fn check_not_sections(chosen: &Candidate, lines: &[Line]) -> Result<()> {
    let values = chosen.values();
    if is_symmetric(values) || !(values.len().is_multiple_of(5) || values.len().is_multiple_of(6)) {
        return Ok(());
    }
    let words: Vec<(String, usize)> = remarks(lines, |text| text.contains(['a', 'b'])).collect();
    let line_of = |name: &str| {
        let has_name = |text: &str| text.split(|c: char| !c.is_alphanumeric()).any(|word| word == name);
        words.iter().find(|(text, _)| has_name(text)).map(|&(_, line)| line)
    };
    // Those names are also bytes in hexadecimal, which would be whole numbers under 256.
    let are_bytes = values.iter().all(|h| h.fract() == 0.0 && h.abs() < 256.0);
    match ["b1", "b2", "a1", "a2"].map(line_of) {
        [Some(line), Some(_), Some(_), Some(_)] if !are_bytes && line_of("b3").is_none() => {
            Err(iir("its values are named as a biquad's; if they are not, use --pick 1").at(line))
        }
        _ => Ok(()),
    }
}

/// MATLAB's exports name the kind of filter in a comment, which their arrays may not show.
pub(in crate::coefficients) fn check_matlab_headers(lines: &[Line]) -> Result<()> {
    let headers: Vec<_> = remarks(lines, |text| text.contains("discrete-time")).collect();
    // One FIR filter among them leaves the choice to the user.
    match headers.first() {
        Some((_, line)) if headers.iter().all(|(text, _)| text.contains("discrete-time iir")) => {
            Err(iir("its header says so").at(*line))
        }
        _ => Ok(()),
    }
}

/// Refuses biquads whose coefficients are named one by one, and an equaliser's list of bands.
pub(in crate::coefficients) fn check_no_biquads(lines: &[Line]) -> Result<()> {
    static PATTERNS: LazyLock<[Regex; 3]> = LazyLock::new(|| {
        [
            r"^\s*biquad\s*\d*\s*[,:]?\s*$|^\s*type:\s*biquad|^\s*filter\s*\d*:\s*on\s",
            r#"(?:\b|_)a_?[12]"?(?:IS|\s*,\s*)-?\d*\.\d*[1-9]"#,
            r#"(?:\b|_)b_?[01]"?(?:IS|\s*,\s*)-?[\d.]"#,
        ]
        .map(compile)
    });
    let find = |n: usize| {
        remarks(lines, |text| text.contains(['a', 'b', 't'])).find(|(text, _)| PATTERNS[n].is_match(text))
    };
    match find(0).or_else(|| find(1).and_then(|feedback| find(2).and(Some(feedback)))) {
        Some((_, line)) => Err(iir("it is made of biquads").at(line)),
        None => Ok(()),
    }
}
