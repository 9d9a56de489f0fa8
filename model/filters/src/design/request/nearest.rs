//! For a mask that cannot be met, the nearest that can. Every suggestion has been designed.

use super::goal::{DEFAULT_ATTENUATION, DEFAULT_RIPPLE};
use super::options::{Family, Request, Stages};
use crate::design::error::DesignError;
use crate::design::gain_mask::significant;
use crate::design::price::Pricing;
use crate::limits::MAX_COEFFICIENT_BITS;
use crate::response::decibels;

/// A mask is loosened by doubling, at most so often...
const MOST_DOUBLINGS: usize = 16;
/// ...and is then tightened again in this many steps.
const BISECTIONS: usize = 3;

/// `can_meet` designs a request in full. The result is the flags to change.
pub(super) fn flags(
    request: &Request,
    cause: &DesignError,
    can_meet: &dyn Fn(&Request) -> Result<(), DesignError>,
) -> Option<String> {
    let request = Request { fewest_pulses: false, ..request.clone() };
    let most_taps = request.mask().ok()?.1.most_taps();
    match *cause {
        DesignError::TooFewBits(given) => {
            let suffices = |&bits: &u32| can_meet(&Request { bits: Some(bits), ..request.clone() }).is_ok();
            let widths = Vec::from_iter(given + 1..=MAX_COEFFICIENT_BITS);
            widths.get(widths.partition_point(|bits| !suffices(bits))).map(|bits| format!("--bits {bits}"))
        }
        DesignError::TooShort(_) if request.taps.is_some() => {
            let corridor = request.mask().ok()?.1;
            let shortest = corridor.shortest().ok().map(|shortest| shortest.design.len());
            let lengths =
                shortest.into_iter().flat_map(|taps| [taps, taps + 2, taps + 2 * taps.div_ceil(20)]);
            let mut enough = lengths
                .filter(|&taps| corridor.equiripple(Some(taps), request.bits, Pricing::BOARDS).is_ok());
            enough
                .next()
                .map(|taps| format!("--taps {taps}"))
                .or_else(|| loosened(&request, false, 2.0, can_meet))
        }
        DesignError::TooLong(_) | DesignError::TooShort(_) if request.stages.is_none() => {
            let staged = Request { stages: Some(Stages::Auto), ..request.clone() };
            if request.rate_change() != (1, 1) && staged.check().is_ok() && can_meet(&staged).is_ok() {
                return Some("the same mask with --stages auto".to_owned());
            }
            // Only the longest design need be tried.
            let at_limit = |looser: &Request| looser.mask()?.1.at_limit(looser.bits);
            let by_edges = !request.stop.is_empty() && matches!(cause, DesignError::TooLong(_));
            let first = if let DesignError::TooLong(taps) = *cause {
                1.06 * taps as f64 / most_taps as f64
            } else {
                2.0
            };
            let by_edges = by_edges || matches!(request.kind, Some(Family::Hilbert | Family::Halfband));
            loosened(&request, by_edges, first, &at_limit)
        }
        DesignError::TooLong(taps) => {
            loosened(&request, true, 1.2 * taps as f64 / most_taps as f64, can_meet)
        }
        DesignError::TooFine | DesignError::NoConvergence => loosened(&request, false, 2.0, can_meet),
        _ => None,
    }
}

/// Finds about the least factor that the transitions, or else the errors, must grow by. It tries `first` first.
fn loosened(
    request: &Request,
    by_edges: bool,
    first: f64,
    can_meet: &dyn Fn(&Request) -> Result<(), DesignError>,
) -> Option<String> {
    let looser = |factor| if by_edges { wider(request, factor) } else { rougher(request, factor) };
    let works = |factor: f64| can_meet(&looser(factor).0).is_ok();
    let mut factors = std::iter::successors(Some(first), |factor| Some(2.0 * factor)).take(MOST_DOUBLINGS);
    let mut enough = factors.find(|&factor| works(factor))?;
    let mut too_little = enough / 2.0;
    // An estimate that works at once is close already.
    let is_close = by_edges && enough == first;
    for _ in 0..if is_close { 0 } else { BISECTIONS } {
        let between = (too_little * enough).sqrt();
        *if works(between) { &mut enough } else { &mut too_little } = between;
    }
    Some(looser(enough).1)
}

fn wider(request: &Request, factor: f64) -> (Request, String) {
    let (mut wider, nyquist) = (request.clone(), request.tap_rate() / 2.0);
    let from = |fixed: f64, edge: f64| significant(fixed + significant(factor * (edge - fixed), 3), 10);
    let list = |edges: &[f64]| Vec::from_iter(edges.iter().map(f64::to_string)).join(",");
    let flag = match request.cutoff[..] {
        [low, high] if request.kind == Some(Family::Hilbert) => {
            wider.cutoff = vec![from(0.0, low), high];
            format!("--cutoff {}", list(&wider.cutoff))
        }
        [cutoff] if request.kind == Some(Family::Halfband) => {
            wider.cutoff = vec![from(nyquist / 2.0, cutoff)];
            format!("--cutoff {}", list(&wider.cutoff))
        }
        _ => {
            // A table's pass band ends where the table does, unless a cut-off ends it sooner.
            let last = request.cutoff.last().copied().or(request.table.last().map(|point| point.0));
            let cutoffs = if request.stop.len() == 1 { Vec::from_iter(last) } else { request.cutoff.clone() };
            let widths = || cutoffs.iter().zip(&request.stop).map(|(cutoff, stop)| (stop - cutoff).abs());
            let least = factor * widths().fold(f64::INFINITY, f64::min);
            let moved = |((&cutoff, &stop), width): ((&f64, &f64), f64)| {
                if width < least {
                    from(cutoff, cutoff + (stop - cutoff) * least / width / factor)
                } else {
                    stop
                }
            };
            wider.stop = cutoffs.iter().zip(&request.stop).zip(widths()).map(moved).collect();
            format!("--stop {}", list(&wider.stop))
        }
    };
    (wider, flag)
}

fn rougher(request: &Request, factor: f64) -> (Request, String) {
    let (mut rougher, mut flags) = (request.clone(), Vec::new());
    let is_halfband = request.kind == Some(Family::Halfband);
    if !is_halfband {
        let ripple = significant(factor * request.ripple.unwrap_or(DEFAULT_RIPPLE), 2);
        rougher.ripple = Some(ripple);
        flags.push(format!("--ripple {ripple}"));
    }
    if is_halfband || !request.stop.is_empty() {
        let attenuation = (request.attenuation.unwrap_or(DEFAULT_ATTENUATION) - decibels(factor)).floor();
        rougher.attenuation = Some(attenuation);
        flags.push(format!("--attenuation {attenuation}"));
    }
    (rougher, flags.join(" "))
}
