//! Puts a register on every port of a design, so that paths through its ports are timed and it needs only three pins.

use anyhow::{Context, Result};
use blmac_hdl::{Module, Netlist};
use serde_json::Value;

pub const MODULE: &str = "area_harness";

/// The HDL's widest signal. A wider port is connected in parts.
const PART_BITS: usize = 64;

/// `ports` is that part of yosys's JSON for the module `top`.
pub fn harness(top: &str, ports: &Value) -> Result<Netlist> {
    let m = Module::new(MODULE);
    let instance = m.black_box(top, "measured");
    let clock_port = ["clk", "aclk"].into_iter().find(|name| !ports[name].is_null());
    let clock_port = clock_port.with_context(|| format!("the module {top} has no port named clk or aclk"))?;
    let clock = m.input("clk", 1, "");
    m.clock_from(clock);
    instance.input(clock_port, clock);

    let mut parts = Vec::new();
    for (port, about) in ports.as_object().into_iter().flatten().filter(|(port, _)| *port != clock_port) {
        let bits = about["bits"].as_array().map_or(&[][..], Vec::as_slice);
        parts.extend(
            bits.chunks(PART_BITS).map(|part| (port, part.len() as u32, about["direction"] == "input")),
        );
    }
    parts.sort_by_key(|(.., is_input)| !is_input);

    // One long shift register feeds every input and collects every output.
    let mut chain = m.input("serial_in", 1, "");
    for (index, (port, width, is_input)) in parts.into_iter().enumerate() {
        let name = format!("port{index}");
        let shifted = m.register(&format!("{name}_shifted"), width);
        if is_input {
            shifted.otherwise(shifted.shift_in(chain));
            // Inverted, so that synthesis cannot merge it with the shift register's next stage.
            instance.input(port, (!shifted).delayed(&name));
        } else {
            let value = instance.output(port, &name, width).delayed(&format!("{name}_held"));
            shifted.otherwise(shifted.shift_in(chain) ^ value);
        }
        chain = shifted.bit(0);
    }
    m.output("serial_out", chain, "");
    Ok(m.finish()?)
}
