//! What GNU Radio's filter design tool saves: `key,value` rows, and one row of `taps`.

use num_complex::Complex64;

use super::check_length;
use crate::coefficients::Line;
use crate::coefficients::candidate::{Candidate, iir, spec_of};
use crate::error::{Error, Result, quoted};
use crate::text::{Delimiter, looks_numeric, number_at, parse_complex, strip_comment};

fn cells(line: &Line) -> Vec<&str> {
    let row = strip_comment(&line.text);
    Delimiter::of(row).split(row).into_iter().skip_while(|cell| cell.is_empty()).collect()
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    let has = |key: &str, values: usize| {
        lines.iter().map(cells).any(|cells| cells.len() > values && cells[0].eq_ignore_ascii_case(key))
    };
    has("restype", 1) || has("taps", 2) && (has("ntaps", 1) || has("fs", 1))
}

pub(super) fn parse(lines: &[Line]) -> Result<Vec<Candidate>> {
    let (mut rate, mut stated_taps) = (None, None);
    let mut rows = Vec::new();
    for line in lines {
        let cells = cells(line);
        let [key, values @ ..] = &cells[..] else { continue };
        let first = values.first().copied().unwrap_or_default();
        match key.to_lowercase().as_str() {
            "restype" if first.eq_ignore_ascii_case("iir") => return Err(iir("its restype says so")),
            "fs" => rate = Some(number_at(first, line.number)?),
            "ntaps" => stated_taps = Some((number_at(first, line.number)?, line.number)),
            "taps" => {
                let taps =
                    values.iter().map(|cell| parse_complex(cell).map_err(|error| error.at(line.number)));
                rows.push((taps.collect::<Result<Vec<_>>>()?, line.number));
            }
            _ if looks_numeric(key) && !rows.is_empty() => {
                let cause = format!("{} is outside the `taps` row", quoted(key));
                return Err(Error::invalid(cause).at(line.number));
            }
            _ => {}
        }
    }
    if rows.is_empty() {
        return Err(Error::invalid("this GNU Radio filter has no `taps` row"));
    }
    let candidate = |(taps, line): (Vec<Complex64>, usize)| {
        check_length(stated_taps, taps.len())?;
        let mut spec = spec_of(&taps);
        spec.sample_rate = rate;
        Ok(Candidate::new(Ok(spec)).on_line(line))
    };
    rows.into_iter().map(candidate).collect()
}
