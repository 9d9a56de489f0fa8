//! An impulse response as Room EQ Wizard saves it in text: settings such as `4 // Response length`, then the taps.

use blmac_model::FilterSpec;

use super::{check_length, number};
use crate::coefficients::Input;
use crate::coefficients::candidate::{Candidate, is_whole};
use crate::document::Line;
use crate::error::{Result, note};
use crate::text::{is_title, number_at};

pub(super) fn parse(&Input { lines, .. }: &Input) -> Result<Option<Vec<Candidate>>> {
    let setting = |name: &str| {
        lines.iter().take(100).find_map(|line| {
            let (value, comment) =
                line.text.split_once("//").filter(|(value, _)| !value.trim().is_empty())?;
            comment.trim().to_lowercase().starts_with(name).then_some((value.trim(), line.number))
        })
    };
    if ["peak value", "peak index", "response length"].into_iter().filter_map(setting).count() < 2 {
        return Ok(None);
    }
    let is_data = |line: &&Line| !line.text.trim().is_empty() && !line.text.trim().starts_with(['*', '#']);
    let rows =
        lines.iter().filter(is_data).skip_while(|line| line.text.contains("//") || is_title(&line.text));
    let mut spec =
        FilterSpec::new(rows.map(|line| number_at(line.text.trim(), line.number)).collect::<Result<_>>()?);
    check_length(setting("response length"), spec.coefficients.len())?;
    // The interval is rounded, and the rate that it came from is a whole number.
    let unrounded = |rate: f64| if (rate - rate.round()).abs() < 1e-5 * rate { rate.round() } else { rate };
    spec.sample_rate = number(setting("sample interval"))?.map(|interval| unrounded(1.0 / interval));
    spec.shift = is_whole(&spec).then_some(0);
    let is_normalised = lines.iter().take(100).any(|line| line.lower().ends_with("ir is normalised"));
    let note = is_normalised.then(|| note!("it was normalised to a peak of 1, and runs at that level"));
    Ok(Some(vec![Candidate::new(Ok(spec)).noting(note)]))
}
