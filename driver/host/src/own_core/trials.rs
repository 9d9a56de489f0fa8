//! Filters that a core is known to run, for tests of a board.

use blmac_model::chain::Format;
use blmac_model::cores::Provision;
use blmac_model::{Filter, FilterSpec};
use fastrand::Rng;

use super::HeldCore;

/// The results that a trial gives beyond those that depend on the silence before it.
const FULL_RESULTS: usize = 200;

/// A filter that a core can run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// What it tests, in a few words.
    pub name: String,
    /// The filter.
    pub filter: Filter,
    /// The core's own widths, on all its channels.
    pub format: Format,
}

impl Trial {
    /// Interleaved samples: full-scale noise, with a stretch of each extreme.
    pub fn samples(&self, seed: u64) -> Vec<i32> {
        let (up, down) = (self.filter.interpolate() as usize, self.filter.decimate() as usize);
        let (window, bits) = (self.filter.taps().div_ceil(up), self.format.sample_bits);
        let noisy = window + (FULL_RESULTS * down).div_ceil(up).min(20_000);
        let mut rng = Rng::with_seed(seed);
        let sample = |index: usize| {
            let word = match (index / self.format.channels).checked_sub(noisy) {
                None => rng.i32(..),
                Some(later) if later < window => i32::MAX,
                Some(_) => i32::MIN,
            };
            if bits == 1 { word >> 31 | 1 } else { word >> (32 - bits) }
        };
        (0..(noisy + 2 * window) * self.format.channels).map(sample).collect()
    }
}

impl HeldCore {
    /// The preloaded filters, and then random ones that reach every tap and layer. Run them in this order, because
    /// the later ones overwrite the first.
    pub fn trials(&self, seed: u64) -> Vec<Trial> {
        let core = self.core();
        let format = self.format();
        let trial = |name: String, filter| Trial { name, filter, format };
        let preloaded = |(place, filter): (usize, &Filter)| match core.bank {
            1 => trial("the preloaded filter".to_owned(), filter.clone()),
            _ => trial(format!("preloaded filter {place}"), filter.clone()),
        };
        let mut trials: Vec<Trial> = self.filters.iter().enumerate().map(preloaded).collect();
        if core.chain.is_some() {
            // Only a filter much like its own is sure to fit a chain core.
            let negated =
                self.filters.first().and_then(negated).filter(|filter| self.plan(filter, format).is_ok());
            trials.extend(negated.map(|filter| trial("the same, negated and loaded".to_owned(), filter)));
            return trials;
        }

        let mut rng = Rng::with_seed(seed);
        let kinds = [
            ("random symmetric taps", Provision::Symmetric, Some(1)),
            ("random antisymmetric taps", Provision::LinearPhase, Some(-1)),
            ("random taps", Provision::Any, None),
        ];
        for (name, _, mirror) in kinds.into_iter().filter(|kind| kind.1 <= core.provision) {
            trials.extend(
                self.random_filter(&mut rng, mirror, false).map(|filter| trial(name.to_owned(), filter)),
            );
        }
        trials.extend(
            self.random_filter(&mut rng, Some(1), true)
                .map(|filter| trial("the widest coefficients".to_owned(), filter)),
        );
        trials
    }

    /// As dense a filter as fits the code memory. `mirror` is the sign of each tap's mirror.
    fn random_filter(&self, rng: &mut Rng, mirror: Option<i32>, is_widest: bool) -> Option<Filter> {
        let core = self.core();
        let taps = core.taps as usize;
        // A gain near 1 keeps most results of a core that rounds away from saturation.
        let growth = core.window().ilog2().div_ceil(2);
        let shared_shift = core.preloaded_shift.map(|shift| shift.clamp(0, 63) as u32);
        let shift = core.rounding_shift.or(shared_shift).unwrap_or(core.layers + growth - 1);
        let widest = core.layers - 1;
        let bits =
            if is_widest || !core.rounds() { widest } else { shift.saturating_sub(growth).clamp(1, widest) };
        let mut attempt = |thinning: u32| {
            // First each tap keeps fewer of its bits, and then fewer taps are kept.
            let mut tap = |_| {
                let mask = (0..thinning.min(3)).fold(-1, |mask, _| mask & rng.i32(..));
                let magnitude = (rng.i32(0..1 << bits) & mask).max(1 << rng.u32(..bits));
                let is_kept = rng.u32(..1 << thinning.saturating_sub(3)) == 0;
                i32::from(is_kept) * if rng.bool() { magnitude } else { -magnitude }
            };
            let mut values: Vec<i32> = (0..taps).map(&mut tap).collect();
            for (near, sign) in (0..taps.div_ceil(2)).filter_map(|near| Some((near, mirror?))) {
                let is_centre = 2 * near + 1 == taps;
                values[taps - 1 - near] = if is_centre && sign < 0 { 0 } else { sign * values[near] };
            }
            let spec = FilterSpec::new(values.into_iter().map(f64::from).collect());
            spec.with_shift(shift).with_rate_change(core.interpolate, core.decimate).quantise().ok()
        };
        (0..16).filter_map(&mut attempt).find(|filter| self.plan(filter, self.format()).is_ok())
    }
}

/// `filter` with its first stage negated, if that has real taps.
fn negated(filter: &Filter) -> Option<Filter> {
    let (first, later) = filter.stages().split_first()?;
    let taps = first.real("a trial").ok()?;
    let spec = FilterSpec::new(taps.coefficients().iter().map(|&tap| f64::from(-tap)).collect())
        .with_shift(taps.shift().try_into().ok()?)
        .with_rate_change(first.interpolate(), first.decimate());
    let stages = std::iter::once(spec).chain(later.iter().map(|stage| stage.spec().clone()));
    FilterSpec::chain(stages.collect()).quantise().ok()
}
