//! The filter that changes a sample rate.
//!
//! One sharp lowpass does it if that is short enough. Otherwise the sharp one works between the lower rate and
//! a rate a little above that, and a second stage with a wide transition does the rest.

use crate::design::{GainBand, GainMask, Kind, Window, windowed_sinc};
use crate::limits::{MAX_CHAIN_FACTOR, MAX_DECIMATE, MAX_INTERPOLATE, MAX_TAPS};
use crate::rows::gcd;
use crate::spec::FilterSpec;

/// Rounding the taps to this width adds noise about 100 dB below the signal.
const BITS: u32 = 19;
const WINDOW: Window = Window::Kaiser { beta: 9.0 };
/// The band that is kept flat, as a share of the lower rate: 20 kHz of 44.1.
const PASS_EDGE: f64 = 20.0 / 44.1;
/// The window's transition, in cycles over the filter's length: from the last frequency that is within
/// 0.08 dB to the cut-off, and from there to the first that is 90 dB down.
const BEFORE_CUTOFF: f64 = 2.1;
const AFTER_CUTOFF: f64 = 3.0;
/// The largest factor at which the sharp lowpass fits the limit on taps...
const MOST_SHARP: usize = 597;
/// ...and up to which, cut short to fit, it may still keep the promise.
const MOST_ALONE: usize = 610;
/// The promise, less what the wide stage may take of it.
const SHARP_FLAT_DB: f64 = 0.095;
const WIDE_FLAT_DB: f64 = 0.005;
const STOPPED_DB: f64 = 85.01;
/// A board is sent the samples again for each part of a long filter. For each sample, that takes about as long as
/// this many products for each tap.
const RESENDING: f64 = 0.1;
/// How many hertz either way to look for a rate that would do.
const NEAR_HZ: u32 = 20_000;

/// Why there is no resampler between two rates.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum ResampleError {
    #[error("a sample rate must be at least 1 Hz")]
    ZeroRate,
    #[error(
        "from {from_hz} Hz to {to_hz} Hz is a ratio of {up}/{down}, which has no factors that split it into stages; one \
         filter would need {taps} taps, and the limit is {MAX_TAPS}; {}",
        nearest(*from_hz, *to_hz)
    )]
    TooLong { from_hz: u32, to_hz: u32, up: usize, down: usize, taps: usize },
}

/// A stage, from its higher rate to its lower. Frequencies are shares of the lower of the two rates that were
/// asked for.
#[derive(Clone, Copy)]
struct Stage {
    up: usize,
    down: usize,
    /// The rate of its results.
    rate: f64,
    /// From the end of the flat band to the start of its stop band.
    transition: f64,
    /// The cycles of the window between the flat band and the cut-off.
    before_cutoff: f64,
}

/// Designs the filter from one rate to another: flat within 0.1 dB up to 45.35% of the lower rate, and 85 dB down from
/// half of it. It may be a chain. Run it in mode `same`, which removes its delay.
pub fn resampler(from_hz: u32, to_hz: u32) -> Result<FilterSpec, ResampleError> {
    if from_hz == 0 || to_hz == 0 {
        return Err(ResampleError::ZeroRate);
    }
    let name = format!("{from_hz} Hz to {to_hz} Hz");
    let (up, down) = reduced(to_hz as usize, from_hz as usize);
    let design = |stages: &Vec<Stage>| {
        let mut specs = Vec::new();
        let mut input_hz = f64::from(from_hz);
        for stage in stages {
            let (own_up, own_down) = stage.factors(up > down);
            let spec =
                if up == down { FilterSpec::new(vec![1.0]).with_shift(0) } else { stage.design(own_up)? };
            let spec = spec.with_sample_rate(input_hz * f64::from(own_up));
            specs.push(FilterSpec { interpolate: Some(own_up), decimate: Some(own_down), ..spec });
            input_hz = input_hz * f64::from(own_up) / f64::from(own_down);
        }
        Some(if specs.len() == 1 { specs.remove(0) } else { FilterSpec::chain(specs) }.with_name(&name))
    };
    let taps = Stage::sharp(1, up.max(down)).taps();
    plans(up, down).iter().find_map(design).ok_or(ResampleError::TooLong { from_hz, to_hz, up, down, taps })
}

fn reduced(up: usize, down: usize) -> (usize, usize) {
    (up / gcd(up, down), down / gcd(up, down))
}

