//! What a user should know about a filter before trusting its results.

use std::f64::consts::SQRT_2;

use super::{Filter, Form, Taps};
use crate::limits::MAX_COEFFICIENT_BITS;
use crate::quantise::{fill, scale};
use crate::response::{Response, decibels};

/// Quantising may take this much from a stop band without a word.
const TOLERATED_LOSS_DB: f64 = 3.0;

pub(super) fn of(filter: &Filter) -> Vec<String> {
    let mut notices = with_parts(filter, false);
    notices.extend(of_interpolation(filter));
    notices
}

/// A mask says what the stop band must be, so no other is guessed at within a filter that has one.
fn with_parts(filter: &Filter, is_masked: bool) -> Vec<String> {
    let is_masked = is_masked || filter.spec.mask.is_some();
    let of_part = |(place, spec)| {
        let notices = Filter::quantise(spec).map(|part| with_parts(&part, is_masked)).unwrap_or_default();
        notices.into_iter().map(move |notice| format!("{place}: {notice}"))
    };
    let parts = filter.spec.parts();
    let mut notices: Vec<String> = if parts.is_empty() {
        of_values(filter, is_masked)
    } else {
        parts.into_iter().flat_map(of_part).collect()
    };
    let breach = filter.spec.mask.as_ref().and_then(|mask| filter.check_mask(mask).err());
    notices.extend(breach.map(|breach| format!("the filter breaks its mask: {breach}")));
    notices
}

fn of_values(filter: &Filter, is_masked: bool) -> Vec<String> {
    let (lists, bits) = (filter.all_taps(), filter.bits());
    let mut notices = Vec::new();
    if lists.iter().flat_map(|taps| taps.coefficients()).all(|&h| h == 0) {
        notices.push("every coefficient is zero, so every result will be zero".to_owned());
    } else if filter.shift_inferred() {
        let shift = lists[0].shift();
        notices.push(format!(
            "whole-number coefficients and no shift given: using shift {shift}, from their peak gain"
        ));
    }
    if let Some(asked) = filter.spec.bits.filter(|&asked| asked < bits) {
        notices.push(format!(
            "\"bits\" is {asked}, but whole-number coefficients are used as they are ({bits} bits); \
             --bits {asked} narrows them"
        ));
    }
    if lists[0].is_rounded() && !is_masked && !matches!(filter.form, Form::Matrix { .. }) {
        notices.extend(of_stop_band(&lists, bits));
    }
    notices
}

/// `parts` are real taps, or the two parts of complex ones.
fn of_stop_band(parts: &[&Taps], bits: u32) -> Option<String> {
    let response = |values: &[f64]| match values.split_at(values.len() / parts.len()) {
        (real, []) => Response::of(real),
        (real, imaginary) => Response::of_complex(real, imaginary),
    };
    let ideal: Vec<f64> = parts.iter().flat_map(|taps| taps.ideal()).collect();
    let designed_response = response(&ideal);
    let ((_, peak), lobe) = (designed_response.peak(), designed_response.highest_side_lobe()?);
    let designed = decibels(peak / lobe);

    let depth = |values: &[f64]| {
        let response = response(values);
        let stopped =
            response.points().zip(designed_response.points()).filter(|&(_, (_, ideal))| ideal <= lobe);
        decibels(peak / stopped.map(|((_, gain), _)| gain).fold(0.0, f64::max))
    };
    let depth_at = |bits| {
        let (values, shift) = fill(&ideal, bits);
        depth(&values.iter().map(|&h| scale(h.into(), -shift)).collect::<Vec<_>>())
    };
    let actual = depth(&parts.iter().flat_map(|taps| taps.effective()).collect::<Vec<_>>());
    if actual >= designed - TOLERATED_LOSS_DB {
        return None;
    }
    let advice = match (bits + 1..=MAX_COEFFICIENT_BITS)
        .find(|&bits| depth_at(bits) >= designed - TOLERATED_LOSS_DB)
    {
        Some(enough) => format!("--bits {enough} would keep it"),
        None if bits >= MAX_COEFFICIENT_BITS => "coefficients can have no more bits".to_owned(),
        None => {
            format!("--bits {MAX_COEFFICIENT_BITS}, the most, gives {:.0} dB", depth_at(MAX_COEFFICIENT_BITS))
        }
    };
    Some(format!(
        "quantising to {bits} bits spoils the stop band: it is {actual:.0} dB down, and was designed for \
         {designed:.0} dB; {advice}"
    ))
}

/// Only one sample in L is not zero, so taps with a gain of 1 lose that factor.
fn of_interpolation(filter: &Filter) -> Option<String> {
    if filter.interpolate() == 1 {
        return None;
    }
    let gains: Vec<(f64, u32)> =
        filter.stages().iter().map(|stage| (peak_gain(stage), stage.interpolate())).collect();
    let level: f64 = gains.iter().map(|&(gain, factor)| gain / f64::from(factor)).product();
    let (_, factor) =
        gains.iter().find(|(gain, factor)| *factor > 1 && (1.0 / SQRT_2..SQRT_2).contains(gain))?;
    (level < 1.0 / SQRT_2).then(|| {
        format!(
            "interpolating by {factor} with taps whose gain is about 1 makes the results {:.0} dB quieter than the \
             input; multiply the taps by {factor} to keep the level",
            -decibels(level)
        )
    })
}

fn peak_gain(filter: &Filter) -> f64 {
    match &filter.form {
        Form::Complex { real, imaginary } => {
            Response::of_complex(&real.effective(), &imaginary.effective()).peak().1
        }
        Form::PerChannel(each) => each.iter().map(peak_gain).fold(0.0, f64::max),
        Form::Matrix { .. } => 1.0,
        _ => {
            filter.all_taps().iter().map(|taps| Response::of(&taps.effective()).peak().1).fold(0.0, f64::max)
        }
    }
}
