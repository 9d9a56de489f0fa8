//! From Verilog to a bitstream: synthesis, place and route, packing, and the checks between them.

mod place;
mod report;
mod synthesis;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use blmac_machine::{BoardSpec, Part};
use blmac_protocol::MIN_CLOCKS_PER_BIT;

pub use report::Report;
pub(crate) use synthesis::Contents;
pub use synthesis::check_mapping;

use crate::progress::step;
use crate::tools::{Tool, Workdir, write_file};

const REPORT: &str = "report.json";
/// The synthesised netlist, in the work folder.
pub(crate) const NETLIST: &str = "netlist.json";

/// Where `build` puts the board's bitstream.
pub fn path(board: &BoardSpec, out: &Path) -> PathBuf {
    let extension = match board.part {
        Part::Ice40 { .. } => "bin",
        Part::Ecp5 { .. } => "bit",
    };
    out.join(format!("{}.{extension}", board.name))
}

/// Where `build` keeps the files that pass between the tools.
pub fn work_folder(board: &BoardSpec, out: &Path) -> PathBuf {
    out.join(format!("{}.work", board.name))
}

/// Removes an earlier build's results, so that a failure cannot pass for a success.
pub(crate) fn discard(name: &str, out: &Path) -> Result<()> {
    for file in [format!("{name}.bin"), format!("{name}.bit"), REPORT.to_owned()] {
        let path = out.join(file);
        match fs::remove_file(&path) {
            Err(error) if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Err(error).with_context(|| format!("cannot remove the old {}", path.display()));
            }
            _ => {}
        }
    }
    Ok(())
}

/// The files in the work folder that record what a bitstream was made from.
fn sources(board: &BoardSpec, verilog: &str) -> [(&'static str, String); 3] {
    [
        (synthesis::SOURCE, verilog.to_owned()),
        (place::PINS, board.pins.clone()),
        ("part", place::part_args(&board.part)),
    ]
}

/// Whether the build in `out` was made from something else. A bitstream that came alone cannot say.
pub(crate) fn is_stale(board: &BoardSpec, verilog: &str, out: &Path) -> bool {
    let folder = work_folder(board, out);
    sources(board, verilog)
        .iter()
        .any(|(name, wanted)| fs::read_to_string(folder.join(name)).is_ok_and(|found| found != *wanted))
}

/// Makes a bitstream of `verilog` for `board`, and writes it and `report.json` in the folder `out`.
pub fn build(board: &BoardSpec, verilog: &str, out: &Path) -> Result<Report> {
    build_with(board, verilog, Contents::Machine, out)
}

pub(crate) fn build_with(board: &BoardSpec, verilog: &str, contents: Contents, out: &Path) -> Result<Report> {
    let tools = match board.part {
        Part::Ice40 { .. } => [Tool::YOSYS, Tool::NEXTPNR_ICE40, Tool::ICEPACK],
        Part::Ecp5 { .. } => [Tool::YOSYS, Tool::NEXTPNR_ECP5, Tool::ECPPACK],
    };
    let mut unpinned = Vec::new();
    for tool in tools {
        let program = tool.find()?;
        if !tool.is_pinned() {
            unpinned.push(program.display().to_string());
        }
    }
    run_tools(board, verilog, contents, out).map_err(|error| {
        if unpinned.is_empty() {
            return error;
        }
        anyhow!(
            "{error:#}\nThis build used {}, which may be too old. `blmac-hw install-tools` installs the \
             versions that BLMAC is tested with.",
            unpinned.join(", ")
        )
    })
}

fn run_tools(board: &BoardSpec, verilog: &str, contents: Contents, out: &Path) -> Result<Report> {
    discard(&board.name, out)?;
    let work = Workdir::with_log(&work_folder(board, out), &out.join("build.log"))?;
    for (name, text) in sources(board, verilog) {
        work.write(name, text)?;
    }

    let cells = step("Synthesis", || synthesis::synthesise(&work, board, contents))?;
    let layout = place::place_and_route(&work, board, contents)?;
    step("Packing", || match board.part {
        Part::Ice40 { .. } => work.run(Tool::ICEPACK, [place::LAYOUT, "packed"]),
        Part::Ecp5 { .. } => work.run(Tool::ECPPACK, ["--compress", place::LAYOUT, "packed"]),
    })?;

    let report = Report::new(board, &cells, &layout);
    write_file(&out.join(REPORT), serde_json::to_string_pretty(&report)? + "\n")?;
    // The work folder is inside `out`, so the bitstream appears whole or not at all.
    let bitstream = path(board, out);
    fs::rename(work.path("packed"), &bitstream)
        .with_context(|| format!("cannot write {}", bitstream.display()))?;
    Ok(report)
}

/// Whether the board's UART can run at exactly its bridge's top rate.
pub fn reaches_top_baud(board: &BoardSpec) -> bool {
    let baud = board.bridge.max_baud();
    board.clock_hz.is_multiple_of(baud) && board.clock_hz / baud >= MIN_CLOCKS_PER_BIT
}
