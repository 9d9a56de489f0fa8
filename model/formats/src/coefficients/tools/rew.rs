//! An impulse response as Room EQ Wizard saves it in text: settings such as `4 // Response length`, then the taps.

use blmac_model::FilterSpec;

use super::check_length;
use crate::coefficients::Line;
use crate::coefficients::candidate::{Candidate, is_whole};
use crate::error::{Notice, Result};
use crate::text::{is_title, number_at};

fn setting(line: &Line) -> Option<(&str, String)> {
    line.text.split_once("//").map(|(value, name)| (value.trim(), name.trim().to_lowercase()))
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    let is_ours =
        |name: &str| ["peak value", "peak index", "response length"].iter().any(|s| name.starts_with(s));
    lines
        .iter()
        .take(100)
        .filter_map(setting)
        .filter(|(value, name)| !value.is_empty() && is_ours(name))
        .count()
        > 1
}

pub(super) fn parse(lines: &[Line]) -> Result<Candidate> {
    let (mut spec, mut length, mut notices) = (FilterSpec::default(), None, Vec::new());
    for line in lines {
        let text = line.text.trim();
        if text.to_lowercase().ends_with("ir is normalised") {
            notices.push(Notice::note("it was normalised to a peak of 1, and runs at that level"));
        }
        match setting(line) {
            _ if text.is_empty() || text.starts_with(['*', '#']) => {}
            Some((value, name)) if name.starts_with("response length") => {
                length = Some((number_at(value, line.number)?, line.number));
            }
            Some((value, name)) if name.starts_with("sample interval") => {
                // The interval is rounded, and the rate that it came from is a whole number.
                let rate = 1.0 / number_at(value, line.number)?;
                spec.sample_rate =
                    Some(if (rate - rate.round()).abs() < 1e-5 * rate { rate.round() } else { rate });
            }
            Some(_) if spec.coefficients.is_empty() => {}
            None if spec.coefficients.is_empty() && is_title(text) => {}
            _ => spec.coefficients.push(number_at(text, line.number)?),
        }
    }
    check_length(length, spec.coefficients.len())?;
    spec.shift = is_whole(&spec).then_some(0);
    Ok(Candidate::new(Ok(spec)).noting(notices))
}
