//! The first stages of a decimator, and the bounds that they leave for the next.
//!
//! A stage's frequencies are fractions of its own input's rate.

use std::f64::consts::FRAC_PI_2;

use crate::design::band::{Band, evenly};
use crate::design::corridor::{Corridor, Phase, gain_at};
use crate::filter::Filter;
use crate::response::Response;

/// The share of the stop band's error that the stages may use. The rest covers the sampling of their bounds.
const USABLE: f64 = 0.995;
/// An early stage leaves this last share of the transition to the later ones, which stop nearly all of it.
const LEFT_TO_LATER: f64 = 0.1;
/// Bounds that depend on earlier stages are sampled at least this finely.
const STEPS: usize = 32;

/// A lowpass mask, in fractions of the highest rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lowpass {
    pub pass: f64,
    pub stop: f64,
    pub pass_error: f64,
    pub stop_error: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Stage {
    /// Whole numbers and a shift.
    pub filter: Filter,
    pub factor: u32,
    taps: Vec<f64>,
    /// No frequency has more gain than this through the stages before.
    peak_before: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Cascade {
    mask: Lowpass,
    pub stages: Vec<Stage>,
    /// The product of the stages' factors.
    pub factor: u32,
    peak: f64,
}

impl Cascade {
    pub fn new(mask: Lowpass) -> Self {
        Self { mask, stages: Vec::new(), factor: 1, peak: 1.0 }
    }

    pub fn then(&self, filter: Filter, factor: u32) -> Self {
        let taps = filter.all_taps()[0].effective();
        let peak = self.peak * Response::of(&taps).peak().1;
        let mut stages = self.stages.clone();
        stages.push(Stage { filter, factor, taps, peak_before: self.peak });
        Self { mask: self.mask, stages, factor: self.factor * factor, peak }
    }

    /// The mask's edges at the next stage's rate.
    pub fn edges(&self) -> (f64, f64) {
        (self.mask.pass * f64::from(self.factor), self.mask.stop * f64::from(self.factor))
    }

    /// The gain for an input that reaches the next stage at `frequency` without aliasing.
    pub fn gain(&self, mut frequency: f64) -> f64 {
        let through = |stage: &Stage| {
            frequency /= f64::from(stage.factor);
            gain_at(&stage.taps, frequency)
        };
        self.stages.iter().rev().map(through).product()
    }

    /// The most gain that the next stage may have at `frequency`, if every input of the stop band that lands
    /// there is to stay within the mask.
    fn ceiling(&self, frequency: f64) -> f64 {
        USABLE * self.mask.stop_error / self.loudest_leak(&self.stages, frequency, 1.0, 0.0)
    }

    /// Follows `frequency` back through `stages` to each input that aliases to it. `gain` is that of the later
    /// stages, and only a leak above `known` matters.
    fn loudest_leak(&self, stages: &[Stage], frequency: f64, gain: f64, known: f64) -> f64 {
        let Some((last, earlier)) = stages.split_last() else {
            return if frequency > self.mask.stop * (1.0 - 1e-12) { gain.max(known) } else { known };
        };
        (0..last.factor).fold(known, |known, zone| {
            let alias = (f64::from(zone) + frequency) / f64::from(last.factor);
            let gain = gain * gain_at(&last.taps, alias);
            let may_matter = gain * last.peak_before > known;
            if may_matter { self.loudest_leak(earlier, alias.min(1.0 - alias), gain, known) } else { known }
        })
    }

    /// The bounds on a last stage that brings the whole chain within the mask, with a gain of `level`. It undoes
    /// the droop of the others, and is spared what they have stopped.
    pub fn last_corridor(&self, level: f64, phase: Phase) -> Corridor {
        let ((pass, stop), error) = (self.edges(), self.mask.pass_error);
        let high = |at: f64| ((1.0 + USABLE * error) / self.gain(at)).min(self.ceiling(at));
        let most = 2.0 * high(pass).max(high(0.0));
        let either_way = |at: f64| (-high(at).min(most), high(at).min(most));
        let passing =
            Band::sampled(evenly(0.0, pass, STEPS), |at| ((1.0 - USABLE * error) / self.gain(at), high(at)));
        let gap =
            Band::sampled(evenly(pass, stop.min(0.5), STEPS), either_way).into_gap(passing.last().allowed);
        let mut bands = vec![passing, gap];
        if stop < 0.5 {
            bands.push(Band::sampled(evenly(stop, 0.5, 4 * STEPS), either_way));
        }
        Corridor::new(bands, phase).scaled(level)
    }

    /// The bounds on a stage that is not the last. It need only stop what its decimation folds onto the band
    /// that is kept, and its gain there may be anything from 1 to `droop`.
    pub fn early_corridor(&self, factor: u32, droop: f64) -> Corridor {
        let ((pass, stop), spacing) = (self.edges(), 1.0 / f64::from(factor));
        let reach = (stop - LEFT_TO_LATER * (stop - pass)).min(spacing / 2.0);
        let stopping = |at: f64| {
            let folded = (at - (at / spacing).round() * spacing).abs();
            // The whole chain falls across its transition a little faster than this.
            let kept = (FRAC_PI_2 * ((folded - pass) / (stop - pass)).max(0.0)).cos().powi(2);
            let later_gain = (1.0 + self.mask.pass_error) * kept / self.gain(folded.min(pass));
            let most = (USABLE * self.ceiling(at) / later_gain).min(droop);
            (-most, most)
        };
        let gap = |low, high| Band::sampled([low, high], |_| (-droop, droop)).into_gap((droop - 1.0) / 2.0);

        let mut zones: Vec<Vec<f64>> = Vec::new();
        for centre in (1..=factor / 2).map(|zone| f64::from(zone) * spacing) {
            let (low, high) = ((centre - reach).max(stop), (centre + reach).min(0.5));
            match zones.last_mut() {
                _ if low >= high => {}
                Some(below) if reach > 0.49 * spacing => below.extend(evenly(low, high, STEPS / 2).skip(1)),
                _ => zones.push(evenly(low, high, STEPS / 2).collect()),
            }
        }
        let mut bands = vec![Band::sampled([0.0, pass], |_| (1.0, droop))];
        for zone in zones {
            bands.extend([gap(bands[bands.len() - 1].high(), zone[0]), Band::sampled(zone, stopping)]);
        }
        let end = bands[bands.len() - 1].high();
        bands.extend((end < 0.5 - 1e-9).then(|| gap(end, 0.5)));
        Corridor::new(bands, Phase::Symmetric)
    }
}
