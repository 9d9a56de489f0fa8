//! Turns a few cores and baselines into Rust simulators, for the benchmarks and the tests.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

use blmac_hdl::Netlist;

#[path = "src/simulation/contenders.rs"]
#[allow(dead_code, reason = "the library uses the rest")]
mod contenders;
#[path = "tests/hw/core_shapes.rs"]
mod core_shapes;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let contenders = contenders::Contender::all().map(|one| Ok((one.netlist()?, one.result_bits())));
    write_simulators("contenders.rs", contenders)?;
    let shapes = core_shapes::shapes().into_iter().map(|shape| Ok((shape.netlist()?, shape.result_bits())));
    write_simulators("core_shapes.rs", shapes)
}

/// Writes a simulator for each netlist and result width, and `SIMULATORS`, which makes them in that order.
fn write_simulators(file: &str, designs: impl Iterator<Item = Result<(Netlist, u32)>>) -> Result<()> {
    let (mut source, mut list) = (String::new(), String::new());
    for (index, design) in designs.enumerate() {
        let (netlist, result_bits) = design?;
        source += &netlist.to_rust(&format!("Design{index}"))?;
        writeln!(source, "simulator!(Design{index}, {result_bits});")?;
        write!(list, "|| Box::new(Design{index}::new()), ")?;
    }
    writeln!(source, "const SIMULATORS: &[fn() -> Box<dyn Simulator>] = &[{list}];")?;
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    Ok(fs::write(folder.join(file), source)?)
}
