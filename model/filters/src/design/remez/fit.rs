//! The response that has the same excess at every node, with alternating sign.

use std::f64::consts::{PI, TAU};

use crate::design::band::{Band, Limit};

/// Below this level a gap's free range shrinks too, so that every set of nodes has a level above zero.
const FULL_FREEDOM: f64 = 1e-3;

/// One of the four linear-phase types. Each one's response is a polynomial in the cosine of the frequency,
/// times a fixed factor.
#[derive(Clone, Copy)]
pub(super) struct Type {
    pub is_even: bool,
    pub is_antisymmetric: bool,
}

impl Type {
    /// What a tap adds to the response, at this angle from the centre.
    pub fn wave(self, angle: f64) -> f64 {
        if self.is_antisymmetric { angle.sin() } else { angle.cos() }
    }

    pub fn fixed_factor(self, frequency: f64) -> f64 {
        match (self.is_antisymmetric, self.is_even) {
            (false, false) => 1.0,
            (false, true) => (PI * frequency).cos(),
            (true, false) => (TAU * frequency).sin(),
            (true, true) => (PI * frequency).sin(),
        }
    }
}

/// The part of a band in which nodes may lie.
pub(super) struct Span<'a> {
    pub band: &'a Band,
    pub low: f64,
    pub high: f64,
    kind: Type,
}

impl<'a> Span<'a> {
    /// It keeps away from zeros of the fixed factor, and a gap keeps away from its neighbours' nodes. No
    /// ripple peaks that close to either.
    pub fn new(band: &'a Band, kind: Type, taps: usize) -> Self {
        let inset = (0.125 / taps as f64).min(band.width() / 4.0);
        let is_shunned =
            |edge: f64| kind.fixed_factor(edge).abs() < 1e-12 || (band.is_gap && edge > 0.0 && edge < 0.5);
        let inside = |edge: f64, inset: f64| if is_shunned(edge) { edge + inset } else { edge };
        Self { band, low: inside(band.low(), inset), high: inside(band.high(), -inset), kind }
    }

    /// The limit on the polynomial.
    fn at(&self, frequency: f64) -> Limit {
        let (Limit { middle, free, allowed, .. }, factor) =
            (self.band.at(frequency), self.kind.fixed_factor(frequency));
        Limit { frequency, middle: middle / factor, free: free / factor, allowed: allowed / factor }
    }
}

/// A frequency in one of the spans.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub span: usize,
    pub frequency: f64,
}

/// The polynomial, in barycentric form.
pub(super) struct Fit {
    /// The excess at each node.
    pub level: f64,
    cosines: Vec<f64>,
    weights: Vec<f64>,
    gains: Vec<f64>,
}

impl Fit {
    pub fn through(nodes: &[Node], spans: &[Span]) -> Self {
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

        // The gains, weighted, must sum to zero: the polynomial has one coefficient fewer than there are nodes.
        let limits: Vec<Limit> = nodes.iter().map(|node| spans[node.span].at(node.frequency)).collect();
        let (mut middle, mut free, mut allowed) = (0.0, 0.0, 0.0);
        for (limit, weight) in limits.iter().zip(&weights) {
            middle += weight * limit.middle;
            free += weight.abs() * limit.free;
            allowed += weight.abs() * limit.allowed;
        }
        let level =
            excess(&Limit { frequency: 0.0, middle, free, allowed }, middle.abs()).max(f64::MIN_POSITIVE);
        let gain = |(index, limit): (usize, &Limit)| {
            limit.middle - sign(index) * middle.signum() * reach(limit, level)
        };
        Self { level, gains: limits.iter().enumerate().map(gain).collect(), cosines, weights }
    }

    /// The polynomial through what is left of each node's gain.
    pub fn less(mut self, gains: impl Iterator<Item = f64>) -> Self {
        self.gains.iter_mut().zip(gains).for_each(|(own, gain)| *own -= gain);
        self
    }

    pub fn gain(&self, frequency: f64) -> f64 {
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

    /// The distance from the middle of the limit, scaled to be 1 or -1 at the nodes.
    pub fn error(&self, span: &Span, frequency: f64) -> f64 {
        let limit = span.at(frequency);
        (self.gain(frequency) - limit.middle) / reach(&limit, self.level)
    }

    /// The excess that an [`error`](Self::error) stands for.
    pub fn excess(&self, node: Node, error: f64, spans: &[Span]) -> f64 {
        let limit = spans[node.span].at(node.frequency);
        excess(&limit, error.abs() * reach(&limit, self.level))
    }
}

/// How far the gain is from the middle at this level.
fn reach(limit: &Limit, level: f64) -> f64 {
    limit.allowed * level + limit.free * (level / FULL_FREEDOM).min(1.0)
}

/// The inverse of [`reach`].
fn excess(limit: &Limit, reach: f64) -> f64 {
    ((reach - limit.free) / limit.allowed).max(reach / (limit.allowed + limit.free / FULL_FREEDOM))
}
