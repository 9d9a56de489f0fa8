//! Numbers in text, with a decimal point or a decimal comma.

use num_complex::Complex64;

use super::is_in;
use crate::error::{Error, ErrorKind, Locate, Result, invalid, quoted};

/// Parses one file's numbers, and watches their points and commas for a second possible reading.
#[derive(Default)]
pub(crate) struct Marks {
    point: MarkUse,
    comma: MarkUse,
    seen_bare_integer: bool,
}

#[derive(Default)]
struct MarkUse {
    /// The first number, such as `1,234`, in which the mark could be a thousands separator, and its line.
    maybe_grouped: Option<(String, usize)>,
    certainly_decimal: bool,
}

impl Marks {
    /// For a table whose cells are parted by commas, which no country that groups digits with points does.
    pub fn with_decimal_points() -> Self {
        Self { point: MarkUse { certainly_decimal: true, ..MarkUse::default() }, ..Self::default() }
    }

    /// The finite number in `cell`. A comma in it is a decimal comma.
    pub fn parse(&mut self, cell: &str, line: usize) -> Result<f64> {
        let value = number_at(cell, line)?;
        let mark = match cell.bytes().find(|byte| matches!(byte, b'.' | b',')) {
            Some(b'.') => &mut self.point,
            Some(_) => &mut self.comma,
            None => {
                self.seen_bare_integer = true;
                return Ok(value);
            }
        };
        if could_be_grouped(cell) {
            mark.maybe_grouped.get_or_insert_with(|| (cell.to_owned(), line));
        } else {
            mark.certainly_decimal = true;
        }
        Ok(value)
    }

    /// Fails if the numbers read as well as integers with thousands separators: `980`, `1,204`.
    pub fn check(&self) -> Result<()> {
        // Programs print `1.250` and `2.000` with a fixed number of decimals, but then never `980` or `0,5`.
        let point_is_suspect = self.seen_bare_integer || self.comma.certainly_decimal;
        let suspects = [Some(&self.comma), point_is_suspect.then_some(&self.point)];
        let mut unsettled = suspects.into_iter().flatten().filter(|mark| !mark.certainly_decimal);
        let Some((cell, line)) = unsettled.find_map(|mark| mark.maybe_grouped.as_ref()) else {
            return Ok(());
        };
        let advice = "save the numbers without separators, or with a fourth decimal";
        Err(invalid!("{} could have a thousands separator or a decimal mark; {advice}", quoted(cell))
            .at(*line))
    }
}

fn could_be_grouped(cell: &str) -> bool {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(['-', '+']).split_once(['.', ',']).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3 && digits(tail)
    })
}

/// A finite number, for text in which no thousands separator can be.
pub(crate) fn parse_number(cell: &str) -> Result<f64> {
    // Fortran writes the exponent of a double with a D.
    let value = cell.parse().or_else(|_| cell.replace(',', ".").replace(['d', 'D'], "e").parse::<f64>());
    match value {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(invalid!("{} is not a finite number", quoted(cell))),
        Err(_) if cell.is_empty() => Err(invalid!("a value is missing")),
        Err(_) if complex_parts(cell).is_some() => Err(Error::new(
            ErrorKind::Complex,
            format!("{} is complex; only a real number works here", quoted(cell)),
        )),
        Err(_) => Err(invalid!("{} is not a number", quoted(cell))),
    }
}

pub(crate) fn number_at(cell: &str, line: usize) -> Result<f64> {
    parse_number(cell).at(line)
}

/// A finite number that may be complex: `(0.5-0.25j)`, `0.5 - 0.25i`, `2j`.
pub(crate) fn parse_complex(cell: &str) -> Result<Complex64> {
    complex_parts(cell).map_or_else(|| parse_number(cell).map(Complex64::from), Ok)
}

fn complex_parts(cell: &str) -> Option<Complex64> {
    let text = cell.trim_matches(['(', ')', ' ']).strip_suffix(['i', 'j', 'I', 'J'])?;
    let text = text.replace(' ', "").replace("+-", "-").replace(',', ".");
    let starts_part = |&(at, _): &(usize, &str)| !text[..at].ends_with(['e', 'E']);
    let (real, imaginary) =
        text.split_at(text.rmatch_indices(['+', '-']).find(starts_part).map_or(0, |(at, _)| at));
    let number =
        Complex64::new(if real.is_empty() { 0.0 } else { real.parse().ok()? }, imaginary.parse().ok()?);
    number.is_finite().then_some(number)
}

/// Whether `cell` was meant as a number, even if it is a damaged or an undefined one.
pub(crate) fn looks_numeric(cell: &str) -> bool {
    let unsigned = cell.trim_start_matches(['-', '+', '(', '.', '\'']);
    unsigned.starts_with(|c: char| c.is_ascii_digit())
        || is_in("nan inf infinity na n/a null none", unsigned)
        || is_spreadsheet_error(cell)
}

/// `12:00:01`, `2024-05-01` or `01/05/2024`.
pub(super) fn is_clock_time(cell: &str) -> bool {
    let count = |mark: u8| {
        let between_digits = |three: &&[u8]| three[0].is_ascii_digit() && three[2].is_ascii_digit();
        cell.as_bytes().windows(3).filter(between_digits).filter(|three| three[1] == mark).count()
    };
    count(b':') > 0 || count(b'-') > 1 || count(b'/') > 1
}

/// `#N/A`, `#DIV/0!` and their like stand where a number should be, so they are not comments.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
    ERRORS.iter().any(|error| text.starts_with(error))
}
