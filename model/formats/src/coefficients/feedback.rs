//! The signs that a filter is IIR, where its numbers alone would pass for taps.

use num_complex::Complex64;
use regex_lite::Regex;

use super::candidate::{Candidate, is_symmetric, parts};
use super::remarks::{expand, short_lines};
use crate::document::Line;
use crate::error::{Error, ErrorKind, Result, note, quoted};
use crate::text::{regex, words_in};

pub(super) fn iir(evidence: &str) -> Error {
    Error::new(ErrorKind::Iir, format!("this is an IIR filter ({evidence}); only FIR filters can run"))
}

/// Fails if `is_iir`.
pub(super) fn refuse_if(is_iir: bool, evidence: &str) -> Result<()> {
    if is_iir { Err(iir(evidence)) } else { Ok(()) }
}

/// Whether the values look like a denominator: a 1, and then fractions.
pub(super) fn is_feedback(values: &[f64]) -> bool {
    matches!(values, [1.0, rest @ ..] if rest.iter().any(|a| a.fract() != 0.0) && rest.last() != Some(&1.0))
}

/// Refuses rows of `b0 b1 b2 1 a1 a2`.
pub(super) fn check_rows(rows: &[Vec<Complex64>]) -> Result<()> {
    let is_section = |row: &Vec<Complex64>| matches!(row[..], [_, _, _, Complex64::ONE, a1, a2] if a1.re.abs() < 2.0 && a2.re.abs() < 1.0);
    let are_sections =
        rows.iter().all(is_section) && rows.iter().flat_map(|row| &row[4..]).any(|a| a.re.fract() != 0.0);
    refuse_if(are_sections, "its rows read as second-order sections; if they are taps, use a column")
}

/// The FIR filter `numerator / denominator`, if the denominator is a constant.
pub(super) fn divide(numerator: &mut Candidate, denominator: &Candidate) -> Result<()> {
    let shift = denominator.spec.clone()?.shift.unwrap_or(0);
    let [gain, feedback @ ..] = denominator.values() else { return Ok(()) };
    let is_gain = *gain != 0.0 && feedback.iter().all(|&a| a == 0.0) && denominator.is_real();
    refuse_if(!is_gain, "it has a denominator")?;
    numerator.spec.iter_mut().flat_map(parts).flatten().for_each(|b| *b /= gain / f64::from(shift).exp2());
    Ok(())
}

/// Refuses an IIR filter, and divides by a denominator that is only a gain. A mere likeness gives way to a pick.
pub(super) fn join_denominator(lists: &mut Vec<Candidate>, is_picked: bool) -> Result<()> {
    let has = |name: &str| lists.iter().any(|list| list.name.eq_ignore_ascii_case(name));
    let is_called_iir = |list: &Candidate| {
        let name = list.name.to_lowercase();
        list.is_called("sos iir") || name.contains("biquad") || name.starts_with("iir")
    };
    if let Some(first) = lists.first().filter(|_| !is_picked) {
        refuse_if(has("b0") && has("a1") || has("z") && has("p"), "it has feedback coefficients or poles")?;
        refuse_if(lists.iter().all(is_called_iir), &format!("it is called {}", quoted(&first.name)))?;
    }

    // `numpy.savez` numbers the arrays that it is given no names for.
    let is_unnamed = |list: &Candidate| !is_picked && (list.name.is_empty() || list.name.starts_with("arr_"));
    if let [b, a] | [b, a, _] = &lists[..]
        && is_unnamed(b)
        && is_unnamed(a)
    {
        let evidence = format!("{} reads as a denominator; if it is not one, use --pick", a.place);
        refuse_if(is_feedback(a.values()), &evidence)?;
        // pyfda saves a FIR filter's denominator too.
        let is_one = matches!(a.values(), [1.0, zeros @ ..] if zeros.iter().all(|&a| a == 0.0));
        if is_one && a.is_real() && lists.get(2).is_none_or(|whole| whole.name == "all") {
            let note = note!("{} is read as a denominator, which is only a gain", a.describe());
            *lists = vec![b.clone().noting([note])];
            return Ok(());
        }
    }

    // Two FIR filters may be called a and b too, but then `a` is most likely symmetric.
    let is_denominator = |&n: &usize| {
        let a = lists[n].values();
        a.first() == Some(&1.0)
            || !is_picked && lists[n].name.len() == 1 && (a.len() == 1 || !is_symmetric(a))
    };
    let find = |words: &str| lists.iter().position(|list| list.is_called(words));
    let numerator = find("b num numerator");
    // WinFilter calls the denominator BCoef.
    let named = find("den denom denominator").or(find("acoef").and(find("bcoef")));
    let Some(a) = named.or(numerator.and(find("a")).filter(is_denominator)) else { return Ok(()) };
    let over_gain = numerator.filter(|&b| b != a && lists[a].values().len() == 1);
    let b = if lists.len() == 2 { Some(1 - a) } else { over_gain };
    let Some(b) = b else { return refuse_if(!is_picked && lists.len() > 1, "it has a denominator") };
    let denominator = lists.remove(a);
    divide(&mut lists[b - usize::from(a < b)], &denominator)
}

/// Whether a short line matches, in lower case.
fn mentions(lines: &[Line], pattern: &Regex) -> bool {
    short_lines(lines, |text| text.contains(['a', 'b', 't'])).any(|(text, _)| pattern.is_match(&text))
}

/// Refuses a list that is as long as some biquads, where a heading or comments name a biquad's coefficients.
pub(super) fn check_not_sections(values: &[f64], lines: &[Line]) -> Result<()> {
    // Those names are also bytes in hexadecimal, which would be whole numbers under 256.
    let are_bytes = values.iter().all(|h| h.fract() == 0.0 && h.abs() < 256.0);
    let fits = [5, 6].iter().any(|&section| values.len().is_multiple_of(section)) && !is_symmetric(values);
    let has = |name: &str| {
        let mut lines = short_lines(lines, |text| text.contains(['a', 'b']));
        lines.any(|(text, _)| words_in(&text).any(|word| word == name))
    };
    let is_biquad = fits && !are_bytes && ["a2", "a1", "b1", "b2"].into_iter().all(has) && !has("b3");
    refuse_if(is_biquad, "its values are named as a biquad's; if they are not, use --pick 1")
}

/// MATLAB's exports name the kind of filter in a comment. One FIR filter among them leaves the choice to the user.
pub(super) fn check_matlab_headers(lines: &[Line]) -> Result<()> {
    let has = |header: &str| lines.iter().any(|line| line.lower().contains(header));
    refuse_if(has("discrete-time iir") && !has("discrete-time fir"), "its header says so")
}

/// Refuses biquads whose coefficients are named one by one, and an equaliser's list of bands.
pub(super) fn check_no_biquads(lines: &[Line]) -> Result<()> {
    let section = regex!(r"^biquad\s*\d*\s*[,:]?$|^type:\s*biquad|^filter\s*\d*:\s*on\s");
    let feedback = regex!(&expand(r#"(?:\b|_)a_?[12]"?(?:IS|\s*,\s*)-?\d*\.\d*[1-9]"#));
    let forward = regex!(&expand(r#"(?:\b|_)b_?[01]"?(?:IS|\s*,\s*)-?[\d.]"#));
    let are_named = mentions(lines, feedback) && mentions(lines, forward);
    refuse_if(are_named || mentions(lines, section), "it is made of biquads")
}
