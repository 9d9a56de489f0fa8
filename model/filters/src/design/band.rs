//! Bounds on the gain over one range of frequencies, which are fractions of the sample rate.

/// A curved bound is sampled until straight lines follow it to within this share of the band's width...
const STRAIGHT: f64 = 0.001;
/// ...or until the step between two of its corners has been halved this often.
const MOST_HALVINGS: u32 = 10;

/// At one frequency the gain is within `free + excess * allowed` of `middle`. An excess up to 1 is in bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Limit {
    pub frequency: f64,
    pub middle: f64,
    pub free: f64,
    pub allowed: f64,
}

impl Limit {
    /// A gain from `low` to `high`. With no least gain, `low` is `-high`: a real response may change its sign.
    pub fn between(frequency: f64, (low, high): (f64, f64)) -> Self {
        Self { frequency, middle: low.midpoint(high), free: 0.0, allowed: (high - low) / 2.0 }
    }

    pub fn low(&self) -> f64 {
        self.middle - self.free - self.allowed
    }

    pub fn high(&self) -> f64 {
        self.middle + self.free + self.allowed
    }

    pub fn excess(&self, gain: f64) -> f64 {
        ((gain - self.middle).abs() - self.free) / self.allowed
    }
}

/// Limits at rising frequencies, joined by straight lines.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Band {
    pub limits: Vec<Limit>,
    /// A gap only keeps the gain from running away, so a design need not keep well inside its limits.
    pub is_gap: bool,
}

impl Band {
    /// `bounds` gives the least and the greatest gain, and is smooth between `corners`.
    pub fn sampled(corners: impl IntoIterator<Item = f64>, bounds: impl Fn(f64) -> (f64, f64)) -> Self {
        let limit = |frequency| Limit::between(frequency, bounds(frequency));
        let mut limits = Vec::new();
        for corner in corners {
            extend_to(&mut limits, limit(corner), &limit, MOST_HALVINGS);
        }
        Self { limits, is_gap: false }
    }

    /// The same bounds as a gap, in which only the outermost `allowed` counts towards the excess.
    pub fn into_gap(mut self, allowed: f64) -> Self {
        for limit in &mut self.limits {
            limit.free = (limit.allowed - allowed).max(0.0);
            limit.allowed = limit.allowed.min(allowed);
        }
        Self { is_gap: true, ..self }
    }

    pub fn scaled(&self, gain: f64) -> Self {
        let scaled = |&Limit { frequency, middle, free, allowed }| Limit {
            frequency,
            middle: gain * middle,
            free: gain * free,
            allowed: gain * allowed,
        };
        Self { limits: self.limits.iter().map(scaled).collect(), ..*self }
    }

    pub fn first(&self) -> Limit {
        self.limits[0]
    }

    pub fn last(&self) -> Limit {
        self.limits[self.limits.len() - 1]
    }

    pub fn low(&self) -> f64 {
        self.first().frequency
    }

    pub fn high(&self) -> f64 {
        self.last().frequency
    }

    pub fn width(&self) -> f64 {
        self.high() - self.low()
    }

    /// Whether it has a least gain.
    pub fn passes(&self) -> bool {
        !self.is_gap && self.first().middle > 0.0
    }

    pub fn stops(&self) -> bool {
        !self.is_gap && !self.passes()
    }

    /// The limits between its ends.
    pub fn corners(&self) -> &[Limit] {
        &self.limits[1..self.limits.len() - 1]
    }

    pub fn at(&self, frequency: f64) -> Limit {
        let above = 1 + self.corners().partition_point(|limit| limit.frequency < frequency);
        on_line(self.limits[above - 1], self.limits[above], frequency)
    }
}

fn on_line(from: Limit, to: Limit, frequency: f64) -> Limit {
    let share = (frequency - from.frequency) / (to.frequency - from.frequency);
    let along = |from: f64, to: f64| from + share * (to - from);
    Limit {
        frequency,
        middle: along(from.middle, to.middle),
        free: along(from.free, to.free),
        allowed: along(from.allowed, to.allowed),
    }
}

fn extend_to(limits: &mut Vec<Limit>, end: Limit, limit: &impl Fn(f64) -> Limit, halvings: u32) {
    if let Some(&start) = limits.last().filter(|_| halvings > 0) {
        let halfway = limit(start.frequency.midpoint(end.frequency));
        let straight = on_line(start, end, halfway.frequency);
        let error = (straight.middle - halfway.middle).abs() + (straight.allowed - halfway.allowed).abs();
        if error > 2.0 * STRAIGHT * halfway.allowed {
            extend_to(limits, halfway, limit, halvings - 1);
            return extend_to(limits, end, limit, halvings - 1);
        }
    }
    limits.push(end);
}

/// `steps + 1` evenly spaced frequencies, both ends included.
pub(super) fn evenly(low: f64, high: f64, steps: usize) -> impl Iterator<Item = f64> {
    (0..=steps).map(move |step| low + (high - low) * step as f64 / steps as f64)
}
