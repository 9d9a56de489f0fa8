//! Puts a register on every port of a design, so that paths through its ports are timed and three pins do.

use blmac_hdl::{Error, Module, Netlist};

pub const MODULE: &str = "harness";

const AXI_CLOCK: &str = "aclk";

pub fn harness(design: &Netlist) -> Result<Netlist, Error> {
    let m = Module::new(MODULE);
    let instance = m.black_box(design.name(), "measured");
    let clock = m.input("clk", 1, "");
    m.clock_from(clock);
    instance.input(
        if design.port_parts().any(|(port, ..)| port == AXI_CLOCK) { AXI_CLOCK } else { "clk" },
        clock,
    );

    let mut ports: Vec<_> = design.port_parts().filter(|(port, ..)| *port != AXI_CLOCK).collect();
    ports.sort_by_key(|(.., is_input)| !is_input);
    let mut chain = m.input("serial_in", 1, "");
    for (index, (port, width, is_input)) in ports.into_iter().enumerate() {
        let name = format!("{port}{index}");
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
    m.finish()
}
