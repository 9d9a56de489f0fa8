//! The area benchmark: the default core beside FIRs with one multiplier, by synthesis and place and route.

mod family;
mod harness;

use std::path::Path;

use anyhow::{Result, ensure};
use blmac_machine::baseline::Multiplier;
use blmac_model::study::Family as Filters;
use serde::Serialize;

use crate::choice::flag_value;
use crate::progress::step;
use crate::simulation::{Contender, paper_test};
use crate::tools::Workdir;
pub use family::{Cells, Part};

/// What is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Design {
    /// The default exported core
    Core,
    /// One multiplier, pipelined by rows in LUTs
    LutPipelined,
    /// One multiplier, written as `*` and left to synthesis in LUTs
    LutPlain,
    /// One multiplier, in a DSP block
    Dsp,
}

/// One design on one part.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Case {
    pub part: Part,
    pub sample_bits: u32,
    pub design: Design,
}

/// A case's figures.
#[derive(Debug, Serialize)]
pub struct Row {
    #[serde(flatten)]
    pub case: Case,
    #[serde(flatten)]
    pub cells: Cells,
    /// Simulated on the netlist: the mean over the paper's filters.
    pub cycles_per_sample: f64,
    /// Absent where the open tools do not place and route.
    pub speed: Option<Speed>,
}

/// Estimates by place and route.
#[derive(Debug, Serialize)]
pub struct Speed {
    /// One for each seed.
    pub seeds_mhz: Vec<f64>,
    /// Their median.
    pub fmax_mhz: f64,
    pub msamples_per_second: f64,
    pub msamples_per_second_per_1000_luts: f64,
}

impl Case {
    /// Whether the design can be built on the part.
    pub fn is_possible(self) -> bool {
        self.design != Design::Dsp || self.part.dsp_operand_bits().is_some()
    }

    fn contender(self) -> Contender {
        let pair_fits = self.part.dsp_operand_bits().is_some_and(|bits| self.sample_bits < bits);
        let multiplier = match self.design {
            Design::Core => None,
            Design::LutPipelined => Some(Multiplier::Rows),
            Design::Dsp if !pair_fits => Some(Multiplier::SplitOperator),
            Design::LutPlain | Design::Dsp => Some(Multiplier::Operator),
        };
        Contender { sample_bits: self.sample_bits, multiplier }
    }
}

/// Measures each case when it is asked for, in a folder of its own under `folder`.
pub fn measure(cases: &[Case], seeds: u32, folder: &Path) -> impl Iterator<Item = Result<Row>> {
    let mut simulated: Vec<(Contender, f64)> = Vec::new();
    cases.iter().map(move |&case| {
        let name = format!("{}-{}-{}", flag_value(case.part), case.sample_bits, flag_value(case.design));
        let contender = case.contender();
        step(&name, || {
            let known = simulated.iter().find(|(known, _)| *known == contender).map(|(_, cycles)| *cycles);
            let cycles = known.map_or_else(|| cycles_per_sample(contender), Ok)?;
            simulated.push((contender, cycles));
            implement(case, cycles, seeds, &Workdir::create(&folder.join(&name), "tools.log")?)
        })
    })
}

/// Runs every one of the paper's filters for long enough to time it, and checks the results too.
fn cycles_per_sample(contender: Contender) -> Result<f64> {
    let indices: Vec<usize> = (0..Filters::SIZE).collect();
    let tally = paper_test::run(contender, &indices, 2, 1, || ())?;
    ensure!(tally.wrong == 0 && tally.too_long == 0, "{contender:?} does not filter correctly: {tally:?}");
    Ok(tally.cycles_per_sample)
}

fn implement(case: Case, cycles_per_sample: f64, seeds: u32, work: &Workdir) -> Result<Row> {
    let (contender, use_dsp) = (case.contender(), case.design == Design::Dsp);
    let netlist = contender.netlist()?;
    work.write(family::DESIGN, netlist.to_verilog())?;
    work.write(family::HARNESS, harness::harness(contender, netlist.name())?.to_verilog())?;
    let cells = case.part.synthesise(work, netlist.name(), use_dsp)?;
    ensure!(cells.dsps == u32::from(use_dsp), "{case:?} has {} DSP blocks", cells.dsps);

    let seeds_mhz = case.part.place_and_route(work, seeds)?;
    let speed = median(&seeds_mhz).map(|fmax_mhz| Speed {
        seeds_mhz,
        fmax_mhz,
        msamples_per_second: fmax_mhz / cycles_per_sample,
        msamples_per_second_per_1000_luts: fmax_mhz / cycles_per_sample / f64::from(cells.luts) * 1000.0,
    });
    Ok(Row { case, cells, cycles_per_sample, speed })
}

/// Of an even number, the lower of the middle two.
fn median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get(sorted.len().saturating_sub(1) / 2).copied()
}
