//! MATLAB's `.fcf` files: `% Key : value` comments, then sections such as `Numerator:`.

use blmac_model::{DEFAULT_BITS, MAX_COEFFICIENT_BITS};

use super::{check_length, meant_to_interpolate};
use crate::coefficients::Line;
use crate::coefficients::candidate::{Candidate, check_count, divide, iir, spec_of};
use crate::error::{Error, Notice, Result, quoted};
use crate::text::{looks_numeric, parse_complex, strip_comment};
use crate::words::{Word, WordType};

/// A fixed-point type, as in `s16,15`.
#[derive(Clone, Copy)]
struct FixedPoint {
    signed: bool,
    width: u32,
    fraction: i16,
}

/// What the comments above a section say.
#[derive(Clone, Copy, Default)]
struct Settings {
    /// 2 or 16; `None` is decimal.
    radix: Option<u32>,
    fixed_point: Option<FixedPoint>,
    taps: Option<(f64, usize)>,
    decimate: Option<u32>,
    interpolate: Option<u32>,
}

struct Section<'a> {
    is_denominator: bool,
    line: usize,
    settings: Settings,
    rows: Vec<(&'a str, usize)>,
}

fn heading(text: &str) -> Option<String> {
    strip_comment(text).trim().strip_suffix(':').map(|name| name.trim().to_lowercase())
}

fn comment(text: &str) -> Option<String> {
    text.trim_start().strip_prefix('%').map(|rest| rest.trim().to_lowercase())
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    let is_heading = |name: String| ["numerator", "sos matrix"].contains(&name.as_str());
    let is_format = |comment: String| comment.starts_with("coefficient format");
    lines
        .iter()
        .any(|line| heading(&line.text).is_some_and(is_heading) || comment(&line.text).is_some_and(is_format))
}

pub(super) fn parse(lines: &[Line]) -> Result<Vec<Candidate>> {
    let mut candidates: Vec<Candidate> = Vec::new();
    for section in sections(lines)? {
        let candidate = section.read()?;
        match candidates.last_mut().filter(|_| section.is_denominator) {
            Some(last) => {
                let denominator = candidate.spec?;
                last.spec = Ok(divide(last.spec.clone()?, &denominator).map_err(|e| e.at(section.line))?);
            }
            None if section.is_denominator => return Err(iir("it has a denominator").at(section.line)),
            None => candidates.push(candidate.on_line(section.line)),
        }
    }
    Ok(candidates)
}

fn sections(lines: &[Line]) -> Result<Vec<Section<'_>>> {
    let mut settings = Settings::default();
    let mut sections: Vec<Section> = Vec::new();
    for &Line { number: line, ref text } in lines {
        let row = strip_comment(text).trim();
        if let Some(comment) = comment(text) {
            settings.learn(&comment, line).map_err(|error| error.at(line))?;
        } else if let Some(name) = heading(text) {
            let is_denominator = match name.as_str() {
                "numerator" => false,
                "denominator" => true,
                "sos matrix" | "scale values" => return Err(iir("it has second-order sections").at(line)),
                _ if is_stage_rule(&name) => continue,
                _ => {
                    let cause =
                        format!("{} is not a direct-form FIR section; convert the filter", quoted(row));
                    return Err(Error::invalid(cause).at(line));
                }
            };
            sections.push(Section { is_denominator, line, settings, rows: Vec::new() });
            settings = Settings { radix: settings.radix, ..Settings::default() };
        } else if !row.is_empty() && !is_stage_rule(&row.to_lowercase()) {
            // People delete the heading to load the numbers elsewhere.
            if sections.is_empty() && (looks_numeric(row) || settings.radix.is_some()) {
                sections.push(Section { is_denominator: false, line, settings, rows: Vec::new() });
            }
            if let Some(section) = sections.last_mut() {
                section.rows.push((row, line));
            }
        }
    }
    check_count(sections.len())?;
    Ok(sections)
}

