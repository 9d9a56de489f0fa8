use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;

use crate::area::{self, Case, Design, Part, Row};
use crate::choice::{flag_value, or_all};

/// Measure the default core's size and rate beside FIRs with one multiplier
///
/// All have 127 taps and reloadable 16-bit coefficients. Sizes come from synthesis, clocks are estimates
/// by place and route, and cycles are simulated on each netlist over the paper's 9,900 filters.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only these parts
    #[arg(long, value_delimiter = ',')]
    part: Vec<Part>,

    /// Only these designs
    #[arg(long, value_delimiter = ',')]
    design: Vec<Design>,

    /// Only samples of this width
    #[arg(long, value_name = "N", value_parser = PossibleValuesParser::new(["8", "16"]).try_map(|n| n.parse::<u32>()))]
    sample_bits: Option<u32>,

    /// Place and route this many times, and take the median clock; 0 only synthesises
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(..=99))]
    seeds: u32,

    /// Where the Verilog and the tools' logs go
    #[arg(long, value_name = "DIR", default_value = "build/area")]
    out: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let mut cases = Vec::new();
        for &part in or_all(&self.part) {
            for sample_bits in self.sample_bits.map_or(vec![8, 16], |bits| vec![bits]) {
                cases.extend(or_all(&self.design).iter().map(|&design| Case { part, sample_bits, design }));
            }
        }
        cases.retain(|case| case.is_possible());
        ensure!(!cases.is_empty(), "the HX8K has no DSP blocks: choose another --part or --design");
        let rows = area::measure(&cases, self.seeds, &self.out);

        let mut out = io::stdout().lock();
        if self.json {
            writeln!(out, "{}", serde_json::to_string_pretty(&rows.collect::<Result<Vec<Row>>>()?)?)?;
            return Ok(());
        }
        writeln!(
            out,
            "part        bits  design         LUTs   FFs  BRAMs  DSPs  cycles    MHz  Msample/s  per 1,000 LUTs"
        )?;
        for row in rows {
            writeln!(out, "{}", line(&row?))?;
        }
        if cases.iter().any(|case| case.part == Part::Xc7Lutram) {
            writeln!(out, "\n{PAPER}")?;
        }
        Ok(())
    }
}

const PAPER: &str = "The paper's Table 4 has 100 LUTs (for area) or 134 (for speed) on Artix 7, memories included.\n\
                     It used other tools, 8-bit samples and 256 codes of 8 bits; this core has 512 of 11 bits.";

fn line(Row { case, cells, cycles_per_sample, speed }: &Row) -> String {
    let speed = speed.as_ref().map_or(String::new(), |speed| {
        let (rate, density) = (speed.msamples_per_second, speed.msamples_per_second_per_1000_luts);
        format!(" {:>6.1} {rate:>10.3} {density:>15.2}", speed.fmax_mhz)
    });
    format!(
        "{:<11} {:>4}  {:<13} {:>5} {:>5} {:>6} {:>5} {cycles_per_sample:>7.2}{speed}",
        flag_value(case.part),
        case.sample_bits,
        flag_value(case.design),
        cells.luts,
        cells.flip_flops,
        cells.brams,
        cells.dsps,
    )
}
