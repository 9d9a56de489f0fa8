//! The Remez exchange: the linear-phase filter of a given length whose worst excess over some bounds is least.
//!
//! The `pm-remez` crate (0.4.1) never returns on some narrow bandpass specifications, and cannot bound the
//! gain between bands, so this is our own, with every loop bounded.

mod fit;

use std::f64::consts::PI;

use fit::{Fit, Node, Span, Type};

use super::band::Band;

const MAX_EXCHANGES: usize = 60;
/// Converged when the peak error is this close to the level at the nodes.
const FLATNESS: f64 = 1.0005;
/// Rounding in an `f64` can matter to an error below this.
const ROUNDING: f64 = 1e-7;
/// Steps at which the error is sampled between two nodes.
const STEPS: usize = 8;
/// With more nodes than this, an even spread starts so far off that rounding errors take over...
const MOST_EVEN_NODES: usize = 12;
/// ...and sooner if there are gaps, which get no nodes at first.
const MOST_EVEN_NODES_WITH_GAPS: usize = 4;

/// The best coefficients found, unless the exchange shows early that none are within `bands`. Whether they are
/// is for the caller to measure.
pub(super) fn design(taps: usize, bands: &[Band], is_antisymmetric: bool) -> Vec<f64> {
    let kind = Type { is_even: taps.is_multiple_of(2), is_antisymmetric };
    let spans: Vec<Span> = bands.iter().map(|band| Span::new(band, kind, taps)).collect();
    let count = if is_antisymmetric { taps / 2 } else { taps.div_ceil(2) } + 1;
    let nodes = settle(count, &spans, 1.0);
    let fit = Fit::through(&nodes, &spans);
    let coefficients = coefficients_of(&fit, kind, taps);
    if bands.iter().all(|band| band.first().allowed > ROUNDING) {
        return coefficients;
    }
    // Between the bands the polynomial is evaluated roughly. What that did to the nodes is fitted, and taken off.
    let achieved = |node: &Node| {
        let term = |(tap, h): (usize, &f64)| {
            h * kind.wave(PI * node.frequency * (2.0 * tap as f64 + 1.0 - taps as f64))
        };
        coefficients.iter().enumerate().map(term).sum::<f64>() / kind.fixed_factor(node.frequency)
    };
    let corrections = coefficients_of(&fit.less(nodes.iter().map(achieved)), kind, taps);
    coefficients.iter().zip(corrections).map(|(h, correction)| h + correction).collect()
}

/// The inverse Fourier transform of a real spectrum that is even, or odd.
fn coefficients_of(fit: &Fit, kind: Type, taps: usize) -> Vec<f64> {
    let waves: Vec<f64> = (0..2 * taps).map(|step| kind.wave(PI * step as f64 / taps as f64)).collect();
    let harmonic = |step: usize| {
        let frequency = step as f64 / taps as f64;
        let copies = if step == 0 || 2 * step == taps { 1.0 } else { 2.0 };
        copies * fit.gain(frequency) * kind.fixed_factor(frequency)
    };
    let harmonics: Vec<f64> = (0..=taps / 2).map(harmonic).collect();
    let coefficient = |tap: usize| {
        let half_samples = (2 * tap).abs_diff(taps - 1);
        let terms =
            harmonics.iter().enumerate().map(|(step, gain)| gain * waves[step * half_samples % waves.len()]);
        let sign = if kind.is_antisymmetric && 2 * tap < taps - 1 { -1.0 } else { 1.0 };
        sign * terms.sum::<f64>() / taps as f64
    };
    (0..taps).map(coefficient).collect()
}

/// Moves `count` nodes to where the error peaks until it is level, starting from a smaller solution. The level
/// only rises, so it stops once that is above `hopeless`.
fn settle(count: usize, spans: &[Span], hopeless: f64) -> Vec<Node> {
    let has_gaps = spans.iter().any(|span| span.band.is_gap);
    let starts_evenly = count <= if has_gaps { MOST_EVEN_NODES_WITH_GAPS } else { MOST_EVEN_NODES };
    let smaller = if starts_evenly { Vec::new() } else { settle(count * 2 / 3, spans, f64::INFINITY) };
    let mut nodes = spread(count, &smaller, spans);
    let mut best = (f64::INFINITY, nodes.clone());
    for _ in 0..MAX_EXCHANGES {
        let fit = Fit::through(&nodes, spans);
        if fit.level > hopeless {
            break;
        }
        let mut peaks = error_peaks(&fit, &nodes, spans);
        let worst = peaks.iter().map(|&(node, error)| fit.excess(node, error, spans)).fold(0.0, f64::max);
        if peaks.len() < count {
            break;
        }
        if worst < best.0 {
            best = (worst, nodes);
        }
        if worst <= fit.level * FLATNESS {
            break;
        }
        drop_smallest(&mut peaks, count);
        nodes = peaks.into_iter().map(|(node, _)| node).collect();
    }
    best.1
}