/// The lines that part the stages of a cascade.
fn is_stage_rule(text: &str) -> bool {
    text.starts_with("stage") || text.starts_with("section") || text.starts_with("---")
}

impl Settings {
    fn learn(&mut self, comment: &str, line: usize) -> Result<()> {
        if comment.starts_with("discrete-time iir") {
            return Err(iir("its header says so"));
        }
        let Some((key, value)) = comment.split_once(':') else { return Ok(()) };
        let value = value.trim();
        let unknown = || Error::invalid(format!("{} is not understood", quoted(comment)));
        match key.trim() {
            "coefficient format" => {
                self.radix = match value {
                    "decimal" => None,
                    "hexadecimal" => Some(16),
                    "binary" => Some(2),
                    _ => return Err(unknown()),
                }
            }
            "filter length" => self.taps = Some((value.parse().map_err(|_| unknown())?, line)),
            "numerator" => self.fixed_point = FixedPoint::parse(value),
            "decimation factor" => self.decimate = Some(value.parse().map_err(|_| unknown())?),
            "interpolation factor" | "rate change factors" => {
                let up = value.trim_start_matches('[').split([' ', ',']).next().unwrap_or(value);
                self.interpolate = Some(up.parse().map_err(|_| unknown())?).filter(|&up| up != 1);
            }
            _ => {}
        }
        Ok(())
    }
}

impl FixedPoint {
    fn parse(text: &str) -> Option<Self> {
        let (width, fraction) = text.strip_prefix(['s', 'u'])?.split_whitespace().next()?.split_once(',')?;
        let width = width.parse().ok().filter(|width| (1..=64).contains(width))?;
        Some(Self { signed: text.starts_with('s'), width, fraction: fraction.parse().ok()? })
    }
}

impl Section<'_> {
    fn read(&self) -> Result<Candidate> {
        let Settings { radix, fixed_point, taps, decimate, interpolate } = self.settings;
        let value = |&(row, line): &(&str, usize)| {
            let tap = radix
                .map_or_else(|| parse_complex(row), |radix| word(row, radix, fixed_point).map(Into::into));
            tap.map_err(|error| error.at(line))
        };
        let mut spec = spec_of(&self.rows.iter().map(value).collect::<Result<Vec<_>>>()?);
        check_length(taps, spec.coefficients.len())?;

        let mut notices = Vec::new();
        if let Some(FixedPoint { width, fraction, .. }) = fixed_point {
            let shift = u32::try_from(fraction).ok().filter(|&shift| shift < 64);
            if radix.is_some() && width <= MAX_COEFFICIENT_BITS && shift.is_some() {
                spec.shift = shift;
            } else {
                let step = if radix.is_some() { f64::from(fraction).exp2() } else { 1.0 };
                spec.coefficients.iter_mut().for_each(|h| *h /= step);
                spec.bits = (width > DEFAULT_BITS).then_some(width.min(MAX_COEFFICIENT_BITS));
            }
        }
        if let Some(factor) = interpolate {
            notices.push(meant_to_interpolate(factor));
        } else if let Some(factor) = decimate {
            spec.decimate = decimate;
            notices.push(Notice::note(format!("it decimates by {factor}")));
        }
        Ok(Candidate::new(Ok(spec)).noting(notices))
    }
}

/// A fixed-point word, or else the bits of a double or a single.
fn word(digits: &str, radix: u32, fixed_point: Option<FixedPoint>) -> Result<f64> {
    let word = Word::parse(digits, radix)?;
    let word_type = match (fixed_point, word.width) {
        (Some(FixedPoint { signed: true, width, .. }), _) => WordType::Signed(width),
        (Some(FixedPoint { width, .. }), _) => WordType::Unsigned(width),
        (None, 64) => WordType::Double,
        (None, 32) => WordType::Single,
        (None, _) => {
            return Err(Error::invalid(format!(
                "{} is neither a double nor a single, and no line like `% Numerator : s16,15` gives its type",
                quoted(digits)
            )));
        }
    };
    word_type.value(word)
}
