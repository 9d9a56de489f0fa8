//! The planner's estimate of a filter on a board.

use std::path::Path;

use blmac_boards::BoardSpec;
use blmac_model::{Bottleneck, Filter, Footprint, RowPlan};
use pyo3::prelude::*;

use crate::errors::invalid;

/// The fields of `blmac.Cost`, which describes them. Python gets a dict.
#[derive(IntoPyObject)]
pub struct Cost {
    pulses: usize,
    passes: usize,
    cycles_per_result: usize,
    cycles: f64,
    samples_per_second: f64,
    limited_by: &'static str,
}

impl Cost {
    /// `board` is a name or a board file. With a filter for each channel, this is the slowest one's cost.
    pub fn of(filter: &Filter, board: &Path, sample_bits: u32, exact: bool) -> PyResult<Self> {
        let board = match board.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("toml") => BoardSpec::from_file(board),
            _ => BoardSpec::named(&board.to_string_lossy()),
        };
        let board = board.map_err(invalid)?;
        let mut slowest = Self::of_one(&filter.per_channel()[0], &board, sample_bits, exact)?;
        for other in &filter.per_channel()[1..] {
            let cost = Self::of_one(other, &board, sample_bits, exact)?;
            if cost.samples_per_second < slowest.samples_per_second {
                slowest = cost;
            }
        }
        Ok(slowest)
    }

    fn of_one(filter: &Filter, board: &BoardSpec, sample_bits: u32, exact: bool) -> PyResult<Self> {
        let rows = filter.rows(0);
        let plan = RowPlan::new(&rows, sample_bits, exact, board.capabilities()).map_err(invalid)?;
        let rate = plan.rate(board.clock_hz, board.bridge.max_baud());
        let used = rows.rows().iter().filter(|row| !row.coefficients.is_empty());
        Ok(Self {
            pulses: used.map(|row| Footprint::of(&row.coefficients).pulses).sum(),
            passes: plan.passes().len(),
            cycles_per_result: plan.cycles_per_result(),
            cycles: plan.cost().cycles,
            samples_per_second: rate.samples_per_second,
            limited_by: if rate.bottleneck == Bottleneck::Link { "link" } else { "core" },
        })
    }
}
