//! Changes to the chosen list that the user asks for, and refusals where one seems to be needed.

use blmac_model::{FilterKind, FilterSpec, MAX_TAPS};

use super::FilterFlags;
use super::candidate::{Candidate, WIDEST, is_whole, parts};
use super::literal::is_smoother_signed;
use crate::error::{Error, Notice, Result};
use crate::words::{Word, WordType};

/// A tap this far below the largest rounds to zero in 16 bits.
const SILENCE: f64 = 1.0 / (1 << 17) as f64;

pub(super) fn apply(chosen: &mut Candidate, flags: &FilterFlags, is_antisymmetric: bool) -> Result<()> {
    let Candidate { spec, notices, .. } = chosen;
    let spec = spec.as_mut().map_err(|error| error.clone())?;
    if flags.complex && spec.kind() == FilterKind::Real {
        deinterleave(spec)?;
    }
    trim_silence(spec, flags.trim_silence, notices)?;
    flags.mirror.map_or(Ok(()), |taps| mirror(chosen, taps, is_antisymmetric))
}

/// Decimals with no sign among them may be the bits of words. `word_type` says so; without it, they are
/// refused if they look like that.
pub(super) fn read_as_words(chosen: &mut Candidate, word_type: Option<WordType>) -> Result<()> {
    let is_plain =
        |spec: &&mut FilterSpec| spec.kind() == FilterKind::Real && spec.shift.is_none() && is_whole(spec);
    if let Some(spec) = chosen.spec.as_mut().ok().filter(is_plain) {
        chosen.notices.extend(reinterpret(&mut spec.coefficients, word_type)?);
    }
    Ok(())
}

fn reinterpret(values: &mut [f64], word_type: Option<WordType>) -> Result<Option<Notice>> {
    let words: Vec<Word> = values.iter().map(|&value| Word { bits: value as u64, width: 64 }).collect();
    let largest = values.iter().copied().fold(0.0, f64::max);
    if let Some(word_type) = word_type {
        // Small whole numbers are floats that have been read already.
        if !word_type.is_float() || largest >= WIDEST {
            values
                .iter_mut()
                .zip(words)
                .filter(|(h, _)| **h >= 0.0)
                .try_for_each(|(h, word)| word_type.value(word).map(|value| *h = value))?;
        }
        return Ok(None);
    }
    if values.iter().any(|&value| value < 0.0) {
        return Ok(None);
    }
    let ones = |value: &f64| {
        let digits = value.to_string();
        digits.bytes().all(|digit| digit <= b'1').then(|| digits.matches('1').count())
    };
    if largest >= 1e5
        && values.iter().all(|value| ones(value).is_some())
        && values.iter().any(|v| ones(v) > Some(2))
    {
        return Err(Error::invalid("its numbers look like binary words; save them alone, one on each line"));
    }
    if largest >= WIDEST && WordType::float_for(&words, 32).is_some() {
        return Err(Error::invalid(
            "its numbers could be integers or the bits of 32-bit floats; give --taps-format s32 or f32",
        ));
    }
    // Small negative words are just under a power of two, and far from all the others.
    let width = 64 - (largest as u64).leading_zeros();
    let is_wrapped = width >= 8 && values.len() > 2 && largest >= 0.97 * f64::from(width).exp2();
    let is_extreme = |word: &Word| (word.signed(width.max(1)) as f64).abs() < 0.4 * f64::from(width).exp2();
    let is_suspect = is_wrapped
        && is_smoother_signed(&words, width, 0.5)
        && words.iter().filter(|w| !is_extreme(w)).count() <= 3;
    let doubt = format!(
        "its largest numbers could be negative {width}-bit words; --taps-format s{width} reads them so, and u{width} \
         as they are"
    );
    match is_suspect {
        true if largest >= WIDEST => Err(Error::invalid(doubt)),
        _ => Ok(is_suspect.then(|| Notice::warning(doubt))),
    }
}

fn deinterleave(spec: &mut FilterSpec) -> Result<()> {
    let (pairs, []) = spec.coefficients.as_chunks() else {
        let count = spec.coefficients.len();
        return Err(Error::invalid(format!("--complex takes pairs of numbers, but there are {count}")));
    };
    let (real, imaginary) = pairs.iter().map(|&[real, imaginary]| (real, imaginary)).unzip();
    (spec.coefficients, spec.imaginary) = (real, Some(imaginary));
    Ok(())
}

/// Completes half of a symmetric filter. It is the first half, unless it starts with its largest tap.
pub(super) fn mirror(half: &mut Candidate, taps: usize, is_antisymmetric: bool) -> Result<()> {
    let spec = half.spec.as_mut().map_err(|error| error.clone())?;
    let held = spec.coefficients.len();
    if taps.div_ceil(2) != held || spec.kind() != FilterKind::Real {
        return Err(Error::invalid(format!(
            "half of {taps} real taps is {}, but it holds {held}",
            taps.div_ceil(2)
        )));
    }
    let values = &mut spec.coefficients;
    let starts_at_centre = if is_antisymmetric && taps % 2 == 1 {
        values[0] == 0.0 && values[held - 1] != 0.0
    } else {
        values.iter().skip(1).all(|h| h.abs() < values[0].abs())
    };
    if starts_at_centre {
        values.reverse();
    }
    let (sign, kind) = if is_antisymmetric { (-1.0, "antisymmetric") } else { (1.0, "symmetric") };
    let rest: Vec<f64> = values[..taps / 2].iter().rev().map(|h| sign * h).collect();
    values.extend(rest);
    if starts_at_centre {
        values.reverse();
    }
    let which = if starts_at_centre { "second" } else { "first" };
    half.notices
        .push(Notice::note(format!("its {held} values are read as the {which} half of {taps} {kind} taps")));
    Ok(())
}

/// A filter that is too long loses the silence at its end. That at its start is a delay, so the user must ask.
fn trim_silence(spec: &mut FilterSpec, from_start: bool, notices: &mut Vec<Notice>) -> Result<()> {
    if spec.kind() == FilterKind::Matrix {
        return Ok(());
    }
    let mut lists: Vec<&mut Vec<f64>> = match spec.kind() {
        FilterKind::PerChannel => spec.channels.iter_mut().flat_map(parts).collect(),
        _ => parts(spec).collect(),
    };
    let length = lists.iter().map(|list| list.len()).max().unwrap_or(0);
    let floor = SILENCE * lists.iter().flat_map(|list| list.iter()).fold(0.0, |peak, h| h.abs().max(peak));
    let is_loud =
        |n: &usize| lists.iter().any(|list| list.get(*n).is_some_and(|h| h.is_nan() || h.abs() > floor));
    let start = (0..length).find(is_loud).unwrap_or(0);
    let end =
        if length > MAX_TAPS { (0..length).rfind(is_loud).map_or(length, |last| last + 1) } else { length };
    if end > MAX_TAPS && end - start <= MAX_TAPS && !from_start {
        return Err(Error::invalid(format!(
            "it has {end} taps, and the limit is {MAX_TAPS}, but the first {start} are leading silence; \
             --trim-silence drops them, and their delay"
        )));
    }
    let start = if from_start { start } else { 0 };
    for list in &mut lists {
        list.truncate(end);
        list.drain(..start.min(list.len().saturating_sub(1)));
    }
    for (count, place) in [(start, "start"), (length - end, "end")] {
        notices.extend(
            (count > 0).then(|| Notice::note(format!("dropped the {count} silent taps at its {place}"))),
        );
    }
    Ok(())
}
