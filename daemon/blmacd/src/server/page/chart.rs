//! The rate of results over the last minutes as SVG, with the boards stacked so that the top edge is their total.

use crate::server::history::{Rates, SPAN};

/// As many as frame.html defines.
const COLOURS: usize = 6;
/// The top of the scale while nothing runs, in Msample/s.
const LEAST_SCALE: f64 = 0.001;

/// The style class of the board with this index.
pub fn colour(board: usize) -> String {
    format!("colour{}", board % COLOURS)
}

/// Takes each board's rates, all at the same moments.
pub fn draw(boards: &[Vec<Rates>]) -> String {
    let span = SPAN.as_secs_f64();
    let mut totals = vec![0.0; boards.iter().map(Vec::len).min().unwrap_or(0)];
    let mut areas = Vec::new();
    for (index, rates) in boards.iter().enumerate().filter(|(_, rates)| !rates.is_empty()) {
        let mut points = format!("{:.1},0", -rates[0].age);
        for (total, at) in totals.iter_mut().zip(rates) {
            *total += at.results / 1e6;
            points += &format!(" {:.1},{:.6}", -at.age, -*total);
        }
        areas.push(format!(r#"<polygon class="{}" points="{points} 0,0"/>"#, colour(index)));
    }
    // Each area reaches down to the axis, so the lower ones go in front.
    areas.reverse();

    let peak = totals.iter().copied().fold(LEAST_SCALE, f64::max);
    let (step, decimals) = round_step(peak / 4.0);
    let steps = (peak / step).ceil() as usize;
    let top = step * steps as f64;
    let levels: String =
        (0..=steps).rev().map(|at| format!("<span>{:.decimals$}</span>", at as f64 * step)).collect();
    let grid: String = (0..=steps).map(|at| format!("M-{span},-{:.6}H0", at as f64 * step)).collect();
    let minutes: String =
        (1..=SPAN.as_secs() / 60).rev().map(|ago| format!("<span>{ago} min</span>")).collect();
    format!(
        r#"<figure><figcaption>Results out, Msample/s</figcaption><div class="levels">{levels}</div>
<svg viewBox="-{span} -{top:.6} {span} {top:.6}" preserveAspectRatio="none" role="img"
aria-label="Results over the last minutes"><path d="{grid}"/>{}</svg>
<div class="times">{minutes}<span>now</span></div></figure>"#,
        areas.concat()
    )
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`, and the decimals it needs.
fn round_step(least: f64) -> (f64, usize) {
    let exponent = least.log10().floor() as i32;
    let steps = [(1.0, exponent), (2.0, exponent), (5.0, exponent), (1.0, exponent + 1)]
        .map(|(digit, exponent)| (digit * 10f64.powi(exponent), (-exponent).max(0) as usize));
    steps.into_iter().find(|&(step, _)| step >= least).unwrap_or(steps[3])
}
