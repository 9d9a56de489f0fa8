//! From the lists of numbers in a file to the one filter that the user means.

use std::ops::RangeInclusive;

use super::FilterFlags;
use super::candidate::{Candidate, divide, iir, is_feedback, is_symmetric};
use crate::error::{Error, ErrorKind, Notice, Result, quoted};

const MAX_LISTED: usize = 12;

/// The filter, and the lines that may describe it: those since the filter before, or all if it is alone.
pub(super) fn choose(
    candidates: Vec<Candidate>,
    flags: &FilterFlags,
) -> Result<(Candidate, RangeInclusive<usize>)> {
    let pick = flags.pick.as_deref();
    let candidates = join_denominator(candidates, pick.is_some())?;
    let mut candidates = if pick.is_some() { candidates } else { join_imaginary(candidates, flags.complex) };
    let index = match (pick, candidates.len()) {
        (_, 0) => return Err(Error::invalid("the filter is empty: there are no coefficients")),
        (None, count) if count == 1 || candidates.iter().all(|candidate| candidate.spec.is_err()) => 0,
        (None, _) => return Err(ask(&candidates, "it can be read as several filters")),
        (Some(pick), count) => {
            let name_is = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
                (0..count).filter(|&n| candidates[n].name.as_deref().is_some_and(test)).collect()
            };
            let exact = name_is(&|name| name == pick);
            let loose = name_is(&|name| name.to_lowercase() == pick.to_lowercase());
            match (pick.parse::<usize>(), &exact[..], &loose[..]) {
                (Ok(number), ..) if (1..=count).contains(&number) => number - 1,
                (_, &[index], _) | (_, _, &[index]) => index,
                _ => return Err(ask(&candidates, &format!("{} does not name one filter", quoted(pick)))),
            }
        }
    };
    let chosen = candidates.swap_remove(index);
    let others = || candidates.iter().map(|other| other.line);
    let first = others().filter(|&line| line < chosen.line).max().map_or(0, |line| line + 1);
    let last = if others().any(|line| line > chosen.line) { chosen.line } else { usize::MAX };
    Ok((chosen, first..=last))
}

fn find(candidates: &[Candidate], words: &[&str]) -> Option<usize> {
    candidates.iter().position(|candidate| candidate.is_called(words))
}

