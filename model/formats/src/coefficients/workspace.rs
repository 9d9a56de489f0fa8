//! Named arrays, as MATLAB, Octave, NumPy and scripts save them, and which of them are filters.

use num_complex::Complex64;

use super::candidate::{Candidate, check_count};
use super::feedback::{check_rows, divide, iir};
use crate::error::{Result, ensure, note, warning};
use crate::text::is_in;

/// pyfda and MATLAB use rates of 1 and 2 for frequencies that are only relative.
const LARGEST_RELATIVE_RATE: f64 = 2.0;

pub(super) type Rows = Vec<Vec<Complex64>>;
/// An array and its name.
pub(super) type Variable = (String, Result<Rows>);

/// Rows from values that are stored one row after another or, as in Fortran, one column after another.
///
/// A lone column becomes a lone row, which is the same filter in less memory.
pub(super) fn into_rows(values: Vec<Complex64>, rows: usize, by_columns: bool) -> Rows {
    let columns = values.len() / rows.max(1);
    if columns <= 1 {
        return vec![values];
    }
    let index = |row, column| if by_columns { column * rows + row } else { row * columns + column };
    (0..rows).map(|row| (0..columns).map(|column| values[index(row, column)]).collect()).collect()
}

/// The filters in an array, called `h`, or `h[0]`, `h[1]` and so on. Unless they are known to be `in_rows`,
/// they run along its longer side.
pub(super) fn filters_in(name: &str, mut rows: Rows, in_rows: bool) -> Result<Vec<Candidate>> {
    check_rows(&rows)?;
    let width = rows.first().map_or(0, Vec::len);
    let in_columns = !in_rows && rows.len() > width && rows.iter().all(|row| row.len() == width);
    if in_columns {
        rows = (0..width).map(|n| rows.iter().map(|row| row[n]).collect()).collect();
    }
    check_count(rows.len())?;
    let filter = |(n, taps): (usize, &Vec<Complex64>)| match rows.len() {
        1 => Candidate::of(taps).named(name),
        _ => Candidate::of(taps)
            .named(if name.is_empty() { String::new() } else { format!("{name}[{n}]") })
            .at(format!("{} {}", if in_columns { "column" } else { "row" }, n + 1)),
    };
    Ok(rows.iter().enumerate().map(filter).collect())
}

pub(super) fn is_rate(name: &str) -> bool {
    is_in("fs sr rate samplerate samprate samplingrate samplingfrequency", &name.replace('_', ""))
}

/// Its name in lower case, without an index or the struct that holds it.
fn own_name(list: &Candidate) -> String {
    list.name.rsplit('.').next().and_then(|name| name.split('[').next()).unwrap_or_default().to_lowercase()
}

pub(super) fn filters(arrays: Vec<Variable>) -> Result<Vec<Candidate>> {
    let mut lists = Vec::new();
    for (name, rows) in arrays {
        let found = rows.and_then(|rows| filters_in(&name, rows, false));
        lists.extend(found.unwrap_or_else(|error| vec![Candidate::new(Err(error)).named(name)]));
        check_count(lists.len())?;
    }
    lists.retain(|list| list.spec.is_err() || !list.values().is_empty());
    let is = |list: &Candidate, names: &str| is_in(names, &own_name(list));
    let has = |names: &str| lists.iter().any(|list| is(list, names));
    let (has_sections, is_all_pole) = (has("sos sosmatrix"), has("a den") && !has("b num"));
    let is_setting = |list: &Candidate| list.values().len() == 1 && !is(list, "a den b num ba");
    let has_lists = !lists.iter().all(is_setting);
    let (mut rate, mut notices) = (None, Vec::new());
    for setting in lists.iter_mut().filter(|list| has_lists && is_setting(list)) {
        match (own_name(setting), setting.values()[0]) {
            (name, hz) if is_rate(&name) && hz > LARGEST_RELATIVE_RATE => rate = rate.or(Some(hz)),
            (name, factor) if factor > 1.0 && (name.starts_with("decim") || name.starts_with("interp")) => {
                let advice = "--decimate and --interpolate change the rate";
                notices.push(warning!("its `{name}` of {factor} is not used; {advice}"));
            }
            // An all-pole filter's numerator is only a gain.
            (name, _) if is_all_pole && is_in("k g gain b0", &name) => setting.name = "b".into(),
            _ => {}
        }
    }
    lists.retain(|list| !(has_lists && is_setting(list) || has_sections && is(list, "g scalevalues")));
    if lists.iter().any(|list| is(list, "ba")) {
        lists.retain(|list| is(list, "ba"));
        ensure!(lists.len() <= 2, "`ba` is not a numerator and a denominator");
        lists.split_off(1).iter().try_for_each(|denominator| divide(&mut lists[0], denominator))?;
    }
    notices.extend(rate.map(|rate| note!("it was designed for {rate} Hz")));
    for list in &mut lists {
        if is(list, "sos sosmatrix") {
            list.spec = Err(iir("it holds second-order sections"));
        }
        list.spec.iter_mut().for_each(|spec| spec.sample_rate = rate);
        list.notices.extend(notices.clone());
    }
    Ok(lists)
}
