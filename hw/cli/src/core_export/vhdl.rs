//! A VHDL package that declares an exported core as a component, for designs in both languages.

use anyhow::{Result, ensure};
use blmac_hdl::Netlist;
use blmac_model::cores::{Core, Style};

/// VHDL-2008's reserved words, and the names that the package itself uses. Verilog's are refused already.
const TAKEN: &str = "abs access after all architecture array assume_guarantee attribute block body buffer bus \
    component configuration constant disconnect downto elsif entity exit fairness file generic group guarded impure \
    in inertial is label linkage literal loop map mod next of on open others out port postponed procedure process \
    range record register reject rem report restrict_guarantee rol ror select severity shared signal sla sll sra srl \
    subtype then to transport unaffected units variable vmode vprop vunit when ieee std work std_logic std_logic_vector";

/// The package `NAME_package`, where NAME is the module's.
pub fn component(netlist: &Netlist) -> Result<String> {
    let name = netlist.name();
    // VHDL does not tell capitals apart, so the words that both languages reserve need checking again.
    let mut folded = Core::new(Style::Classic);
    folded.name = name.to_ascii_lowercase();
    let is_reserved = folded.check().is_err() || TAKEN.split(' ').any(|word| word == folded.name);
    ensure!(
        !is_reserved && !name.contains("__") && !name.ends_with('_'),
        "VHDL does not allow the name {name}: choose another --name"
    );

    let mut ports: Vec<(&str, u32, bool)> = Vec::new();
    for (port, width, is_input) in netlist.port_parts() {
        match ports.last_mut() {
            Some(last) if last.0 == port => last.1 += width,
            _ => ports.push((port, width, is_input)),
        }
    }
    // A module lists its clock only if that has another name than `clk`.
    if !ports.iter().any(|port| port.0.ends_with("clk")) {
        ports.insert(0, ("clk", 1, true));
    }
    let column = ports.iter().map(|port| port.0.len()).max().unwrap_or(0);
    let declare = |(port, width, is_input): (&str, u32, bool)| {
        let kind = if width == 1 {
            "std_logic".to_owned()
        } else {
            format!("std_logic_vector({} downto 0)", width - 1)
        };
        format!("            {port:<column$} : {} {kind}", if is_input { "in " } else { "out" })
    };
    let ports: Vec<String> = ports.into_iter().map(declare).collect();
    Ok(format!(
        "-- Declares the Verilog module {name}, whose file says what each port means.\n\
         -- Written by `blmac-hw core`, version {}.\n\
         library ieee;\nuse ieee.std_logic_1164.all;\n\n\
         package {name}_package is\n    component {name} is\n        port (\n{}\n        );\n    end component;\nend package;\n",
        env!("CARGO_PKG_VERSION"),
        ports.join(";\n")
    ))
}
