//! MATLAB's `.fcf` files: `% Key : value` comments, then sections such as `Numerator:`.

use blmac_model::{DEFAULT_BITS, MAX_COEFFICIENT_BITS};

use super::{check_length, commented, number};
use crate::coefficients::candidate::{Candidate, check_count, spec_of};
use crate::coefficients::feedback::{divide, iir};
use crate::coefficients::remarks::change_rate;
use crate::coefficients::{FilterFlags, Input};
use crate::document::Line;
use crate::error::{Locate, Result, invalid, quoted};
use crate::text::{Text, looks_numeric, parse_complex, strip_comment};
use crate::words::{Word, WordType};

fn heading(line: &Line) -> Option<String> {
    let name = strip_comment(&line.text).trim().strip_suffix(':')?.trim().to_lowercase();
    (!is_stage_rule(&name)).then_some(name)
}

/// The lines that part the stages of a cascade.
fn is_stage_rule(text: &str) -> bool {
    ["stage", "section", "---"].iter().any(|start| text.to_lowercase().starts_with(start))
}

pub(super) fn parse(&Input { lines, flags, .. }: &Input) -> Result<Option<Vec<Candidate>>> {
    let format =
        commented(lines, "coefficient format").filter(|&(_, line)| lines[line - 1].text.contains('%'));
    let radix = match format.map(|(name, line)| (name.to_lowercase(), line)) {
        None if !lines.iter().filter_map(heading).any(|name| name == "numerator" || name == "sos matrix") => {
            return Ok(None);
        }
        Some((name, _)) if name == "hexadecimal" => Some(16),
        Some((name, _)) if name == "binary" => Some(2),
        Some((name, line)) if name != "decimal" => {
            return Err(invalid!("{} is not a format", quoted(&name)).at(line));
        }
        _ => None,
    };
    let (mut candidates, mut above) = (Vec::new(), &lines[..0]);
    for section in lines.chunk_by(|_, next| heading(next).is_none()) {
        let (name, line) = (heading(&section[0]), section[0].number);
        let rows = section[usize::from(name.is_some())..].iter();
        let rows = rows.map(|line| (strip_comment(&line.text).trim(), line.number));
        let rows = rows.filter(|(row, _)| !row.is_empty() && !is_stage_rule(row));
        // People delete the heading to load the numbers elsewhere.
        let rows: Vec<_> =
            rows.skip_while(|(row, _)| name.is_none() && radix.is_none() && !looks_numeric(row)).collect();
        let read = |settings| read(&rows, settings, radix, flags).map(|list| list.on_line(line));
        match (name.as_deref(), candidates.last_mut()) {
            (None, _) if rows.is_empty() => {}
            (None, _) => candidates.push(read(section)?),
            (Some("numerator"), _) => candidates.push(read(above)?),
            (Some("denominator"), Some(last)) => divide(last, &read(above)?).at(line)?,
            (Some("denominator" | "sos matrix" | "scale values"), _) => {
                return Err(iir("it has feedback").at(line));
            }
            _ => {
                let heading = quoted(section[0].text.trim());
                return Err(
                    invalid!("{heading} is not a direct-form FIR section; convert the filter").at(line)
                );
            }
        }
        check_count(candidates.len())?;
        above = section;
    }
    Ok(Some(candidates))
}

/// `s16,15` as the type of a word and its fraction bits.
fn fixed_point(text: &str) -> Option<(WordType, i16)> {
    let (word_type, fraction) = text.split_whitespace().next()?.split_once(',')?;
    Some((word_type.parse().ok()?, fraction.parse().ok()?))
}

/// `settings` are the lines whose comments describe the rows.
fn read(rows: &[Text], settings: &[Line], radix: Option<u32>, flags: &FilterFlags) -> Result<Candidate> {
    let fixed_point = commented(settings, "numerator").and_then(|(text, _)| fixed_point(text));
    let value = |&(row, line): &Text| match radix {
        Some(radix) => word(row, radix, fixed_point).map(Into::into).at(line),
        None => parse_complex(row).at(line),
    };
    let mut spec = spec_of(&rows.iter().map(value).collect::<Result<Vec<_>>>()?);
    check_length(commented(settings, "filter length"), rows.len())?;
    if let Some((width, fraction)) = fixed_point.map(|(word_type, fraction)| (word_type.bits(), fraction)) {
        let fits = radix.is_some() && width <= MAX_COEFFICIENT_BITS;
        spec.shift = u32::try_from(fraction).ok().filter(|&shift| shift < 64 && fits);
        if spec.shift.is_none() {
            let step = if radix.is_some() { f64::from(fraction).exp2() } else { 1.0 };
            spec.coefficients.iter_mut().for_each(|h| *h /= step);
            spec.bits = (width > DEFAULT_BITS).then_some(width.min(MAX_COEFFICIENT_BITS));
        }
    }
    let (factors, line) = commented(settings, "rate change factors").unwrap_or_default();
    let mut factors = factors.split(['[', ']', ' ', ',']).filter(|factor| !factor.is_empty());
    let mut factor = |key| number(factors.next().map(|text| (text, line)).or(commented(settings, key)));
    let factors = [factor("interpolation factor")?, factor("decimation factor")?];
    let notices = change_rate(&mut spec, factors, true, flags);
    Ok(Candidate::new(Ok(spec)).noting(notices))
}

/// A fixed-point word, or else the bits of a double or a single.
fn word(digits: &str, radix: u32, fixed_point: Option<(WordType, i16)>) -> Result<f64> {
    let word = Word::parse(digits, radix)?;
    let float = [WordType::Double, WordType::Single].into_iter().find(|float| float.bits() == word.width);
    let cause = "is neither a double nor a single, and no line like `% Numerator : s16,15` gives its type";
    let word_type = fixed_point.map(|(word_type, _)| word_type).or(float);
    word_type.ok_or_else(|| invalid!("{} {cause}", quoted(digits)))?.value(word)
}
