//! The lists of numbers that a file holds, each of which may be the filter.

use blmac_model::{FilterSpec, MAX_COEFFICIENT_BITS};
use num_complex::Complex64;

use crate::error::{ErrorKind, Notice, Result, ensure, quoted};
use crate::text::is_in;

/// Whole numbers are used as they are up to this magnitude.
pub(super) const WIDEST: f64 = (1 << (MAX_COEFFICIENT_BITS - 1)) as f64;
const MAX_FILTERS: usize = 1024;

/// One filter in a file. A fault in it matters only if it is the one chosen.
#[derive(Clone)]
pub(super) struct Candidate {
    /// What `--pick` calls it; empty if the file gives it no name.
    pub name: String,
    /// Where it is, such as `column 2`.
    pub place: String,
    /// The line that it starts on, or 0 if that tells nothing.
    pub line: usize,
    pub spec: Result<FilterSpec>,
    /// The filter's length, if the format says that only half of it is here.
    pub whole_length: Option<usize>,
    pub notices: Vec<Notice>,
}

impl Candidate {
    pub fn new(spec: Result<FilterSpec>) -> Self {
        let (name, place, notices) = Default::default();
        Self { name, place, line: 0, spec, whole_length: None, notices }
    }

    pub fn of(taps: &[impl Copy + Into<Complex64>]) -> Self {
        Self::new(Ok(spec_of(taps)))
    }

    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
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

    /// The real parts of its taps; none if it could not be read.
    pub fn values(&self) -> &[f64] {
        self.spec.as_ref().map_or(&[], |spec| &spec.coefficients)
    }

    pub fn is_real(&self) -> bool {
        self.spec.as_ref().is_ok_and(|spec| spec.imaginary.is_none())
    }

    pub fn is_iir(&self) -> bool {
        self.spec.as_ref().is_err_and(|error| error.kind() == ErrorKind::Iir)
    }

    /// Whether a word of its name, such as `den` in `lowpass_den[0]`, is one of `words`.
    pub fn is_called(&self, words: &str) -> bool {
        self.name.split(|c: char| !c.is_ascii_alphabetic()).any(|part| is_in(words, part))
    }

    pub fn describe(&self) -> String {
        let taps = match &self.spec {
            Ok(spec) => format!("{} taps", spec.coefficients.len()),
            Err(_) => if self.is_iir() { "IIR" } else { "unreadable" }.into(),
        };
        match (self.name.as_str(), self.place.as_str()) {
            ("", place) => format!("{place} ({taps})"),
            (name, "") => format!("{} ({taps})", quoted(name)),
            (name, place) => format!("{} ({place}, {taps})", quoted(name)),
        }
    }
}

/// For formats in which a small file could otherwise cost much time or memory.
pub(super) fn check_count(filters: usize) -> Result<()> {
    ensure!(filters <= MAX_FILTERS, "it holds over {MAX_FILTERS} filters; save the one you need alone");
    Ok(())
}

/// A real filter, unless some tap has an imaginary part.
pub(super) fn spec_of(taps: &[impl Copy + Into<Complex64>]) -> FilterSpec {
    let (real, imaginary): (_, Vec<f64>) = taps.iter().map(|&tap| (tap.into().re, tap.into().im)).unzip();
    let mut spec = FilterSpec::new(real);
    spec.imaginary = imaginary.iter().any(|&part| part != 0.0).then_some(imaginary);
    spec
}

/// The real parts of the taps, and then any imaginary ones.
pub(super) fn parts(spec: &mut FilterSpec) -> impl Iterator<Item = &mut Vec<f64>> {
    std::iter::once(&mut spec.coefficients).chain(&mut spec.imaginary)
}

pub(super) fn is_whole(spec: &FilterSpec) -> bool {
    spec.coefficients.iter().chain(spec.imaginary.iter().flatten()).all(|h| h.fract() == 0.0)
}

/// The largest magnitude.
pub(super) fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, h| h.abs().max(peak))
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

/// Whether the values mirror each other, with or without a change of sign.
pub(super) fn is_symmetric(values: &[f64]) -> bool {
    let tolerance = 1e-6 * peak(values);
    let mirrors =
        |sign: f64| values.iter().zip(values.iter().rev()).all(|(a, b)| (a - sign * b).abs() <= tolerance);
    mirrors(1.0) || mirrors(-1.0)
}
