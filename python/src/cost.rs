//! The planner's estimate of a filter on a board.

use std::path::Path;

use blmac_boards::BoardSpec;
use blmac_model::Bottleneck;
use blmac_model::chain::Chain;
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
    /// `board` is a name or a board file.
    pub fn of_slowest(chains: &[Chain], board: &Path) -> PyResult<Self> {
        let board = match board.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("toml") => BoardSpec::from_file(board),
            _ => BoardSpec::named(&board.to_string_lossy()),
        };
        let board = board.map_err(invalid)?;
        let costs = chains.iter().map(|chain| Self::of(chain, &board)).collect::<PyResult<Vec<_>>>()?;
        let slowest = costs.into_iter().min_by(|a, b| a.samples_per_second.total_cmp(&b.samples_per_second));
        Ok(slowest.expect("a filter has a channel"))
    }

    fn of(chain: &Chain, board: &BoardSpec) -> PyResult<Self> {
        let plan = chain.plan(board.capabilities()).map_err(invalid)?;
        let rate = plan.rate(board.clock_hz, board.bridge.max_baud());
        Ok(Self {
            pulses: chain.work().pulses,
            passes: plan.passes().count(),
            cycles_per_result: plan.cycles_per_result(),
            cycles: plan.cost().cycles,
            samples_per_second: rate.samples_per_second,
            limited_by: if rate.bottleneck == Bottleneck::Link { "link" } else { "core" },
        })
    }
}
