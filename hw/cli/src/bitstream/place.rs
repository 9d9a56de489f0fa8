//! Place and route with nextpnr, which must meet the board's clock.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result, bail, ensure};
use blmac_machine::{BoardSpec, Part};
use serde::Deserialize;

use super::NETLIST;
use super::synthesis::Contents;
use crate::progress::step;
use crate::tools::{Outcome, Tool, Workdir};

/// The pin file, in the work folder.
pub const PINS: &str = "pins";
/// The routed design, as text for the packer.
pub const LAYOUT: &str = "layout.txt";

/// Seeds are tried in order, so a build that needs a second one is still reproducible.
const SEEDS: u32 = 6;
/// A layout slower than this share of the clock is beyond another seed's help.
const NEAR_MISS: f64 = 0.88;
/// nextpnr's timing is an estimate, so further seeds are tried until one leaves this much room.
const MARGIN: f64 = 1.1;
/// Each seed's layout, until it proves the fastest so far.
const ATTEMPT: &str = "attempt.txt";

/// A routed design's figures.
#[derive(Debug)]
pub struct Layout {
    pub seed: u32,
    pub fmax_mhz: f64,
    pub logic_cells: Usage,
    pub brams: Usage,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Usage {
    pub used: u32,
    pub available: u32,
}

/// The part of nextpnr's `--report` that matters here.
#[derive(Deserialize)]
struct NextpnrReport {
    fmax: BTreeMap<String, ClockTiming>,
    utilization: BTreeMap<String, Usage>,
}

#[derive(Deserialize)]
struct ClockTiming {
    achieved: f64,
}

pub(crate) fn place_and_route(work: &Workdir, board: &BoardSpec, contents: Contents) -> Result<Layout> {
    let (shrink, slow_down) = match contents {
        Contents::Machine => ("Lower machine.lanes, or the sizes of the memories.", " or machine.lanes"),
        Contents::OwnCore => {
            ("Choose a larger board, or a smaller core.", " in a copy of the board's TOML file")
        }
    };
    let clock_mhz = f64::from(board.clock_hz) / 1e6;
    let mut best: Option<Layout> = None;
    for seed in 1..=SEEDS {
        let title = format!("Place and route, seed {seed}");
        let Some(layout) = step(&title, || run_nextpnr(work, board, seed, shrink))? else { continue };
        let fmax_mhz = layout.fmax_mhz;
        if best.as_ref().is_some_and(|best| best.fmax_mhz >= fmax_mhz) {
            continue;
        }
        fs::rename(work.path(ATTEMPT), work.path(LAYOUT)).context("nextpnr left no layout")?;
        best = Some(layout);
        if !(NEAR_MISS..MARGIN).contains(&(fmax_mhz / clock_mhz)) {
            break;
        }
    }
    let log = work.log().display();
    let best = best.with_context(|| format!("the part is too full to place. {shrink}\nSee {log}"))?;
    ensure!(
        best.fmax_mhz >= clock_mhz,
        "the design misses its {clock_mhz} MHz clock: it reaches {:.1} MHz. Lower \
         machine.clock_hz{slow_down}. The critical path is in {log}",
        best.fmax_mhz
    );
    Ok(best)
}

/// The arguments that tell nextpnr the part.
pub fn part_args(part: &Part) -> String {
    let speed = match part {
        Part::Ice40 { .. } => String::new(),
        Part::Ecp5 { speed, .. } => format!(" --speed {speed}"),
    };
    format!("--{} --package {}{speed}", part.device(), part.package())
}

/// Gives `None` if this seed found no place for some cell.
fn run_nextpnr(work: &Workdir, board: &BoardSpec, seed: u32, shrink: &str) -> Result<Option<Layout>> {
    let (tool, pins_flag, layout_flag, logic_cell, bram) = match board.part {
        Part::Ice40 { .. } => (Tool::NEXTPNR_ICE40, "--pcf", "--asc", "ICESTORM_LC", "ICESTORM_RAM"),
        Part::Ecp5 { .. } => (Tool::NEXTPNR_ECP5, "--lpf", "--textcfg", "TRELLIS_COMB", "DP16KD"),
    };
    let args = format!(
        "{} {pins_flag} {PINS} {layout_flag} {ATTEMPT} --json {NETLIST} --freq {} --seed {seed} \
         --timing-allow-fail --report timing.json",
        part_args(&board.part),
        f64::from(board.clock_hz) / 1e6,
    );
    let outcome = work.attempt(tool, args.split(' '))?;
    if outcome.output.contains("ERROR: Unable to find legal placement") {
        return Ok(None);
    }
    if !outcome.success {
        bail!("{}\nSee {}", explain(&outcome, shrink), work.log().display());
    }

    let unreadable = || format!("cannot understand {}", work.path("timing.json").display());
    let report: NextpnrReport = serde_json::from_str(&work.read("timing.json")?).with_context(unreadable)?;
    let usage = |cell| report.utilization.get(cell).copied().with_context(unreadable);
    let slowest = report.fmax.values().map(|clock| clock.achieved).min_by(f64::total_cmp);
    Ok(Some(Layout {
        seed,
        fmax_mhz: slowest.context("nextpnr found no clock to time")?,
        logic_cells: usage(logic_cell)?,
        brams: usage(bram)?,
    }))
}

fn explain(failure: &Outcome, shrink: &str) -> String {
    let lines = || failure.output.lines();
    let unconstrained = lines().find(|line| line.starts_with("ERROR") && line.contains("is unconstrained"));
    if let Some(port) = unconstrained.and_then(|line| line.split('\'').nth(1)) {
        return format!("the port {port} is unconstrained: give it a pin in the board's pin file.");
    }
    if let Some(shortage) = lines().find_map(shortage) {
        return format!("the design does not fit: it needs {shortage}. {shrink}");
    }
    format!("nextpnr failed:\n{}", failure.complaint())
}

/// Reads a line like `Info:   ICESTORM_RAM:   18/   16   112%`.
fn shortage(line: &str) -> Option<String> {
    let (cell, figures) = line.strip_prefix("Info:")?.split_once(':')?;
    let (used, rest) = figures.split_once('/')?;
    let used: u32 = used.trim().parse().ok()?;
    let available: u32 = rest.split_whitespace().next()?.parse().ok()?;
    (used > available).then(|| format!("{used} {} and the part has {available}", cell.trim()))
}
