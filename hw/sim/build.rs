//! Compiles each shipped board's netlist to Rust.

mod hints;

use blmac_machine::{BoardSpec, MachineConfig};
use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let (mut source, mut arms) = (String::new(), String::new());
    for (index, board) in BoardSpec::simulated().iter().enumerate() {
        let name = format!("Netlist{index}");
        source += &MachineConfig::from(board).netlist()?.to_fast_rust(&name, hints::HINTS)?;
        source += &format!("impl_fpga!({name}, {});\n", board.limits.lanes);
        arms += &format!("{:?} => Some(Box::new({name}::new())),\n", board.name);
    }
    source += &format!(
        "fn generated(board: &str) -> Option<Box<dyn Fpga>> {{ match board {{\n{arms}_ => None }} }}\n"
    );
    let folder = PathBuf::from(std::env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?);
    Ok(std::fs::write(folder.join("netlists.rs"), source)?)
}
