//! Measures one case.

use std::path::Path;

use anyhow::{Result, ensure};
use serde::Serialize;

use super::cells::Cells;
use super::design::Case;
use super::layout::Layout;
use super::subject::Subjects;

/// A case's figures.
#[derive(Debug, Serialize)]
pub struct Row {
    #[serde(flatten)]
    pub case: Case,
    #[serde(flatten)]
    pub cells: Cells,
    /// After packing. Absent, like `speed`, where nothing was placed.
    pub logic_cells: Option<u64>,
    pub taps: usize,
    pub coefficient_bits: u32,
    /// The mean over the workload's filters that fit, for one sample of every channel.
    pub cycles_per_sample: f64,
    /// The same for the slowest of them.
    pub most_cycles: f64,
    pub speed: Option<Speed>,
}

/// Estimates by place and route. Rates count the samples of every channel.
#[derive(Debug, Serialize)]
pub struct Speed {
    /// One for each seed.
    pub seeds_mhz: Vec<f64>,
    /// Their median.
    pub fmax_mhz: f64,
    pub msamples_per_second: f64,
    pub msamples_per_second_per_1000_luts: f64,
    pub msamples_per_second_per_1000_logic_cells: f64,
}

impl Row {
    /// The tools run in a folder of the case's own, under `folder`.
    pub fn measure(case: Case, subjects: &mut Subjects, seeds: u32, folder: &Path) -> Result<Self> {
        let (subject, allowed) = (subjects.build(case)?, case.allowed());
        let layout =
            Layout::of(&subject.netlist.to_verilog(), case.part, allowed, seeds, &folder.join(case.name()))?;
        let dsps = layout.cells.dsps;
        ensure!(dsps == u32::from(allowed.dsps) * case.channels, "{} has {dsps} DSP blocks", case.name());

        let cycles_per_sample = subject.cycles.iter().sum::<f64>() / subject.cycles.len() as f64;
        let speed = layout.fmax_mhz().zip(layout.logic_cells).map(|(fmax_mhz, logic_cells)| {
            let msamples_per_second = f64::from(case.channels) * fmax_mhz / cycles_per_sample;
            Speed {
                seeds_mhz: layout.seeds_mhz,
                fmax_mhz,
                msamples_per_second,
                msamples_per_second_per_1000_luts: msamples_per_second / f64::from(layout.cells.luts)
                    * 1000.0,
                msamples_per_second_per_1000_logic_cells: msamples_per_second / logic_cells as f64 * 1000.0,
            }
        });
        Ok(Self {
            case,
            cells: layout.cells,
            logic_cells: layout.logic_cells,
            taps: subject.taps,
            coefficient_bits: subject.coefficient_bits,
            cycles_per_sample,
            most_cycles: subject.cycles.iter().copied().fold(0.0, f64::max),
            speed,
        })
    }
}