/// Refuses an IIR filter, and divides by a denominator that is only a gain. A mere likeness gives way to a pick.
fn join_denominator(mut candidates: Vec<Candidate>, picked: bool) -> Result<Vec<Candidate>> {
    let has = |name: &str| candidates.iter().any(|candidate| candidate.name.as_deref() == Some(name));
    if !picked && (has("b0") && has("a1") || has("z") && has("p")) {
        return Err(iir("it has feedback coefficients or poles"));
    }
    let is_called_iir = |candidate: &Candidate| {
        let name = candidate.name.as_deref().unwrap_or_default().to_lowercase();
        candidate.is_called(&["sos", "iir"]) || name.contains("biquad") || name.starts_with("iir")
    };
    if candidates.iter().all(is_called_iir)
        && !picked
        && let Some(name) = candidates.first().and_then(|candidate| candidate.name.as_deref())
    {
        return Err(iir(&format!("it is called {}", quoted(name))));
    }

    // Two FIR filters may be called a and b too, but then `a` is most likely symmetric.
    let is_denominator = |n: &usize| {
        let (a, is_letter) =
            (candidates[*n].values(), candidates[*n].name.as_ref().is_some_and(|name| name.len() == 1));
        a.first() == Some(&1.0) || !picked && is_letter && (a.len() == 1 || !is_symmetric(a))
    };
    let numerator = find(&candidates, &["b", "num", "numerator"]);
    let lettered = numerator.and(find(&candidates, &["a"])).filter(is_denominator);
    // WinFilter calls the denominator BCoef.
    let plain = find(&candidates, &["den", "denom", "denominator"])
        .or(find(&candidates, &["acoef"]).and(find(&candidates, &["bcoef"])));
    // `numpy.savez` numbers the arrays that it is given no names for.
    let is_unnamed = |one: &Candidate| one.name.as_ref().is_none_or(|name| name.starts_with("arr_"));
    let unnamed = match &candidates[..] {
        [first, second, rest @ ..]
            if !picked && is_unnamed(first) && is_unnamed(second) && rest.len() < 2 =>
        {
            if is_feedback(second.values()) {
                return Err(iir(&format!(
                    "{} reads as a denominator; if it is not one, use --pick",
                    second.place
                )));
            }
            // pyfda saves a FIR filter's denominator too.
            matches!(second.values(), [1.0, zeros @ ..] if zeros.iter().all(|&a| a == 0.0)).then_some(1)
        }
        _ => None,
    };
    let Some(denominator) = plain.or(lettered).or(unnamed) else { return Ok(candidates) };
    let numerator = match candidates.len() {
        2 => Some(1 - denominator),
        _ if unnamed.is_some() && candidates[2].name.as_deref() == Some("all") => {
            candidates.pop();
            Some(0)
        }
        _ => numerator.filter(|&n| n != denominator && candidates[denominator].values().len() == 1),
    };
    match numerator {
        Some(n) => {
            let spec = divide(candidates[n].spec.clone()?, &candidates[denominator].spec.clone()?)?;
            let note = Notice::note(format!(
                "{} is read as a denominator, which is only a gain",
                candidates[denominator].describe()
            ));
            candidates[n].spec = Ok(spec);
            candidates[n].notices.extend(unnamed.map(|_| note));
            candidates.remove(denominator);
            Ok(candidates)
        }
        None if picked || candidates.len() == 1 || plain.or(lettered).is_none() => Ok(candidates),
        None => Err(iir("it has a denominator")),
    }
}

/// Two lists as one complex filter, if their names or the user say that they are.
fn join_imaginary(mut candidates: Vec<Candidate>, is_complex: bool) -> Vec<Candidate> {
    let named = find(&candidates, &["re", "real"]).zip(find(&candidates, &["im", "imag", "imaginary"]));
    let lists = candidates.iter().filter(|candidate| candidate.name.as_deref() != Some("all")).count();
    let pair = named
        .or(is_complex.then_some((0, 1)))
        .filter(|(real, imaginary)| lists == 2 && real + imaginary == 1);
    let Some((real, imaginary)) = pair.filter(|_| are_alike(&candidates[..2])) else { return candidates };
    let values = candidates[imaginary].values().to_vec();
    let text = format!("{} is read as the imaginary parts", candidates[imaginary].describe());
    let mut joined = candidates.swap_remove(real).noting([Notice::note(text)]);
    if let Ok(spec) = &mut joined.spec {
        spec.imaginary = Some(values);
    }
    vec![joined]
}

/// Whether they are real lists of one length.
fn are_alike(candidates: &[Candidate]) -> bool {
    let is_real = |candidate: &Candidate| candidate.spec.as_ref().is_ok_and(|spec| spec.imaginary.is_none());
    candidates.iter().all(|one| is_real(one) && one.values().len() == candidates[0].values().len())
}

fn ask(candidates: &[Candidate], problem: &str) -> Error {
    let last = candidates.len();
    let choices: Vec<String> = (1..)
        .zip(candidates)
        .filter(|&(n, _)| n <= MAX_LISTED || n == last)
        .map(|(n, candidate)| format!("{n} = {}", candidate.describe().trim()))
        .collect();
    let mut cause = format!("{problem}; choose which with --pick NUMBER or NAME: {}", choices.join(", "));
    if last > 1 && are_alike(candidates) && (last == 2 || candidates[0].values().len() == 2) {
        cause += "; or, if they are the real and imaginary parts of complex taps, give --complex";
    }
    Error::new(ErrorKind::SeveralFilters, cause)
}
