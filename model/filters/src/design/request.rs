//! Designs whatever a [`Request`] asks for. The command line and Python both come here.

mod goal;
mod nearest;
mod options;
mod summary;

pub use options::{Family, Request, Stages, Taper};

use super::corridor::{Corridor, gain_at};
use super::error::DesignError;
use super::search::{Found, Search, error_db};
use super::stages::Staging;
use super::{aliasing, minimum_phase};
use crate::cores::Style;
use crate::filter::Filter;
use crate::limits::{DEFAULT_BITS, MAX_STAGES};
use crate::response::decibels;
use crate::spec::FilterSpec;

/// A filter that was asked for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// The filter. If it has a mask, its spec holds that, and its quantised coefficients were checked against it.
    pub filter: Filter,
    /// What it achieves and what it costs, with a further line for each stage of a chain.
    pub summary: String,
    /// What its user should know, a sentence each.
    pub warnings: Vec<String>,
}

/// Coefficients, and the search that found them if there was one.
type Outcome = (FilterSpec, Option<Found>);

impl Request {
    /// Designs the filter. During a search or a design in stages, `progress` gets the share that is done.
    pub fn design(&self, mut progress: impl FnMut(f64)) -> Result<Design, DesignError> {
        self.check()?;
        let mut warnings = Vec::new();
        let (filter, found, quality) = if self.has_mask() {
            let (mask, corridor) = self.mask()?;
            let (spec, found) =
                self.within(&corridor, &mut progress).map_err(|cause| self.with_nearest(cause))?;
            let filter = self.finished(FilterSpec { mask: Some(mask.clone()), ..spec })?;
            filter.check_mask(&mask)?;
            let quality = self.quality(&filter, &corridor);
            (filter, found, quality)
        } else {
            let original = self.given(&mut warnings)?;
            // People write the same error as 60 dB down and as -60 dB.
            let found =
                self.error.map(|db| self.search().near(&original, db.abs(), &mut progress)).transpose()?;
            let filter =
                self.finished(found.as_ref().map_or(&original, |found| &found.filter).spec().clone())?;
            let method = if self.from.is_some() || self.symbol_rate.is_some() { "" } else { " by window" };
            let quality = match found.as_ref().map(|found| error_db(&original, &found.filter)) {
                Some(error) if error.is_finite() => format!("{method} with an error of {:.1} dB", -error),
                Some(_) => format!("{method} with no error"),
                None => method.to_owned(),
            };
            (filter, found, quality)
        };
        warnings.extend(filter.notices());
        warnings.extend(self.warning_of_table());
        // A root raised cosine is meant to be sampled once a symbol, where its aliases add up to a flat band.
        let output_rate = self.tap_rate() / f64::from(self.rate_change().0.max(self.rate_change().1));
        if self.symbol_rate.is_none_or(|symbols| output_rate < symbols) {
            warnings.extend(aliasing::warning(&filter));
        }
        Ok(Design { summary: self.summary(&filter, found, &quality), filter, warnings })
    }

    fn search(&self) -> Search {
        Search {
            style: self.style.unwrap_or(Style::Classic),
            taps: self.taps,
            bits: self.bits,
            effort: self.effort.unwrap_or(1.0),
            interpolate: self.rate_change().0,
        }
    }

    fn within(&self, corridor: &Corridor, progress: &mut dyn FnMut(f64)) -> Result<Outcome, DesignError> {
        let (search, (up, down)) = (self.search(), self.rate_change());
        if let Some(stages) = self.stages {
            let stages = if let Stages::Exactly(count) = stages { count..=count } else { 1..=MAX_STAGES };
            let staging = Staging {
                factor: up * down,
                interpolates: up > 1,
                stages,
                search,
                fewest_pulses: self.fewest_pulses,
            };
            return Ok((FilterSpec::chain(staging.design(corridor, self.tap_rate(), progress)?), None));
        }
        let corridor = corridor.scaled(f64::from(up));
        let found = self.fewest_pulses.then(|| search.within(&corridor, progress)).transpose()?;
        let mut spec = match &found {
            Some(found) => found.filter.spec().clone(),
            None => corridor.equiripple(self.taps, self.bits, search.pricing())?.spec().clone(),
        };
        if self.kind == Some(Family::Differentiator) {
            // Its phase leads, where an antisymmetric design's lags.
            spec.coefficients.reverse();
        }
        Ok((spec.with_sample_rate(self.tap_rate()), found))
    }

