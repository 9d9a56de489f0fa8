use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;

use crate::area::{self, Case, Design, Part, Row, Wrapper};
use crate::choice::{flag_value, or_all};
use crate::simulation::MAX_CHANNELS;
use crate::tools::print_line;

/// Measure the cores' size and rate beside FIRs with a multiplier or with distributed arithmetic
///
/// All have 127 taps and reloadable 16-bit coefficients. Sizes come from synthesis, clocks are estimates
/// by place and route, and cycles are the mean over the paper's 9,900 filters. A design on a part takes some
/// seconds, so choose with --part, --design and --sample-bits.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only these parts
    #[arg(long, value_delimiter = ',')]
    part: Vec<Part>,

    /// Only these designs
    #[arg(long, value_delimiter = ',', visible_alias = "style")]
    design: Vec<Design>,

    /// Only samples of this width
    #[arg(long, value_name = "N", value_parser = one_of(&["8", "16"]))]
    sample_bits: Option<u32>,

    /// Filter this many streams with the same coefficients
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=MAX_CHANNELS as i64))]
    channels: u32,

    /// Measure the fast core with this largest digit
    #[arg(long, value_name = "N", value_parser = one_of(&["3", "7", "15"]))]
    largest_digit: Option<u32>,

    /// Measure the cores inside their AXI wrapper
    #[arg(long, value_name = "RESULTS")]
    axi: Option<Wrapper>,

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

fn one_of(numbers: &'static [&'static str]) -> impl TypedValueParser<Value = u32> {
    PossibleValuesParser::new(numbers.iter().copied()).try_map(|number| number.parse::<u32>())
}

impl Args {
    pub fn run(self) -> Result<()> {
        let cases = self.cases()?;
        let rows = area::measure(&cases, self.seeds, &self.out)?;
        if self.json {
            return print_line(serde_json::to_string_pretty(&rows.collect::<Result<Vec<Row>>>()?)?);
        }
        print_line(
            "part        bits  design         LUTs   FFs  cells  BRAMs  DSPs  cycles    MHz  Msample/s  per 1,000 LUTs  per 1,000 cells",
        )?;
        for row in rows {
            print_line(line(&row?))?;
        }
        if cases.iter().any(|case| case.part == Part::Xc7Lutram) {
            print_line(format_args!("\n{PAPER}"))?;
        }
        Ok(())
    }

    /// Every combination that can be built.
    fn cases(&self) -> Result<Vec<Case>> {
        let Self { channels, largest_digit, axi, .. } = *self;
        let mut cases = Vec::new();
        for &part in or_all(&self.part) {
            for sample_bits in self.sample_bits.map_or(vec![8, 16], |bits| vec![bits]) {
                let case = |&design| Case { part, sample_bits, design, channels, largest_digit, axi };
                cases.extend(or_all(&self.design).iter().map(case));
            }
        }
        // With its memories in flip-flops the compact core has thousands of LUTs, and may not fit the part.
        cases.retain(|case| {
            case.design != Design::Compact || case.part == Part::Xc7Lutram || !self.design.is_empty()
        });
        let obstacle = cases.iter().find_map(|case| case.obstacle());
        cases.retain(|case| case.obstacle().is_none());
        match obstacle {
            Some(obstacle) if cases.is_empty() => bail!(obstacle),
            _ => Ok(cases),
        }
    }
}

const PAPER: &str = "The paper's Table 4 has 100 LUTs (for area) or 134 (for speed) on Artix 7, memories included.\n\
                     Like the compact core it has 8-bit samples and 256 codes of 8 bits, but it used other tools.";

fn line(Row { case, cells, logic_cells, cycles_per_sample, speed }: &Row) -> String {
    let speed = speed.as_ref().map_or(String::new(), |speed| {
        format!(
            " {:>6.1} {:>10.3} {:>15.2} {:>16.2}",
            speed.fmax_mhz,
            speed.msamples_per_second,
            speed.msamples_per_second_per_1000_luts,
            speed.msamples_per_second_per_1000_logic_cells
        )
    });
    format!(
        "{:<11} {:>4}  {:<13} {:>5} {:>5} {:>6} {:>6} {:>5} {cycles_per_sample:>7.2}{speed}",
        flag_value(case.part),
        case.sample_bits,
        flag_value(case.design),
        cells.luts,
        cells.flip_flops,
        logic_cells.map_or("-".to_owned(), |count| count.to_string()),
        cells.brams,
        cells.dsps,
    )
}
