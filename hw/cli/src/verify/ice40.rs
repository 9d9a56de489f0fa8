//! Turns an iCE40 bitstream back into Verilog.

use std::ffi::OsStr;
use std::fs;

use anyhow::{Context, Result, ensure};
use blmac_machine::{BoardSpec, Pll, PllFamily};

use super::{BITSTREAM, Gates, spram};
use crate::tools::{Tool, Workdir};

const CORE_WIRING: &str = "\
    .pll0_REFERENCECLK(pll_reference), .pll0_RESETB(pll_enabled), .pll0_BYPASS(pll_held),
    .pll0_PLLOUTGLOBAL(pll_clock), .pll0_LOCK(pll_locked));
    assign pll_in_loop = 1'b1;";

/// The pad is wired to the PLL in silicon, so the bitstream has no route to show for it.
const PAD_WIRING: &str = "\
    .pll0_RESETB(pll_enabled), .pll0_BYPASS(pll_held), .pll0_PLLOUTGLOBAL(pll_clock), .pll0_LOCK(pll_locked));
    assign pll_reference = oscillator;
    assign pll_in_loop = 1'b1;";

pub fn unpack(work: &Workdir, board: &BoardSpec) -> Result<Gates> {
    work.run(Tool::ICEUNPACK, [BITSTREAM, "unpacked.asc"])?;
    work.write("pins.pcf", plain_pins(&board.pins))?;
    // IceStorm knows the 4K parts as packages of the 8K die.
    let suffix =
        if board.part.device().ends_with("4k") && !board.part.package().contains(':') { ":4k" } else { "" };
    let package = format!("{}{suffix}", board.part.package());
    write_chip(work, &["-d", &package, "-p", "pins.pcf", "unpacked.asc"])?;

    let verilog = work.read("chip.v")?;
    let rams = spram::instances(&work.read("unpacked.asc")?, &verilog)?;
    work.write("chip.v", verilog.replace("endmodule", &format!("{rams}endmodule")))?;
    Ok(Gates {
        origin: "unpacked from the bitstream",
        pll: read_pll(&verilog, board.oscillator_hz)?,
        script: "read_verilog -defer +/ice40/cells_sim.v\n\
                 read_verilog -lib -overwrite models.v\n\
                 read_verilog chip.v"
            .to_owned(),
        pll_wiring: if verilog.contains("SB_PLL40_PAD") { PAD_WIRING } else { CORE_WIRING },
        models: include_str!("spram.v"),
    })
}

/// Runs icebox_vlog: through `icebox_vlog.py`, which says why, unless it is some wrapper round the script.
fn write_chip(work: &Workdir, args: &[&str]) -> Result<()> {
    let script = Tool::ICEBOX_VLOG.find()?;
    if !fs::read_to_string(&script).is_ok_and(|text| text.contains("import icebox")) {
        return work.run_into("chip.v", Tool::ICEBOX_VLOG, args);
    }
    work.write("launcher.py", include_str!("icebox_vlog.py"))?;
    let launcher = [OsStr::new("launcher.py"), script.as_os_str()];
    work.run_into("chip.v", Tool::PYTHON, launcher.into_iter().chain(args.iter().map(OsStr::new)))
}

/// icebox_vlog takes `set_io PORT PIN` and none of nextpnr's options.
fn plain_pins(pcf: &str) -> String {
    let plain = |line: &str| match line.split('#').next()?.split_whitespace().collect::<Vec<_>>()[..] {
        ["set_io", .., port, pin] => Some(format!("set_io {port} {pin}\n")),
        _ => None,
    };
    pcf.lines().filter_map(plain).collect()
}

fn read_pll(verilog: &str, oscillator_hz: u32) -> Result<Pll> {
    let (_, cell) = verilog.split_once("SB_PLL40_").context("it has no PLL")?;
    let text = |name: &str| {
        let value = cell.split_once(&format!(".{name}(")).and_then(|(_, rest)| rest.split_once(')'));
        value.map(|(value, _)| value).with_context(|| format!("its PLL has no {name}"))
    };
    let number = |name: &str| -> Result<u32> {
        let digits = text(name)?.rsplit('b').next().unwrap_or_default();
        u32::from_str_radix(digits, 2).with_context(|| format!("its PLL's {name} is not a number"))
    };
    for (name, expected) in
        [("FEEDBACK_PATH", "\"SIMPLE\""), ("PLLOUT_SELECT", "\"GENCLK\""), ("TEST_MODE", "1'b0")]
    {
        ensure!(text(name)? == expected, "its PLL's {name} is {}, not {expected}", text(name)?);
    }
    let pll = Pll {
        family: PllFamily::Ice40,
        reference: number("DIVR")? + 1,
        feedback: number("DIVF")? + 1,
        output: 1 << number("DIVQ")?,
    };
    let (found, expected) = (number("FILTER_RANGE")?, pll.filter_range(oscillator_hz));
    ensure!(found == expected, "its PLL's FILTER_RANGE is {found}, and its dividers need {expected}");
    Ok(pll)
}