    fn with_nearest(&self, cause: DesignError) -> DesignError {
        let can_meet = |request: &Self| request.within(&request.mask()?.1, &mut |_| ()).map(drop);
        match nearest::flags(self, &cause, &can_meet) {
            Some(nearest) => DesignError::Unmet { cause: Box::new(cause), nearest },
            None => cause,
        }
    }

    /// The filter of a request that has no mask, before any search.
    fn given(&self, warnings: &mut Vec<String>) -> Result<Filter, DesignError> {
        let filter = self.coefficients()?.quantise()?;
        if self.from.is_some() {
            warnings.extend(filter.notices());
        }
        if !self.minimum_phase {
            return Ok(filter);
        }
        let coefficients = minimum_phase::like(&filter.real("--minimum-phase")?.ideal());
        let bits = self.bits.unwrap_or(filter.bits().max(DEFAULT_BITS));
        let spec = FilterSpec {
            coefficients,
            bits: Some(bits),
            shift: None,
            unrounded: None,
            ..filter.spec().clone()
        };
        Ok(spec.quantise()?)
    }

    /// Gives `spec` its name and its change of rate. A chain's stages have theirs.
    fn finished(&self, mut spec: FilterSpec) -> Result<Filter, DesignError> {
        spec.name = self.name.clone();
        if self.stages.is_some() {
            spec.sample_rate = self.sample_rate;
        } else {
            spec.interpolate = self.interpolate.or(spec.interpolate);
            spec.decimate = self.decimate.or(spec.decimate);
        }
        Ok(spec.quantise()?)
    }

    fn quality(&self, filter: &Filter, corridor: &Corridor) -> String {
        let stages =
            Vec::from_iter(filter.all_taps().iter().map(|taps| taps.effective()).zip(filter.tap_spacings()));
        let exact = |frequency: f64| {
            stages.iter().map(|(taps, apart)| gain_at(taps, frequency * *apart as f64)).product()
        };
        let level = f64::from(filter.interpolate());
        let achieved = corridor.scaled(level).measure_response(&filter.responses()[0].effective, exact);
        let ripple = format!(" with {:.3} dB of ripple", achieved.ripple_db);
        if achieved.attenuation_db.is_finite() {
            return format!(
                "{ripple} and {:.1} dB of attenuation",
                achieved.attenuation_db + decibels(level)
            );
        }
        ripple
    }

    fn warning_of_table(&self) -> Option<String> {
        let least = self.table.iter().map(|point| point.1).reduce(f64::min)?;
        (least > 30.0 && !self.invert).then(|| {
            format!("every gain in the table is {least:.0} dB or more; if it is a measurement, --invert corrects it")
        })
    }

    fn summary(&self, filter: &Filter, found: Option<Found>, quality: &str) -> String {
        let what = match self.kind {
            None => "filter",
            Some(Family::Lowpass) => "lowpass",
            Some(Family::Highpass) => "highpass",
            Some(Family::Bandpass) => "bandpass",
            Some(Family::Bandstop) => "bandstop",
            Some(Family::Halfband) => "half-band lowpass",
            Some(Family::Rrc) => "root raised cosine",
            Some(Family::Response) => "response",
            Some(Family::Hilbert) => "Hilbert transformer",
            Some(Family::Differentiator) => "differentiator",
            Some(Family::CicCompensator) => "CIC compensator",
        };
        let phase = if self.minimum_phase { "minimum-phase " } else { "" };
        let (style, designed) = (self.search().style, format!("designed a {phase}{what}{quality}"));
        let cycles = summary::cycles(filter, style);
        if self.stages.is_some() {
            return format!("{designed}: {cycles}{}", summary::stages(filter, style));
        }
        let saving = found.map(|Found { pulses, plain_pulses, .. }| {
            let plain = plain_pulses.map_or("fails".to_owned(), |plain| format!("takes {plain}"));
            format!("{pulses} pulse{}, where rounding {plain}; ", if pulses == 1 { "" } else { "s" })
        });
        format!(
            "{designed}: {} taps of {} bits, {}{cycles}",
            filter.taps(),
            filter.bits(),
            saving.unwrap_or_default()
        )
    }
}
