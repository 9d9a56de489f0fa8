//! The area benchmark: the cores beside their rivals, by synthesis and place and route.

mod cells;
mod cycles;
mod design;
mod family;
mod harness;

use std::path::Path;

use anyhow::{Result, ensure};
use serde::Serialize;

use crate::choice::flag_value;
use crate::progress::step;
use crate::tools::Workdir;
pub use cells::Cells;
use cycles::Cycles;
pub use design::{Case, Design, Wrapper};
pub use family::Part;

/// A case's figures.
#[derive(Debug, Serialize)]
pub struct Row {
    #[serde(flatten)]
    pub case: Case,
    #[serde(flatten)]
    pub cells: Cells,
    /// After packing. Absent, like `speed`, where nothing was placed.
    pub logic_cells: Option<u64>,
    /// The mean over those of the paper's filters that fit, for one sample of every channel.
    pub cycles_per_sample: f64,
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

/// Measures each case when it is asked for, in a folder of its own under `folder`.
pub fn measure(cases: &[Case], seeds: u32, folder: &Path) -> Result<impl Iterator<Item = Result<Row>>> {
    let mut cycles = Cycles::new()?;
    Ok(cases.iter().map(move |&case| {
        let name = folder_name(case);
        step(&name, || {
            let cycles = cycles.of(case.subject())?;
            implement(case, cycles, seeds, &Workdir::create(&folder.join(&name), "tools.log")?)
        })
    }))
}

fn folder_name(case: Case) -> String {
    let mut name = format!("{}-{}-{}", flag_value(case.part), case.sample_bits, flag_value(case.design));
    name.extend((case.channels > 1).then(|| format!("-channels{}", case.channels)));
    name.extend(case.largest_digit.map(|digit| format!("-digit{digit}")));
    name.extend(case.axi.map(|wrapper| format!("-axi-{}", flag_value(wrapper))));
    name
}

fn implement(case: Case, cycles_per_sample: f64, seeds: u32, work: &Workdir) -> Result<Row> {
    let (netlist, allowed) = (case.netlist()?, case.allowed());
    let to_place = seeds > 0 && case.part.has_placer();
    work.write(family::DESIGN, netlist.to_verilog())?;
    work.write(family::HARNESS, harness::harness(&netlist)?.to_verilog())?;
    let cells = case.part.synthesise(work, netlist.name(), allowed, to_place)?;
    ensure!(cells.dsps == u32::from(allowed.dsps) * case.channels, "{case:?} has {} DSP blocks", cells.dsps);

    let logic_cells = if to_place { case.part.logic_cells(work)? } else { None };
    let seeds_mhz = case.part.place_and_route(work, seeds)?;
    let speed = median(&seeds_mhz).zip(logic_cells).map(|(fmax_mhz, logic_cells)| {
        let msamples_per_second = f64::from(case.channels) * fmax_mhz / cycles_per_sample;
        Speed {
            seeds_mhz,
            fmax_mhz,
            msamples_per_second,
            msamples_per_second_per_1000_luts: msamples_per_second / f64::from(cells.luts) * 1000.0,
            msamples_per_second_per_1000_logic_cells: msamples_per_second / logic_cells as f64 * 1000.0,
        }
    });
    Ok(Row { case, cells, logic_cells, cycles_per_sample, speed })
}

/// Of an even number, the lower of the middle two.
fn median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get(sorted.len().saturating_sub(1) / 2).copied()
}
