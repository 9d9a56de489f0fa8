//! Finds a core for a filter that another core refuses.

use super::{Core, CoreError, MIN_LAYERS, Part, Provision, Request, Style};
use crate::filter::Filter;

impl Core {
    /// The nearest core to this one that runs `filter` as it is, if there is one.
    pub fn enlarged_for(&self, filter: &Filter) -> Option<Self> {
        self.enlarged_beside(filter, &[])
    }

    /// Like [`enlarged_for`](Self::enlarged_for), with room for the `held` filters too. If those are not known, no
    /// size shrinks. The ports, the rounding and the promise stay.
    pub fn enlarged_beside(&self, filter: &Filter, held: &[Filter]) -> Option<Self> {
        let core = if self.style == Style::Chain { self.clone() } else { self.shaped_for(filter)? };
        let is_same_rate = (core.interpolate, core.decimate) == (self.interpolate, self.decimate);
        let filters = [std::slice::from_ref(filter), if is_same_rate { held } else { &[] }].concat();
        // An old filter that is padded at one end loses its symmetry, and so takes twice the words.
        let growth = 1 + (core.taps - self.taps) % 2;
        let least_words = if held.is_empty() { growth * self.code_words } else { MIN_LAYERS };

        let mut request = Request::new(core.clone(), Part::Ecp5);
        request.floor = Some((core.layers, least_words));
        request.fifo = self.sample_spacing.is_none().then_some(self.fifo);
        let is_folded = self.style == Style::Fast && !self.has_ring();
        if self.style != Style::Chain && core.interpolate > 1 && !is_folded {
            request.core.ring = false;
            request.style = Some(Style::Fast);
        } else if self.style == Style::Chain || self.sample_spacing.is_none() {
            request.style = Some(self.style);
            request.lanes = Some(self.lanes);
            request.largest_digit = Some(self.largest_digit);
        }
        // Behind AXI, a chain core cannot hold filters of two rates.
        let alone = |_| if self.style == Style::Chain { request.choose(&filters[..1]).ok() } else { None };
        Some(request.choose(&filters).map_or_else(alone, Some)?.0)
    }

    /// This core with the rates, taps, symmetry and shift that `filter` needs.
    fn shaped_for(&self, filter: &Filter) -> Option<Self> {
        let (taps, length) = (filter.real("a core").ok()?, filter.taps() as u32);
        let mut core = Self { taps: self.taps.max(length), preloaded_shift: None, ..self.clone() };
        if filter.decimate() > 1 || filter.interpolate() > 1 {
            core = core.with_rate_change(filter.interpolate(), filter.decimate());
        }
        let is_off_centre = self.taps.abs_diff(length) % 2 == 1;
        let needed = if core.interpolate > 1 || is_off_centre {
            Provision::Any
        } else {
            Provision::needed_for(taps.symmetry())
        };
        core.provision = core.provision.max(needed);
        if let (Some(shift), Err(CoreError::TooCoarse { .. })) = (self.rounding_shift, self.fit(filter)) {
            let finer = taps.shift().unsigned_abs();
            core = core.with_rounding_shift(Some(finer)).with_layers(self.layers + finer - shift);
        }
        Some(core)
    }
}
