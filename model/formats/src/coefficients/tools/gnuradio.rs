//! What GNU Radio's filter design tool saves: `key,value` rows, and one row of `taps`.

use super::{check_length, number};
use crate::coefficients::Input;
use crate::coefficients::candidate::{Candidate, spec_of};
use crate::coefficients::feedback::refuse_if;
use crate::error::{Locate, Result, ensure, ensure_at, quoted};
use crate::text::{Delimiter, looks_numeric, parse_complex, strip_comment};

pub(super) fn parse(&Input { lines, .. }: &Input) -> Result<Option<Vec<Candidate>>> {
    let rows = lines.iter().filter_map(|line| {
        let row = strip_comment(&line.text);
        let mut cells = Delimiter::of(row).split(row).into_iter().skip_while(|cell| cell.is_empty());
        Some((cells.next()?.to_lowercase(), cells.collect::<Vec<_>>(), line.number))
    });
    let setting = |name: &str| {
        rows.clone().find_map(|(key, values, line)| Some((*values.first().filter(|_| key == name)?, line)))
    };
    let kind = setting("restype");
    let has_taps = || rows.clone().any(|(key, values, _)| key == "taps" && values.len() > 1);
    if kind.is_none() && !(has_taps() && setting("ntaps").or(setting("fs")).is_some()) {
        return Ok(None);
    }
    refuse_if(kind.is_some_and(|(kind, _)| kind.eq_ignore_ascii_case("iir")), "its restype says so")?;
    let (length, rate, mut candidates) = (setting("ntaps"), number(setting("fs"))?, Vec::new());
    for (key, values, line) in rows.clone() {
        ensure_at!(
            line,
            !looks_numeric(&key) || candidates.is_empty(),
            "{} is outside the `taps` row",
            quoted(&key)
        );
        if key == "taps" {
            let taps = values.iter().map(|cell| parse_complex(cell).at(line));
            let mut spec = spec_of(&taps.collect::<Result<Vec<_>>>()?);
            check_length(length, values.len())?;
            spec.sample_rate = rate;
            candidates.push(Candidate::new(Ok(spec)).on_line(line));
        }
    }
    ensure!(!candidates.is_empty(), "this GNU Radio filter has no `taps` row");
    Ok(Some(candidates))
}
