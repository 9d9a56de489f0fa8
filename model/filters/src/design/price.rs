//! What a filter costs to run.

use crate::cores::Style;
use crate::cores::chain::row_cycles;
use crate::digits::{pulse_count, pulses_with_digits};
use crate::image::Footprint;
use crate::symmetry::Symmetry;

/// Less is better, field by field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Price {
    /// For one result, or for all the results of one sample if the filter interpolates.
    pub cycles: usize,
    pub pulses: usize,
    pub taps: usize,
}

/// Where a filter is to run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pricing {
    pub style: Style,
    pub interpolate: u32,
}

impl Pricing {
    pub const BOARDS: Self = Self { style: Style::Classic, interpolate: 1 };

    /// Quick enough for a search, and so only an estimate for the chain core.
    pub fn of(self, taps: &[i32]) -> Price {
        Price {
            cycles: self.rows(taps).map(|row| self.cycles(&row)).sum(),
            pulses: self.rows(taps).map(|row| self.pulses(&row)).sum(),
            taps: taps.len(),
        }
    }

    /// The same, but the chain core's own compiler pairs the pulses.
    pub fn closely(self, taps: &[i32]) -> Price {
        let price = self.of(taps);
        let compiled = || self.rows(taps).map(|row| row_cycles(&row) as usize).sum();
        if self.style == Style::Chain { Price { cycles: compiled(), ..price } } else { price }
    }

    fn rows(self, taps: &[i32]) -> impl Iterator<Item = Vec<i32>> {
        let phases = self.interpolate as usize;
        (0..phases).map(move |phase| taps.iter().skip(phase).step_by(phases).copied().collect())
    }

    fn pulses(self, row: &[i32]) -> usize {
        let coded = &row[..Symmetry::of(row).coded_taps(row.len())];
        coded.iter().map(|&h| pulses_with_digits(h, self.style.largest_digit()) as usize).sum()
    }

    fn cycles(self, row: &[i32]) -> usize {
        let footprint = Footprint::of(row);
        let empty_layers = footprint.words - footprint.pulses;
        if self.style == Style::Chain {
            // It takes any two pulses of a layer at once.
            return row.iter().map(|&h| pulse_count(h) as usize).sum::<usize>().div_ceil(2) + empty_layers;
        }
        // An empty layer takes a cycle, and so does the sample.
        self.pulses(row) + empty_layers + 1
    }
}
