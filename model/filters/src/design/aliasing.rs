//! Whether a filter stops what its change of rate folds onto the band that it passes.

use super::corridor::gain_of;
use super::gain_mask::{GainMask, significant};
use crate::filter::Filter;
use crate::response::decibels;

/// With no mask, the pass band is where the gain is this close to its peak...
const FLAT_DB: f64 = 0.5;
/// ...and what lands on it should be this far down.
const USUAL_ATTENUATION_DB: f64 = 20.0;
/// The grid can step this far up the slope beside a stop band.
const MARGIN_DB: f64 = 3.0;
/// The most frequencies to look at in each zone, and in all.
const MOST_IN_A_ZONE: usize = 4096;
const MOST_IN_ALL: usize = 1 << 22;

/// A warning, if an alias or an image of the pass band is not stopped.
pub(super) fn warning(filter: &Filter) -> Option<String> {
    let (up, down) = (filter.interpolate(), filter.decimate());
    let zones = Some(up.max(down) as usize).filter(|&zones| zones > 1)?;
    let rate = filter.sample_rate();
    let response = filter.responses().into_iter().next()?.effective;
    let gains = Vec::from_iter(response.points().filter(|point| point.0 >= 0.0).map(|point| point.1));
    let flat = response.peak().1 * gain_of(-FLAT_DB);
    let bands = filter.spec().mask.as_ref().map_or(&[][..], GainMask::bands);
    let passes = |(frequency, gain): (f64, f64)| {
        let hz = frequency * rate.unwrap_or(1.0);
        let mut passing = filter.spec().mask.iter().flat_map(GainMask::pass_bands);
        if bands.is_empty() {
            gain >= flat
        } else {
            passing.any(|band| (band.low_hz()..=band.high_hz()).contains(&hz))
        }
    };
    let stated = bands
        .iter()
        .filter(|band| band.min_db.is_none())
        .map(|band| -band.max_db - MARGIN_DB)
        .filter(|&db| db > MARGIN_DB);
    let needed = stated.reduce(f64::min).unwrap_or(USUAL_ATTENUATION_DB);

    let steps = (MOST_IN_ALL / zones).min(MOST_IN_A_ZONE);
    let loudest_two = |step: usize| {
        let share = (step as f64 + 0.5) / steps as f64;
        let in_zone = |zone: usize| {
            let share =
                (zone as f64 + if zone.is_multiple_of(2) { share } else { 1.0 - share }) / zones as f64;
            (share / 2.0, gains[(share * (gains.len() - 1) as f64).round() as usize])
        };
        let mut all = Vec::from_iter((0..zones).map(in_zone));
        all.select_nth_unstable_by(1, |one, other| other.1.total_cmp(&one.1));
        passes(all[0]).then(|| (decibels(all[0].1 / all[1].1), all[0].0, all[1].0))
    };
    // Of equally bad places, the lowest is the clearest to name.
    let (attenuation, kept, other) =
        (0..steps).filter_map(loudest_two).min_by_key(|found| found.0.round() as i64)?;
    if attenuation >= needed {
        return None;
    }
    let name = |frequency: f64| match rate {
        Some(rate) => format!("{} Hz", significant(frequency * rate, 4)),
        None => format!("{} of the sample rate", significant(frequency, 4)),
    };
    let (low, high, limit) = (name(kept.min(other)), name(kept.max(other)), name(0.5 / zones as f64));
    let fault = if down >= up {
        format!("decimating by {down} aliases: {high} lands on {low}")
    } else {
        format!("interpolating by {up} leaves images: {low} also comes out at {high}")
    };
    Some(format!(
        "{fault}, and their gains are only {attenuation:.0} dB apart; the pass band and half the transition must end \
         below {limit}"
    ))
}
