//! Takes an ECP5 build's synthesised netlist, and the PLL's settings from its bitstream.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use blmac_machine::{BoardSpec, Pll, PllFamily, TOP_MODULE};

use super::{BITSTREAM, Gates, check_clock};
use crate::bitstream::NETLIST;
use crate::tools::{Tool, Workdir};

const WIRING: &str = "\
    .pll0_CLKI(pll_reference), .pll0_RST(pll_held), .pll0_CLKFB(feedback),
    .pll0_CLKOP(pll_clock), .pll0_LOCK(pll_locked));
    assign pll_enabled = 1'b1;
    assign pll_in_loop = feedback == pll_clock;";

/// Settings without which the PLL would not run, or not lock, as ecpunpack prints them.
const REQUIRED: [(&str, &str); 6] = [
    ("MODE", "EHXPLLL"),
    ("CLKOP_ENABLE", "ENABLED"),
    ("ICP_CURRENT", "01100"),
    ("LPF_RESISTOR", "0001000"),
    ("MFG_ENABLE_FILTEROPAMP", "1"),
    ("MFG_GMCREF_SEL", "10"),
];

/// Settings that would change the ratio. ecpunpack prints them only when they are not the default.
const DEFAULTS: [(&str, &str); 2] = [("FEEDBK_PATH", "CLKOP"), ("OUTDIVIDER_MUXA", "DIVA")];

pub fn unpack(work: &Workdir, board: &BoardSpec, build_folder: &Path) -> Result<Gates> {
    work.run(Tool::ECPUNPACK, [BITSTREAM, "unpacked.config"])?;
    let config = work.read("unpacked.config")?;
    // The netlist says nothing of the chip, and a chip refuses a bitstream made for another.
    let found = config.lines().find_map(|line| line.strip_prefix(".device ")).unwrap_or("no device");
    let expected = part_number(board.part.device());
    ensure!(found == expected, "it is for {found}, not {expected}");

    let pll = read_pll(&config)?;
    check_clock(board, pll)?;

    let netlist = build_folder.join(NETLIST);
    fs::copy(&netlist, work.path(NETLIST)).with_context(|| {
        format!("cannot read {}, which `blmac-hw build {}` writes", netlist.display(), board.name)
    })?;
    let script = format!(
        "read_json {NETLIST}\n\
         rename {TOP_MODULE} chip\n\
         write_verilog -noattr chip.v\n\
         design -reset\n\
         read_verilog -defer +/ecp5/cells_sim.v\n\
         read_verilog -lib +/ecp5/cells_bb.v\n\
         read_verilog -lib -overwrite models.v\n\
         read_verilog chip.v"
    );
    Ok(Gates {
        origin: "the synthesised netlist",
        pll,
        script,
        pll_wiring: WIRING,
        models: include_str!("dp16kd.v"),
    })
}

/// Lattice's name for what nextpnr calls `um5g-45k` is `LFE5UM5G-45F`.
fn part_number(device: &str) -> String {
    let (series, size) = device.split_once('-').unwrap_or(("u", device));
    format!("LFE5{}-{}F", series.to_uppercase(), size.trim_end_matches('k'))
}

fn read_pll(config: &str) -> Result<Pll> {
    let setting = |name: &str| {
        config.lines().find_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
            ["word:" | "enum:", key, value] if key == name && (key != "MODE" || value == "EHXPLLL") => {
                Some(value)
            }
            _ => None,
        })
    };
    let required = REQUIRED.map(|(name, expected)| (name, setting(name).unwrap_or("unset"), expected));
    let defaults = DEFAULTS.map(|(name, expected)| (name, setting(name).unwrap_or(expected), expected));
    for (name, found, expected) in required.into_iter().chain(defaults) {
        ensure!(found == expected, "its PLL's {name} is {found}, not {expected}");
    }
    // A divider is stored less one, and is not printed when that is zero.
    let divider = |name: &str| -> Result<u32> {
        let stored = u8::from_str_radix(setting(name).unwrap_or("0"), 2);
        Ok(u32::from(stored.with_context(|| format!("its PLL's {name} is not a number"))?) + 1)
    };
    Ok(Pll {
        family: PllFamily::Ecp5,
        reference: divider("CLKI_DIV")?,
        feedback: divider("CLKFB_DIV")?,
        output: divider("CLKOP_DIV")?,
    })
}
