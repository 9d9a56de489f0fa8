//! Which of a workspace's named arrays are filters: for `.mat`, `.npz`, Octave's text and pyfda's JSON.

use num_complex::Complex64;

use super::candidate::{Candidate, check_count, divide, from_columns, from_matrix, iir, name_all, spec_of};
use crate::error::{Error, Notice, Result, quoted};

/// pyfda and MATLAB use rates of 1 and 2 for frequencies that are only relative.
const LARGEST_RELATIVE_RATE: f64 = 2.0;

pub(super) struct Variable {
    name: String,
    rows: Result<Vec<Vec<Complex64>>>,
}

impl Variable {
    pub fn new(name: &str, rows: Result<Vec<Vec<Complex64>>>) -> Self {
        Self { name: name.to_owned(), rows }
    }

    /// Whether its own name, without that of a struct that holds it, is one of `names`.
    fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.name.rsplit('.').next().unwrap_or_default().to_lowercase().as_str())
    }

    fn size(&self) -> Option<usize> {
        self.rows.as_ref().ok().map(|rows| rows.iter().map(Vec::len).sum())
    }

    fn rate(&self) -> Option<f64> {
        let value = self.rows.as_ref().ok()?.first()?.first()?.re;
        (is_rate(&self.name) && self.size() == Some(1) && value > LARGEST_RELATIVE_RATE).then_some(value)
    }
}

pub(super) fn is_rate(name: &str) -> bool {
    let name = name.rsplit('.').next().unwrap_or_default().to_lowercase().replace('_', "");
    ["fs", "sr", "rate", "samplerate", "samprate", "samplingrate", "samplingfrequency"]
        .contains(&name.as_str())
}

/// Rows from values that are stored one row after another or, as in Fortran, one column after another.
///
/// A lone column becomes a lone row, which is the same filter in less memory.
pub(super) fn into_rows(values: Vec<Complex64>, rows: usize, by_columns: bool) -> Vec<Vec<Complex64>> {
    let columns = values.len() / rows.max(1);
    if columns <= 1 {
        return vec![values];
    }
    let index = |row, column| if by_columns { column * rows + row } else { row * columns + column };
    (0..rows).map(|row| (0..columns).map(|column| values[index(row, column)]).collect()).collect()
}

pub(super) fn filters(mut variables: Vec<Variable>) -> Result<Vec<Candidate>> {
    let rate = variables.iter().find_map(Variable::rate);
    variables.retain(|variable| variable.size() != Some(0));
    let has_scalar =
        |name: &str| variables.iter().any(|variable| variable.is(&[name]) && variable.size() == Some(1));
    if has_scalar("b0") && has_scalar("a1") && variables.iter().all(|variable| variable.size() == Some(1)) {
        return Err(iir("it has feedback coefficients"));
    }
    // An all-pole filter's numerator is only a gain.
    let has = |names: &[&str]| variables.iter().any(|variable| variable.is(names));
    if has(&["a", "den"])
        && !has(&["b", "num"])
        && let Some(gain) =
            variables.iter_mut().find(|one| one.is(&["k", "g", "gain", "b0"]) && one.size() == Some(1))
    {
        gain.name = "b".into();
    }
    let is_alone = variables.len() == 1;
    let mut candidates = Vec::new();
    if let Some(both) = variables.iter().find(|variable| variable.is(&["ba"])) {
        candidates.push(transfer_function(both.rows.clone()?)?);
    } else {
        let has_sections = variables.iter().any(|variable| variable.is(&["sos", "sosmatrix"]));
        for variable in variables {
            let is_setting =
                variable.size() == Some(1) && !is_alone && !variable.is(&["a", "den", "b", "num"]);
            if is_setting || has_sections && variable.is(&["g", "scalevalues"]) {
                continue;
            }
            let found = match variable.is(&["sos", "sosmatrix"]) {
                true => Err(iir(&format!("{} holds second-order sections", quoted(&variable.name)))),
                false => variable.rows.and_then(from_matrix),
            };
            let mut found = found.unwrap_or_else(|error| vec![Candidate::new(Err(error))]);
            if let [only] = &mut found[..] {
                only.place.clear();
            }
            candidates.extend(name_all(found, &variable.name));
            check_count(candidates.len())?;
        }
    }
    for candidate in &mut candidates {
        if let (Ok(spec), Some(rate)) = (&mut candidate.spec, rate) {
            spec.sample_rate = Some(rate);
            candidate.notices.push(Notice::note(format!("it was designed for {rate} Hz")));
        }
    }
    Ok(candidates)
}

/// A numerator and a denominator, as two rows or two columns.
fn transfer_function(rows: Vec<Vec<Complex64>>) -> Result<Candidate> {
    let lists = match &rows[..] {
        [b] => vec![spec_of(b), spec_of(&[])],
        [b, a] => vec![spec_of(b), spec_of(a)],
        _ => from_columns(&rows)?.into_iter().map(|column| column.spec).collect::<Result<_>>()?,
    };
    let [b, a] = lists.try_into().map_err(|_| Error::invalid("`ba` is not a numerator and a denominator"))?;
    Ok(Candidate::new(Ok(divide(b, &a)?)))
}
