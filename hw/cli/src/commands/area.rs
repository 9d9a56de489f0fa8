use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;
use serde_json::json;

use crate::area::{self, Allowed, Case, Design, Layout, MASKS, Part, Row, Subjects, Workload, Wrapper};
use crate::choice::{flag_value, or_all};
use crate::progress::step;
use crate::simulation::MAX_CHANNELS;
use crate::tools::print_line;

/// Measure the size and clock of an exported core, or compare the cores with their rivals
///
/// The rivals are FIRs with a multiplier or with distributed arithmetic. Sizes come from synthesis, and clocks are
/// estimates by place and route. A design on a part takes some seconds, so choose with --part, --design and
/// --sample-bits. Results are kept under --out, and reused until the Verilog changes.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Measure this file from `blmac-hw core`, with the default options of synthesis
    #[arg(long, value_name = "CORE.v")]
    #[arg(conflicts_with_all = ["design", "workload", "sample_bits", "channels", "largest_digit", "axi", "markdown"])]
    core: Option<PathBuf>,

    /// Let synthesis put that file's multiplications, if it has any, in DSP blocks
    #[arg(long, requires = "core")]
    dsp: bool,

    /// Only these parts
    #[arg(long, value_delimiter = ',')]
    part: Vec<Part>,

    /// Only these designs
    #[arg(long, value_delimiter = ',', visible_alias = "style")]
    design: Vec<Design>,

    /// The filters to run
    #[arg(long, value_delimiter = ',', default_value = "windows")]
    workload: Vec<Workload>,

    /// The widths of samples
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "8,16", value_parser = one_of(&["8", "16", "24"]))]
    sample_bits: Vec<u32>,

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

    /// Print Markdown tables, with a column for each design
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
}

fn one_of(numbers: &'static [&'static str]) -> impl TypedValueParser<Value = u32> {
    PossibleValuesParser::new(numbers.iter().copied()).try_map(|number| number.parse::<u32>())
}

impl Args {
    pub fn run(self) -> Result<()> {
        if let Some(file) = &self.core {
            return self.measure_file(file);
        }
        let (cases, mut subjects) = (self.cases()?, Subjects::default());
        let rows = cases
            .iter()
            .map(|&case| step(&case.name(), || Row::measure(case, &mut subjects, self.seeds, &self.out)));
        if self.json || self.markdown {
            let rows = rows.collect::<Result<Vec<Row>>>()?;
            return print_line(if self.json {
                serde_json::to_string_pretty(&rows)?
            } else {
                area::markdown(&rows)
            });
        }
        print_line(
            "part        bits  design         LUTs   FFs  cells  BRAMs  DSPs  cycles    MHz  Msample/s  per 1,000 LUTs  per 1,000 cells  workload",
        )?;
        for row in rows {
            print_line(line(&row?))?;
        }
        if cases.iter().any(|case| case.part == Part::Xc7Lutram) {
            print_line(format_args!("\n{PAPER}"))?;
        }
        Ok(())
    }

    fn measure_file(&self, file: &Path) -> Result<()> {
        let verilog = fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))?;
        let usual_parts = [Part::Up5k, Part::Hx8k, Part::Ecp5, Part::Xc7];
        let (mut rows, mut table) =
            (Vec::new(), "part         LUTs    FFs  cells  BRAMs  DSPs  MHz".to_owned());
        for &part in if self.part.is_empty() { &usual_parts[..] } else { &self.part } {
            let name = flag_value(part);
            let folder = self.out.join(format!("{name}-{}", file.file_stem().unwrap_or_default().display()));
            let allowed = Allowed { dsps: self.dsp && part.dsp_operand_bits().is_some(), ..Allowed::USUAL };
            let layout = step(&name, || Layout::of(&verilog, part, allowed, self.seeds, &folder))?;
            let (Layout { cells, logic_cells, .. }, fmax_mhz) = (&layout, layout.fmax_mhz());
            let unplaced = if logic_cells.is_some() { "does not fit the part" } else { "not placed" };
            table += &format!(
                "\n{name:<11} {:>5} {:>6} {:>6} {:>6} {:>5}  {}",
                cells.luts,
                cells.flip_flops,
                or_dash(*logic_cells),
                cells.brams,
                cells.dsps,
                fmax_mhz.map_or(unplaced.to_owned(), |mhz| format!("{mhz:.1}, estimated by place and route"))
            );
            let mut row = serde_json::to_value(&layout)?;
            row["part"] = json!(part);
            row["fmax_mhz"] = json!(fmax_mhz);
            rows.push(row);
        }
        print_line(if self.json { serde_json::to_string_pretty(&rows)? } else { table })
    }

    /// Every combination that can be built.
    fn cases(&self) -> Result<Vec<Case>> {
        let Self { channels, largest_digit, axi, .. } = *self;
        let mut cases = Vec::new();
        let workloads = self.workload.iter().flat_map(|&workload| match workload {
            Workload::Masks => MASKS.iter().map(|mask| (workload, Some(mask))).collect(),
            _ => vec![(workload, None)],
        });
        for (workload, mask) in workloads {
            for &part in or_all(&self.part) {
                for &sample_bits in &self.sample_bits {
                    let case = |&design| Case {
                        workload,
                        mask,
                        part,
                        sample_bits,
                        design,
                        channels,
                        largest_digit,
                        axi,
                    };
                    cases.extend(or_all(&self.design).iter().map(case));
                }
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

fn or_dash(count: Option<u64>) -> String {
    count.map_or("-".to_owned(), |count| count.to_string())
}

fn line(Row { case, cells, logic_cells, cycles_per_sample, speed, .. }: &Row) -> String {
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
        "{:<11} {:>4}  {:<13} {:>5} {:>5} {:>6} {:>6} {:>5} {cycles_per_sample:>7.2}{speed:<51}  {}",
        flag_value(case.part),
        case.sample_bits,
        flag_value(case.design),
        cells.luts,
        cells.flip_flops,
        or_dash(*logic_cells),
        cells.brams,
        cells.dsps,
        case.mask.map_or(flag_value(case.workload), |mask| mask.name.to_owned()),
    )
}
