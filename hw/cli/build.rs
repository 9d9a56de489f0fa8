//! Turns the cores that `paper-test` runs into Rust simulators. Shorter runs use the HDL's interpreter.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

#[path = "src/simulation/compiled.rs"]
mod compiled;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let (mut source, mut list) = (String::new(), String::new());
    for (index, core) in compiled::cores().enumerate() {
        source += &blmac_machine::export::netlist(&core, None)?.to_rust(&format!("Design{index}"))?;
        let ports = match core.channels {
            1 => "0 in_data out_data",
            _ => "0 in_data_0 out_data_0, 1 in_data_1 out_data_1",
        };
        writeln!(source, "simulator!(Design{index}, {}, {ports});", core.result_bits())?;
        write!(list, "|| Box::new(Design{index}::new()), ")?;
    }
    writeln!(source, "const SIMULATORS: &[fn() -> Box<dyn Simulator>] = &[{list}];")?;
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    Ok(fs::write(folder.join("simulators.rs"), source)?)
}
