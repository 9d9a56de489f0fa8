//! The lists of numbers that a file holds, each of which may be the filter.

use blmac_model::{FilterSpec, MAX_COEFFICIENT_BITS};
use num_complex::Complex64;

use crate::error::{Error, ErrorKind, Notice, Result, quoted};

/// Whole numbers are used as they are up to this magnitude.
pub(super) const WIDEST: f64 = (1 << (MAX_COEFFICIENT_BITS - 1)) as f64;
const MAX_FILTERS: usize = 1024;
/// Shorter stretches of one filter can be symmetric by chance.
const SHORTEST_PART: usize = 5;

/// One filter in a file. A fault in it matters only if it is the one chosen.
#[derive(Clone)]
pub(super) struct Candidate {
    /// What `--pick` calls it, if the file gives it a name.
    pub name: Option<String>,
    /// Where it is, such as `column 2`.
    pub place: String,
    /// The line that it starts on, or 0 if that tells nothing.
    pub line: usize,
    pub spec: Result<FilterSpec>,
    pub notices: Vec<Notice>,
}

impl Candidate {
    pub fn new(spec: Result<FilterSpec>) -> Self {
        Self { name: None, place: String::new(), line: 0, spec, notices: Vec::new() }
    }

    pub fn of(coefficients: Vec<f64>) -> Self {
        Self::new(Ok(FilterSpec::new(coefficients)))
    }

    pub fn named(self, name: &str) -> Self {
        Self { name: (!name.is_empty()).then(|| name.to_owned()), ..self }
    }

    pub fn at(self, place: impl Into<String>) -> Self {
        Self { place: place.into(), ..self }
    }

    pub fn on_line(self, line: usize) -> Self {
        Self { line, ..self.at(format!("line {line}")) }
    }

    pub fn noting(mut self, notices: impl IntoIterator<Item = Notice>) -> Self {
        self.notices.extend(notices);
        self
    }

    /// The parts and then the whole, if the whole is not symmetric, and either each part is or the second of two
    /// looks like a denominator.
    pub fn split_into(&self, parts: &[&[f64]]) -> Option<Vec<Self>> {
        let is_filter = |part: &&[f64]| {
            part.len() >= SHORTEST_PART && is_symmetric(part) && part.iter().any(|&h| h != part[0])
        };
        let is_fraction = matches!(parts, [b, a] if b.len() == a.len() && is_feedback(a));
        ((parts.iter().all(is_filter) || is_fraction) && !is_symmetric(self.values())).then(|| {
            let part = |(n, part): (usize, &&[f64])| {
                Self::of(part.to_vec()).at(format!("set {n}")).noting(self.notices.clone())
            };
            (1..).zip(parts).map(part).chain([self.clone().named("all").at("every number")]).collect()
        })
    }

    pub fn values(&self) -> &[f64] {
        self.spec.as_ref().map_or(&[], |spec| &spec.coefficients)
    }

    /// Whether a word of its name, such as `den` in `lowpass_den[0]`, is one of `words`.
    pub fn is_called(&self, words: &[&str]) -> bool {
        let mut parts = self.name.as_deref().unwrap_or_default().split(|c: char| !c.is_ascii_alphabetic());
        parts.any(|part| words.iter().any(|word| part.eq_ignore_ascii_case(word)))
    }

    pub fn describe(&self) -> String {
        let taps =
            self.spec.as_ref().map_or("unreadable".into(), |s| format!("{} taps", s.coefficients.len()));
        match &self.name {
            Some(name) if self.place.is_empty() => format!("{} ({taps})", quoted(name)),
            Some(name) => format!("{} ({}, {taps})", quoted(name), self.place),
            None => format!("{} ({taps})", self.place),
        }
    }
}

/// For formats in which a small file could otherwise cost much time or memory.
pub(super) fn check_count(filters: usize) -> Result<()> {
    match filters > MAX_FILTERS {
        true => {
            Err(Error::invalid(format!("it holds over {MAX_FILTERS} filters; save the one you need alone")))
        }
        false => Ok(()),
    }
}

pub(super) fn iir(evidence: &str) -> Error {
    Error::new(ErrorKind::Iir, format!("this is an IIR filter ({evidence}); only FIR filters can run"))
}

/// A real filter, unless some tap has an imaginary part.
pub(super) fn spec_of(taps: &[Complex64]) -> FilterSpec {
    let mut spec = FilterSpec::new(taps.iter().map(|tap| tap.re).collect());
    spec.imaginary = taps.iter().any(|tap| tap.im != 0.0).then(|| taps.iter().map(|tap| tap.im).collect());
    spec
}

/// The real parts of the taps, and then any imaginary ones.
pub(super) fn parts(spec: &mut FilterSpec) -> impl Iterator<Item = &mut Vec<f64>> {
    std::iter::once(&mut spec.coefficients).chain(&mut spec.imaginary)
}