/// The ways to change a rate by `up / down`, the best first. Each has its stages in the order in which they run.
fn plans(up: usize, down: usize) -> Vec<Vec<Stage>> {
    let (low, high, rises) = (up.min(down), up.max(down), up > down);
    let mut plans = Vec::new();
    // A small factor will do for the sharp stage even if the ratio has none, since the wide one can undo it.
    let sharp_downs = (2..=MOST_SHARP).filter(|&factor| factor <= 4 || high.is_multiple_of(factor));
    for sharp_down in sharp_downs.take_while(|_| high <= MAX_CHAIN_FACTOR as usize) {
        let suits =
            |&factor: &usize| low.is_multiple_of(factor) && (factor == 1 || high.is_multiple_of(sharp_down));
        for sharp_up in (1..sharp_down).filter(suits) {
            let (up, down) = reduced(low * sharp_down, high * sharp_up);
            let rate = sharp_down as f64 / sharp_up as f64;
            // It may leave anything that the sharp stage will stop. Its flat band takes none of the ripple.
            let wide =
                Stage { up, down, rate, transition: rate - 0.5 - PASS_EDGE, before_cutoff: AFTER_CUTOFF };
            let (most_up, most_down) = wide.factors(rises);
            let fits = most_up <= MAX_INTERPOLATE && most_down <= MAX_DECIMATE && wide.taps() <= MAX_TAPS;
            if fits && down * sharp_down <= MAX_CHAIN_FACTOR as usize {
                let sharp = Stage::sharp(sharp_up, sharp_down);
                plans.push(if rises { vec![sharp, wide] } else { vec![wide, sharp] });
            }
        }
    }
    let work = |stages: &Vec<Stage>| stages.iter().map(|stage| stage.work(rises)).sum::<f64>();
    plans.sort_by(|one, other| work(one).total_cmp(&work(other)));
    if high <= MOST_ALONE {
        let mut alone = Stage::sharp(low, high);
        alone.transition =
            alone.transition.max((BEFORE_CUTOFF + AFTER_CUTOFF) * high as f64 / (MAX_TAPS - 2) as f64);
        plans.insert(0, vec![alone]);
    }
    plans
}

/// Names the nearest rates that have a resampler.
fn nearest(from_hz: u32, to_hz: u32) -> String {
    let nearest_to = |wanted: u32, other: u32, is_output: bool| {
        let rates =
            (1..=NEAR_HZ).flat_map(|step| [wanted.checked_sub(step), wanted.checked_add(step)]).flatten();
        rates.filter(|&hz| hz > 0).find(|&hz| {
            let (up, down) = reduced(hz as usize, other as usize);
            !if is_output { plans(up, down) } else { plans(down, up) }.is_empty()
        })
    };
    let output =
        nearest_to(to_hz, from_hz, true).map(|hz| (hz, f64::from(hz.abs_diff(to_hz)) / f64::from(to_hz)));
    match (output, nearest_to(from_hz, to_hz, false)) {
        (Some((hz, distance)), Some(input)) if distance > 0.01 => {
            format!("the nearest rate that can be had is {hz} Hz, or {to_hz} Hz from an input of {input} Hz")
        }
        (Some((hz, _)), _) => format!("the nearest rate that can be had is {hz} Hz"),
        (None, Some(input)) => {
            format!("the nearest that can be had is {to_hz} Hz from an input of {input} Hz")
        }
        (None, None) => "no rate near it can be had either, so resample in two steps".to_owned(),
    }
}

impl Stage {
    /// Its stop band starts at half the lower rate, so that nothing aliases.
    fn sharp(up: usize, down: usize) -> Self {
        Self { up, down, rate: 1.0, transition: 0.5 - PASS_EDGE, before_cutoff: BEFORE_CUTOFF }
    }

    /// What it interpolates and decimates by. It runs backwards if the rate rises.
    fn factors(&self, rises: bool) -> (u32, u32) {
        let [up, down] = [self.up, self.down].map(|factor| factor.try_into().unwrap_or(u32::MAX));
        if rises { (down, up) } else { (up, down) }
    }

    fn tap_rate(&self) -> f64 {
        self.rate * self.down as f64
    }

    /// Its length in samples of the lower rate.
    fn span(&self) -> f64 {
        (self.before_cutoff + AFTER_CUTOFF) / self.transition
    }

    /// An odd length has a delay of a whole number of taps.
    fn taps(&self) -> usize {
        (self.span() * self.tap_rate()) as usize | 1
    }

    /// In products, for each sample at the lower rate.
    fn work(&self, rises: bool) -> f64 {
        let input_rate = self.tap_rate() / f64::from(self.factors(rises).0);
        let taps = self.taps() as f64;
        self.rate * taps / self.up as f64 + RESENDING * input_rate * taps
    }

    /// The lowpass with this gain, if it keeps its part of the promise once it is quantised.
    fn design(&self, gain: u32) -> Option<FilterSpec> {
        let (rate, gain) = (self.tap_rate(), f64::from(gain));
        let cutoff = (PASS_EDGE + self.before_cutoff / self.span()) / rate;
        let lowpass = windowed_sinc(Kind::Lowpass, &[2.0 * cutoff], &WINDOW.weights(self.taps()).ok()?);
        let spec =
            FilterSpec { bits: Some(BITS), ..FilterSpec::new(lowpass.iter().map(|h| h * gain).collect()) };

        let flat = if self.rate == 1.0 { SHARP_FLAT_DB } else { WIDE_FLAT_DB };
        let stop = self.rate - 0.5;
        let mut bands =
            vec![GainBand::flat(0.0, PASS_EDGE, -flat, flat), GainBand::below(PASS_EDGE, stop, flat)];
        bands.extend((stop < rate / 2.0).then(|| GainBand::below(stop, rate / 2.0, -STOPPED_DB)));
        let taps = Vec::from_iter(spec.quantise().ok()?.all_taps()[0].effective().iter().map(|h| h / gain));
        GainMask::try_from(bands).ok()?.check_taps(&taps, rate).is_ok().then_some(spec)
    }
}
