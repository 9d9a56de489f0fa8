//! What Octave's `save` writes by default: for each variable, comments such as `# name: b`, then its values.

use std::slice;

use num_complex::Complex64;

use super::commented;
use crate::coefficients::Input;
use crate::coefficients::candidate::Candidate;
use crate::coefficients::workspace::{self, Rows, Variable, into_rows};
use crate::document::Line;
use crate::error::{Result, ensure_at};
use crate::text::{number_at, strip_comment};

pub(super) fn parse(&Input { lines, .. }: &Input) -> Result<Option<Vec<Candidate>>> {
    // A struct's fields are listed like any other variables.
    let blocks = lines.chunk_by(|_, next| commented(slice::from_ref(next), "name").is_none());
    let variables: Vec<Variable> = blocks.filter_map(variable).collect();
    (!variables.is_empty()).then(|| workspace::filters(variables)).transpose()
}

/// `None` if it does not hold numbers.
fn variable(lines: &[Line]) -> Option<Variable> {
    let ((name, _), (kind, _)) = (commented(lines, "name")?, commented(lines, "type")?);
    let is_numeric = (kind.ends_with("matrix") || kind.ends_with("scalar"))
        && !["bool", "sparse", "diagonal", "permutation"].iter().any(|other| kind.contains(other));
    is_numeric.then(|| (name.to_owned(), array(lines)))
}

fn array(lines: &[Line]) -> Result<Rows> {
    let mut data = lines.iter().filter(|line| !strip_comment(&line.text).is_empty());
    // With `ndims`, the first line of data is the shape, and the values go down the columns.
    let has_ndims = commented(lines, "ndims").is_some();
    let sizes: Vec<&str> = match has_ndims {
        true => data.next().map_or("", |line| &line.text).split_whitespace().collect(),
        false => ["rows", "columns"].iter().filter_map(|key| Some(commented(lines, key)?.0)).collect(),
    };
    let shape: Vec<usize> = sizes.iter().map(|size| size.parse().unwrap_or(0)).collect();
    let mut values = Vec::new();
    for line in data {
        for cell in strip_comment(&line.text).split_whitespace() {
            let pair = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')?.split_once(','));
            let (real, imaginary) = pair.unwrap_or((cell, "0"));
            values.push(Complex64::new(number_at(real, line.number)?, number_at(imaginary, line.number)?));
        }
    }
    let (stated, held) = (shape.iter().fold(1, |all: usize, &size| all.saturating_mul(size)), values.len());
    ensure_at!(lines[0].number, stated == held, "this variable should have {stated} values, but has {held}");
    Ok(into_rows(values, shape.first().copied().unwrap_or(1), has_ndims))
}
