//! From the lists of numbers in a file to the one filter that the user means.

use super::candidate::{Candidate, is_symmetric};
use super::feedback::{is_feedback, join_denominator};
use super::{FilterFlags, Loaded};
use crate::error::{Error, ErrorKind, Result, ensure, note, quoted};

const MAX_LISTED: usize = 12;
/// Shorter stretches of one filter can be symmetric by chance.
const SHORTEST_SET: usize = 5;
/// A longer list is not tried at every cut, which takes time in the square of its length.
const LONGEST_CUT_LIST: usize = 2048;

/// Splits lists that hold several filters, if `may_be_sets`, and joins those that are parts of one.
pub(super) fn regroup(
    mut lists: Vec<Candidate>,
    flags: &FilterFlags,
    may_be_sets: bool,
) -> Result<Vec<Candidate>> {
    join_denominator(&mut lists, flags.pick.is_some())?;
    if flags.pick.is_none() {
        join_imaginary(&mut lists, flags.complex);
    }
    let may_split = may_be_sets && !flags.complex && flags.mirror.is_none();
    match &lists[..] {
        [only] if may_split && only.is_real() && only.whole_length.is_none() => {
            Ok(sets_in(only).unwrap_or(lists))
        }
        _ => Ok(lists),
    }
}

/// The picked filter. With no pick, the file must hold only one, though it may hold it several times.
pub(super) fn choose(
    candidates: &[Candidate],
    pick: Option<&str>,
    finish: impl Fn(Candidate) -> Result<Loaded>,
) -> Result<Loaded> {
    ensure!(!candidates.is_empty(), "the filter is empty: there are no coefficients");
    if let Some(pick) = pick {
        let numbered = pick.parse().ok().and_then(|number: usize| candidates.get(number.checked_sub(1)?));
        let only = |is_pick: &dyn Fn(&str) -> bool| {
            let mut named = candidates.iter().filter(|one| is_pick(&one.name));
            named.next().filter(|_| named.next().is_none())
        };
        let picked = numbered
            .or(only(&|name| name == pick))
            .or(only(&|name| name.to_lowercase() == pick.to_lowercase()));
        let unknown = || ask(candidates, &format!("{} does not name one filter", quoted(pick)));
        return finish(picked.ok_or_else(unknown)?.clone());
    }
    let first = finish(candidates[0].clone());
    if candidates.len() == 1 || candidates.iter().all(|candidate| candidate.spec.is_err()) {
        return first;
    }
    // pyfda saves the current filter first, and fills its spare slots with an IIR one.
    let is_no_rival = |other: &Candidate, first: &Loaded| {
        other.is_iir() && other.name.is_empty()
            || other.values() == candidates[0].values()
                && finish(other.clone()).is_ok_and(|other| other.spec == first.spec)
    };
    let is_alone = |first: &Loaded| candidates[1..].iter().all(|other| is_no_rival(other, first));
    let first = first.ok().filter(|first| candidates.len() <= MAX_LISTED && is_alone(first));
    let mut first = first.ok_or_else(|| ask(candidates, "it can be read as several filters"))?;
    first
        .notices
        .push(note!("{} is taken, as no other FIR filter in the file differs", candidates[0].describe()));
    Ok(first)
}

/// Filters that are set end to end, as the FIR Compiler takes them. Only their symmetry shows it.
fn sets_in(list: &Candidate) -> Option<Vec<Candidate>> {
    let (values, length) = (list.values(), list.values().len());
    let equal = (1..=length / 2).rev().filter(|&taps| length.is_multiple_of(taps));
    let unequal =
        (0..length).filter(|_| length <= LONGEST_CUT_LIST).map(|cut| vec![&values[..cut], &values[cut..]]);
    let mut cuts = equal.map(|taps| values.chunks(taps).collect()).chain(unequal);
    cuts.find(|sets: &Vec<_>| sets.iter().all(|set| is_set(set))).and_then(|sets| split(list, &sets))
}

fn is_set(values: &[f64]) -> bool {
    values.len() >= SHORTEST_SET && is_symmetric(values) && values.iter().any(|&h| h != values[0])
}

/// The parts and then the whole, if each part could be a filter, or the second of two a denominator.
pub(super) fn split(whole: &Candidate, parts: &[&[f64]]) -> Option<Vec<Candidate>> {
    let is_fraction = matches!(parts, [b, a] if b.len() == a.len() && is_feedback(a));
    let part = |(n, part): (usize, &&[f64])| {
        Candidate { spec: Candidate::of(part).spec, ..whole.clone() }.named("").at(format!("set {n}"))
    };
    ((parts.iter().all(|part| is_set(part)) || is_fraction) && !is_symmetric(whole.values()))
        .then(|| (1..).zip(parts).map(part).chain([whole.clone().named("all").at("every number")]).collect())
}

/// Two lists as one complex filter, if their names or the user say that they are.
fn join_imaginary(lists: &mut Vec<Candidate>, is_complex: bool) {
    let find = |words: &str| lists.iter().position(|list| list.is_called(words));
    let pair = find("re real").zip(find("im imag imaginary")).or(is_complex.then_some((0, 1)));
    let are_two = lists.iter().filter(|list| list.name != "all").count() == 2 && are_alike(&lists[..2]);
    let Some((real, imaginary)) = pair.filter(|(real, imaginary)| are_two && real + imaginary == 1) else {
        return;
    };
    let note = note!("{} is read as the imaginary parts", lists[imaginary].describe());
    let mut joined = lists[real].clone().noting([note]);
    joined.spec.iter_mut().for_each(|spec| spec.imaginary = Some(lists[imaginary].values().to_vec()));
    *lists = vec![joined];
}

/// Whether they are real lists of one length.
fn are_alike(lists: &[Candidate]) -> bool {
    lists.iter().all(|list| list.is_real() && list.values().len() == lists[0].values().len())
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
