//! The Remez exchange: the symmetric filter of a given length with the least weighted peak error.
//!
//! The `pm-remez` crate (0.4.1) never returns on some narrow bandpass specifications, so this is
//! our own, with every loop bounded.

use std::f64::consts::{PI, TAU};

const MAX_EXCHANGES: usize = 60;
/// Converged when the peak error is this close to the level at the nodes.
const FLATNESS: f64 = 1.0005;
/// Steps at which the error is sampled between two nodes.
const STEPS: usize = 8;
/// With more nodes than this, an even spread starts so far off that rounding errors take over.
const MOST_EVEN_NODES: usize = 12;

/// The gain wanted over some frequencies, which are fractions of the sample rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub low: f64,
    pub high: f64,
    pub gain: f64,
    pub weight: f64,
}

/// A target for the polynomial that is fitted. An even length's response is that polynomial times
/// the response of `[1/2, 1/2]`, so the target is divided by it.
#[derive(Clone, Copy)]
struct Band {
    low: f64,
    high: f64,
    target: Target,
    even: bool,
}

impl Band {
    fn new(target: Target, taps: usize) -> Self {
        let even = taps.is_multiple_of(2);
        // At half the sample rate that divisor is zero. No ripple peaks this close to it.
        let short_of_nyquist = (0.5 - 0.125 / taps as f64).max(target.low.midpoint(0.5));
        let high = if even { target.high.min(short_of_nyquist) } else { target.high };
        Self { low: target.low, high, target, even }
    }

    /// The gain wanted at `frequency`, and its weight.
    fn at(self, frequency: f64) -> (f64, f64) {
        let factor = fixed_factor(self.even, frequency);
        (self.target.gain / factor, self.target.weight * factor)
    }
}

fn fixed_factor(even: bool, frequency: f64) -> f64 {
    if even { (PI * frequency).cos() } else { 1.0 }
}

/// A frequency in one of the bands.
#[derive(Clone, Copy)]
struct Node {
    band: usize,
    frequency: f64,
}

/// The best coefficients found. Whether they are good enough is for the caller to measure.
pub(super) fn design(taps: usize, targets: &[Target]) -> Vec<f64> {
    let bands: Vec<Band> = targets.iter().map(|&target| Band::new(target, taps)).collect();
    let fit = Fit::through(&settle(taps.div_ceil(2) + 1, &bands), &bands);
    let cosines: Vec<f64> = (0..2 * taps).map(|step| (PI * step as f64 / taps as f64).cos()).collect();
    let gain = |frequency: f64| fit.gain(frequency) * fixed_factor(taps.is_multiple_of(2), frequency);
    let gains: Vec<f64> = (0..taps.div_ceil(2)).map(|step| gain(step as f64 / taps as f64)).collect();
    // The inverse Fourier transform of a real, even spectrum.
    let coefficient = |tap: usize| {
        let half_samples = (2 * tap).abs_diff(taps - 1);
        let harmonic = |step: usize| gains[step] * cosines[step * half_samples % cosines.len()];
        let harmonics: f64 = (1..gains.len()).map(harmonic).sum();
        (gains[0] + 2.0 * harmonics) / taps as f64
    };
    (0..taps).map(coefficient).collect()
}

/// Moves `count` nodes to where the error peaks until it is level, starting from a smaller solution.
fn settle(count: usize, bands: &[Band]) -> Vec<Node> {
    let smaller = if count > MOST_EVEN_NODES { settle(count * 2 / 3, bands) } else { Vec::new() };
    let mut nodes = spread(count, &smaller, bands);
    let mut best = (f64::INFINITY, nodes.clone());
    for _ in 0..MAX_EXCHANGES {
        let fit = Fit::through(&nodes, bands);
        let mut peaks = error_peaks(&fit, &nodes, bands);
        let worst = peaks.iter().map(|(_, error)| error.abs()).fold(0.0, f64::max);
        if peaks.len() < count {
            break;
        }
        if worst < best.0 {
            best = (worst, nodes);
        }
        if worst <= fit.level.abs() * FLATNESS {
            break;
        }
        drop_smallest(&mut peaks, count);
        nodes = peaks.into_iter().map(|(node, _)| node).collect();
    }
    best.1
}