/// `count` nodes placed like `model`'s, or evenly where it has too few.
fn spread(count: usize, model: &[Node], spans: &[Span]) -> Vec<Node> {
    let mut shares: Vec<Vec<f64>> = vec![Vec::new(); spans.len()];
    for node in model {
        shares[node.span].push(node.frequency);
    }
    // New nodes go to the bands by width, once each has one. A gap gets more only if it has some.
    let mut added = vec![0_usize; spans.len()];
    for _ in model.len()..count {
        let need = |index: usize| {
            let (span, known) = (&spans[index], shares[index].len());
            let width = match known + added[index] {
                _ if span.band.is_gap => known as f64 / 2.0 / model.len().max(1) as f64,
                0 if span.band.passes() => f64::INFINITY,
                0 => f64::MAX / 4.0,
                _ => span.high - span.low,
            };
            width / (added[index] as f64 + 0.5)
        };
        let neediest = (0..spans.len()).max_by(|&a, &b| need(a).total_cmp(&need(b))).unwrap_or(0);
        added[neediest] += 1;
    }
    let mut nodes = Vec::with_capacity(count);
    for (span, (share, added)) in shares.iter().zip(added).enumerate() {
        let (wanted, edges) = (share.len() + added, [spans[span].low, spans[span].high]);
        let guide = if share.len() < 2 { &edges[..] } else { share };
        nodes.extend((0..wanted).map(|index| {
            let along = if wanted == 1 { 0.5 } else { index as f64 / (wanted - 1) as f64 };
            let position = along * (guide.len() - 1) as f64;
            let below = (position as usize).min(guide.len() - 2);
            Node {
                span,
                frequency: guide[below] + (guide[below + 1] - guide[below]) * (position - below as f64),
            }
        }));
    }
    nodes
}

/// The error's peak between each change of sign and the next.
fn error_peaks(fit: &Fit, nodes: &[Node], spans: &[Span]) -> Vec<(Node, f64)> {
    let mut peaks: Vec<(Node, f64)> = Vec::new();
    for (place, span) in spans.iter().enumerate() {
        let point = |frequency: f64| (frequency, fit.error(span, frequency));
        let inside = nodes.iter().filter(|node| node.span == place).map(|node| node.frequency);
        let posts: Vec<f64> = [span.low].into_iter().chain(inside).chain([span.high]).collect();
        let between = |&[from, to]: &[f64; 2]| {
            (0..STEPS).map(move |step| from + (to - from) * step as f64 / STEPS as f64)
        };
        let corners = span.band.corners().iter().map(|limit| limit.frequency);
        let mut frequencies: Vec<f64> = posts.array_windows().flat_map(between).chain([span.high]).collect();
        frequencies.extend(corners.filter(|corner| (span.low..span.high).contains(corner)));
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        let grid: Vec<(f64, f64)> = frequencies.into_iter().map(point).collect();

        for (index, &(mut frequency, mut error)) in
            grid.iter().enumerate().filter(|(_, point)| point.1.is_finite())
        {
            if let Some(&[before, here, after]) = grid.get(index.wrapping_sub(1)..index + 2)
                && error.abs() >= before.1.abs().max(after.1.abs())
                && let Some(finer) =
                    vertex(before, here, after).map(point).filter(|finer| finer.1 / error > 1.0)
            {
                (frequency, error) = finer;
            }
            let peak = (Node { span: place, frequency }, error);
            match peaks.last_mut() {
                Some(last) if (last.1 > 0.0) != (error > 0.0) => peaks.push(peak),
                Some(last) if error.abs() > last.1.abs() => *last = peak,
                Some(_) => {}
                None => peaks.push(peak),
            }
        }
    }
    peaks
}

/// Where the parabola through three points turns, if that is between them.
fn vertex((x0, y0): (f64, f64), (x1, y1): (f64, f64), (x2, y2): (f64, f64)) -> Option<f64> {
    let (left, right) = ((x1 - x0) * (y1 - y2), (x1 - x2) * (y1 - y0));
    Some(x1 - 0.5 * ((x1 - x0) * left - (x1 - x2) * right) / (left - right)).filter(|&x| x0 < x && x < x2)
}

/// Thins `peaks` to `count` so that their signs still alternate: one from an end, or two neighbours.
fn drop_smallest(peaks: &mut Vec<(Node, f64)>, count: usize) {
    while peaks.len() > count {
        let smaller = |a: usize, b: usize| if peaks[a].1.abs() <= peaks[b].1.abs() { a } else { b };
        let last = peaks.len() - 1;
        let smallest = if last == count { smaller(0, last) } else { (1..=last).fold(0, smaller) };
        let neighbour =
            if smallest == 0 || smallest == last { smallest } else { smaller(smallest - 1, smallest + 1) };
        peaks.drain(smallest.min(neighbour)..=smallest.max(neighbour));
    }
}
