//! Changes to the chosen list that the user asks for, and refusals where one seems to be needed.

use blmac_model::{FilterKind, FilterSpec, MAX_TAPS};

use super::FilterFlags;
use super::candidate::{parts, peak};
use crate::error::{Notice, Result, ensure, note};

/// A tap this far below the largest rounds to zero in 16 bits.
const SILENCE: f64 = 1.0 / (1 << 17) as f64;

pub(super) fn apply(spec: &mut FilterSpec, flags: &FilterFlags, notices: &mut Vec<Notice>) -> Result<()> {
    if flags.complex && spec.kind() == FilterKind::Real {
        let (pairs, rest) = spec.coefficients.as_chunks();
        let count = spec.coefficients.len();
        ensure!(rest.is_empty(), "--complex takes pairs of numbers, but there are {count}");
        let (real, imaginary) = pairs.iter().map(|&[real, imaginary]| (real, imaginary)).unzip();
        spec.coefficients = real;
        spec.imaginary = Some(imaginary);
    }
    trim_silence(spec, flags.trim_silence, notices)
}

/// Completes half of a symmetric filter.
pub(super) fn mirror(spec: &mut FilterSpec, taps: usize, is_antisymmetric: bool) -> Result<Notice> {
    let (held, half) = (spec.coefficients.len(), taps.div_ceil(2));
    let is_half = held == half && held > 0 && spec.kind() == FilterKind::Real;
    ensure!(is_half, "half of {taps} real taps is {half}, but it holds {held}");
    let values = &mut spec.coefficients;
    let has_zero_centre = is_antisymmetric && taps % 2 == 1;
    let starts_at_centre = if has_zero_centre { values[held - 1] != 0.0 } else { dies_away(values) };
    let has_centre = !(has_zero_centre && starts_at_centre) || values[0] == 0.0;
    ensure!(has_centre, "it says that it is antisymmetric, but then the centre of {taps} taps would be zero");
    let (sign, kind) = if is_antisymmetric { (-1.0, "antisymmetric") } else { (1.0, "symmetric") };
    let outer = if starts_at_centre { &values[taps % 2..] } else { &values[..taps / 2] };
    let mirrored: Vec<f64> = outer.iter().rev().map(|h| sign * h).collect();
    let at = if starts_at_centre { 0 } else { held };
    values.splice(at..at, mirrored);
    let reading = |which| format!("its {held} values are read as the {which} half of {taps} {kind} taps");
    Ok(match starts_at_centre {
        true => Notice::warning(reading("second") + ", since they run outwards from the centre"),
        false => Notice::note(reading("first")),
    })
}

/// Whether the taps start at their peak and go on shrinking. An equiripple filter may start with a spike too,
/// but the taps after it grow towards the centre.
fn dies_away(values: &[f64]) -> bool {
    let (inner, outer) = values.split_at(values.len().div_ceil(2));
    let inner = &inner[usize::from(inner.len() > 1)..];
    let last = values[values.len() - 1].abs();
    peak(&values[1..]) < values[0].abs()
        && peak(outer) < peak(inner)
        && (values.len() < 4 || 3.0 * last < values[0].abs())
}

/// A filter that is too long loses the silence at its end. That at its start is a delay, so the user must ask.
fn trim_silence(spec: &mut FilterSpec, from_start: bool, notices: &mut Vec<Notice>) -> Result<()> {
    let mut lists: Vec<&mut Vec<f64>> = match spec.kind() {
        FilterKind::Real | FilterKind::Complex => parts(spec).collect(),
        FilterKind::PerChannel => spec.channels.iter_mut().flat_map(parts).collect(),
        _ => return Ok(()),
    };
    let length = lists.iter().map(|list| list.len()).max().unwrap_or(0);
    let floor = SILENCE * lists.iter().map(|list| peak(list)).fold(0.0, f64::max);
    let is_loud =
        |n: &usize| lists.iter().any(|list| list.get(*n).is_some_and(|h| h.is_nan() || h.abs() > floor));
    let start = (0..length).find(is_loud).unwrap_or(0);
    let end = (0..length).rfind(is_loud).filter(|_| length > MAX_TAPS).map_or(length, |last| last + 1);
    ensure!(
        end <= MAX_TAPS || end - start > MAX_TAPS || from_start,
        "it has {end} taps, and the limit is {MAX_TAPS}, but the first {start} are leading silence; \
         --trim-silence drops them, and their delay"
    );
    let start = if from_start { start } else { 0 };
    for list in &mut lists {
        list.truncate(end);
        list.drain(..start.min(list.len().saturating_sub(1)));
    }
    let dropped = [(start, "start"), (length - end, "end")].into_iter().filter(|&(count, _)| count > 0);
    notices.extend(dropped.map(|(count, place)| note!("dropped the {count} silent taps at its {place}")));
    Ok(())
}