/// `count` nodes placed like `model`'s, or evenly where it has too few.
fn spread(count: usize, model: &[Node], bands: &[Band]) -> Vec<Node> {
    let mut shares: Vec<Vec<f64>> = vec![Vec::new(); bands.len()];
    for node in model {
        shares[node.band].push(node.frequency);
    }
    // New nodes go to the bands by width, once each band has one.
    let mut added = vec![0_usize; bands.len()];
    for _ in model.len()..count {
        let need = |band: usize| match shares[band].len() + added[band] {
            0 => f64::INFINITY,
            _ => (bands[band].high - bands[band].low) / (added[band] as f64 + 0.5),
        };
        let neediest = (0..bands.len()).max_by(|&a, &b| need(a).total_cmp(&need(b))).unwrap_or(0);
        added[neediest] += 1;
    }
    let mut nodes = Vec::with_capacity(count);
    for (band, (share, added)) in shares.iter().zip(added).enumerate() {
        let (wanted, edges) = (share.len() + added, [bands[band].low, bands[band].high]);
        let guide = if share.len() < 2 { &edges[..] } else { share };
        nodes.extend((0..wanted).map(|index| {
            let along = if wanted == 1 { 0.5 } else { index as f64 / (wanted - 1) as f64 };
            let position = along * (guide.len() - 1) as f64;
            let below = (position as usize).min(guide.len() - 2);
            Node {
                band,
                frequency: guide[below] + (guide[below + 1] - guide[below]) * (position - below as f64),
            }
        }));
    }
    nodes
}

/// The response whose weighted error at the nodes is `level`, with alternating sign, as a
/// barycentric polynomial in the cosine of the frequency.
struct Fit {
    level: f64,
    cosines: Vec<f64>,
    weights: Vec<f64>,
    gains: Vec<f64>,
}

impl Fit {
    fn through(nodes: &[Node], bands: &[Band]) -> Self {
        let cosines: Vec<f64> = nodes.iter().map(|node| (TAU * node.frequency).cos()).collect();
        // A product of thousands of distances is out of range, so it is taken in logarithms.
        let log_product = |x: f64| -> f64 {
            let distance = |&other: &f64| if other == x { 1.0 } else { (other - x).abs() };
            cosines.chunks(16).map(|some| some.iter().map(distance).product::<f64>().ln()).sum()
        };
        let logs: Vec<f64> = cosines.iter().map(|&x| log_product(x)).collect();
        let least = logs.iter().copied().fold(f64::INFINITY, f64::min);
        let sign = |index: usize| if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        let weights: Vec<f64> =
            logs.iter().enumerate().map(|(index, log)| sign(index) * (least - log).exp()).collect();

        let targets = || nodes.iter().map(|node| bands[node.band].at(node.frequency));
        let level = targets().zip(&weights).map(|((gain, _), weight)| weight * gain).sum::<f64>()
            / targets().zip(&weights).map(|((_, strictness), weight)| weight.abs() / strictness).sum::<f64>();
        let gains =
            targets().enumerate().map(|(index, (gain, strictness))| gain - sign(index) * level / strictness);
        Self { level, gains: gains.collect(), cosines, weights }
    }

    fn gain(&self, frequency: f64) -> f64 {
        let x = (TAU * frequency).cos();
        let (mut above, mut below) = (0.0, 0.0);
        for ((&cosine, weight), &gain) in self.cosines.iter().zip(&self.weights).zip(&self.gains) {
            if cosine == x {
                return gain;
            }
            let term = weight / (x - cosine);
            above += term * gain;
            below += term;
        }
        above / below
    }
}

/// The weighted error's peak between each change of sign and the next.
fn error_peaks(fit: &Fit, nodes: &[Node], bands: &[Band]) -> Vec<(Node, f64)> {
    let mut peaks: Vec<(Node, f64)> = Vec::new();
    for (band, target) in bands.iter().enumerate() {
        let point = |frequency: f64| {
            let (gain, weight) = target.at(frequency);
            (frequency, weight * (fit.gain(frequency) - gain))
        };
        let inside = nodes.iter().filter(|node| node.band == band).map(|node| node.frequency);
        let mut posts: Vec<f64> = [target.low].into_iter().chain(inside).chain([target.high]).collect();
        posts.dedup();
        let between = |&[from, to]: &[f64; 2]| {
            (0..STEPS).map(move |step| from + (to - from) * step as f64 / STEPS as f64)
        };
        let grid: Vec<(f64, f64)> =
            posts.array_windows().flat_map(between).chain([target.high]).map(point).collect();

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
            let peak = (Node { band, frequency }, error);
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
