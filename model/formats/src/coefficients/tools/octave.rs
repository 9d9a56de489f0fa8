//! What Octave's `save` writes by default: for each variable, comments such as `# name: b`, then its values.

use num_complex::Complex64;

use crate::coefficients::Line;
use crate::coefficients::variables::{Variable, into_rows};
use crate::error::{Error, Result};
use crate::text::{number_at, strip_comment};

fn keyword<'a>(line: &'a Line, key: &str) -> Option<&'a str> {
    let (name, value) = line.text.trim_start().strip_prefix(['#', '%'])?.split_once(':')?;
    name.trim().eq_ignore_ascii_case(key).then_some(value.trim())
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    // People head their own files with a name and a type too.
    let is_octaves = |kind: &str| ["matrix", "scalar", "struct"].iter().any(|end| kind.ends_with(end));
    let lines = lines.iter().filter(|line| !line.text.trim().is_empty());
    let is_header = |(name, kind)| keyword(name, "name").and(keyword(kind, "type")).is_some_and(is_octaves);
    lines.clone().zip(lines.skip(1)).any(is_header)
}

/// The variables that hold numbers. A struct's fields are listed like any others.
pub(super) fn variables(lines: &[Line]) -> Vec<Variable> {
    let variable = |lines: &[Line]| {
        let find = |key: &str| lines.iter().find_map(|line| keyword(line, key));
        let (name, kind) = (find("name")?, find("type")?);
        let is_numeric = (kind.ends_with("matrix") || kind.ends_with("scalar"))
            && !["bool", "sparse", "diagonal", "permutation"].iter().any(|other| kind.contains(other));
        let size = |key: &str| find(key).and_then(|size| size.parse().ok());
        let shape = size("rows").zip(size("columns")).map(|(rows, columns)| vec![rows, columns]);
        is_numeric.then(|| Variable::new(name, array(lines, shape, find("ndims").is_some())))
    };
    lines.chunk_by(|_, next| keyword(next, "name").is_none()).filter_map(variable).collect()
}

/// With `ndims`, the first line of data is the shape, and the values go down the columns.
fn array(lines: &[Line], shape: Option<Vec<usize>>, has_ndims: bool) -> Result<Vec<Vec<Complex64>>> {
    let mut data = lines.iter().filter(|line| !strip_comment(&line.text).is_empty());
    let own_shape = if has_ndims { data.next().map(|line| line.text.split_whitespace()) } else { None };
    let own_shape = own_shape.map(|sizes| sizes.map(|size| size.parse().unwrap_or(0)).collect());
    let shape: Vec<usize> = own_shape.or(shape).unwrap_or(vec![1]);
    let mut values = Vec::new();
    for line in data {
        for cell in strip_comment(&line.text).split_whitespace() {
            let pair = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')?.split_once(','));
            let (real, imaginary) = pair.unwrap_or((cell, "0"));
            values.push(Complex64::new(number_at(real, line.number)?, number_at(imaginary, line.number)?));
        }
    }
    let stated = shape.iter().fold(1, |all: usize, &size| all.saturating_mul(size));
    if stated != values.len() {
        let cause = format!("this variable should have {stated} values, but has {}", values.len());
        return Err(Error::invalid(cause).at(lines[0].number));
    }
    Ok(into_rows(values, shape.first().copied().unwrap_or(1), has_ndims))
}