pub(super) fn is_whole(spec: &FilterSpec) -> bool {
    spec.coefficients.iter().chain(spec.imaginary.iter().flatten()).all(|h| h.fract() == 0.0)
}

/// Makes whole numbers stand for themselves over `divisor`: by a shift, where that keeps them as they are.
pub(super) fn scale_down(spec: &mut FilterSpec, divisor: f64) {
    let fit = parts(spec).flatten().all(|h| (-WIDEST..WIDEST).contains(h));
    if let Some(shift) = power_of_two(divisor).filter(|_| fit && is_whole(spec)) {
        spec.shift = Some(shift);
    } else {
        parts(spec).flatten().for_each(|h| *h /= divisor);
        spec.shift = is_whole(spec).then_some(0);
    }
}

/// The shift that `divisor` stands for. A scale of 32767 means 2^15, with room for a tap of 1.
pub(super) fn power_of_two(divisor: f64) -> Option<u32> {
    let shift = divisor.log2().round();
    let is_power = divisor == shift.exp2() || shift >= 7.0 && divisor + 1.0 == shift.exp2();
    (is_power && (0.0..64.0).contains(&shift)).then_some(shift as u32)
}

/// The FIR filter `numerator / denominator`, if the denominator is a constant.
pub(super) fn divide(mut numerator: FilterSpec, denominator: &FilterSpec) -> Result<FilterSpec> {
    match denominator.coefficients[..] {
        [] => {}
        [gain, ref feedback @ ..]
            if gain != 0.0 && feedback.iter().all(|&a| a == 0.0) && denominator.imaginary.is_none() =>
        {
            let gain = gain / f64::from(denominator.shift.unwrap_or(0)).exp2();
            parts(&mut numerator).flatten().for_each(|b| *b /= gain);
        }
        _ => return Err(iir("it has a denominator")),
    }
    Ok(numerator)
}

/// Whether the values mirror each other, with or without a change of sign.
pub(super) fn is_symmetric(values: &[f64]) -> bool {
    let tolerance = 1e-6 * values.iter().fold(0.0, |peak, h| h.abs().max(peak));
    let mirrors =
        |sign: f64| values.iter().zip(values.iter().rev()).all(|(a, b)| (a - sign * b).abs() <= tolerance);
    mirrors(1.0) || mirrors(-1.0)
}

/// Whether the values look like a denominator: a 1, and then fractions.
pub(super) fn is_feedback(values: &[f64]) -> bool {
    matches!(values, [1.0, rest @ ..] if rest.iter().any(|a| a.fract() != 0.0) && rest.last() != Some(&1.0))
}

/// Whether rows are second-order sections, `b0 b1 b2 1 a1 a2`.
pub(super) fn is_sos(rows: &[Vec<f64>]) -> bool {
    rows.iter().all(|row| row.len() == 6 && row[3] == 1.0 && row[4].abs() < 2.0 && row[5].abs() < 1.0)
        && rows.iter().any(|row| row[4].fract() != 0.0 || row[5].fract() != 0.0)
}

/// The filters in a rectangular array: one along each row or column, whichever is longer.
pub(super) fn from_matrix(rows: Vec<Vec<Complex64>>) -> Result<Vec<Candidate>> {
    let real = |row: &Vec<Complex64>| row.iter().map(|tap| tap.re).collect();
    if rows.iter().all(|row| row.len() == 6) && is_sos(&rows.iter().map(real).collect::<Vec<_>>()) {
        return Err(iir("its rows are second-order sections"));
    }
    let width = rows.first().map_or(0, Vec::len);
    if rows.len() > width && rows.iter().all(|row| row.len() == width) {
        return from_columns(&rows);
    }
    check_count(rows.len())?;
    Ok((1..).zip(rows).map(|(n, row)| Candidate::new(Ok(spec_of(&row))).at(format!("row {n}"))).collect())
}

/// A filter down each column. Columns may end at different rows.
pub(super) fn from_columns(rows: &[Vec<Complex64>]) -> Result<Vec<Candidate>> {
    let width = rows.first().map_or(0, Vec::len);
    check_count(width)?;
    if rows.windows(2).any(|pair| pair[1].len() > pair[0].len()) {
        return Err(Error::invalid("a row has more values than the one above it"));
    }
    let column = |n: usize| spec_of(&rows.iter().filter_map(|row| row.get(n).copied()).collect::<Vec<_>>());
    Ok((0..width).map(|n| Candidate::new(Ok(column(n))).at(format!("column {}", n + 1))).collect())
}

/// Gives the filters of one array its name: `h`, or `h[0]`, `h[1]` and so on.
pub(super) fn name_all(candidates: Vec<Candidate>, name: &str) -> Vec<Candidate> {
    let is_numbered = candidates.len() > 1 && !name.is_empty();
    let rename = |(n, candidate): (usize, Candidate)| match is_numbered {
        true => candidate.named(&format!("{name}[{n}]")),
        false => candidate.named(name),
    };
    candidates.into_iter().enumerate().map(rename).collect()
}
