//! Puts a register on every port of a design, so that paths through its ports are timed and three pins do.

use blmac_hdl::{Error, Module, Netlist, bits_for};
use blmac_model::code::WORD_BITS;

use crate::simulation::Contender;

pub const MODULE: &str = "harness";

pub fn harness(contender: Contender, design: &str) -> Result<Netlist, Error> {
    let m = Module::new(MODULE);
    let instance = m.black_box(design, "measured");
    let clock = m.input("clk", 1, "");
    m.clock_from(clock);
    instance.input("clk", clock);

    let inputs = [
        ("rst", 1),
        ("in_valid", 1),
        ("in_data", contender.sample_bits),
        ("out_ready", 1),
        ("code_write", 1),
        ("code_address", bits_for(contender.code_words())),
        ("code_word", WORD_BITS),
    ];
    let mut chain = m.input("serial_in", 1, "");
    for (port, width) in inputs {
        let shifted = m.register(&format!("{port}_shifted"), width);
        chain = shifted.otherwise(shifted.shift_in(chain)).bit(0);
        // Inverted, so that synthesis cannot merge it with the shift register's next stage.
        instance.input(port, (!shifted).delayed(port));
    }

    let outputs = [("in_ready", 1), ("out_valid", 1), ("busy", 1), ("out_data", contender.result_bits())];
    for (port, width) in outputs {
        let value = instance.output(port, port, width).delayed(&format!("{port}_held"));
        let mixed = m.register(&format!("{port}_mixed"), width);
        chain = mixed.otherwise(mixed.shift_in(chain) ^ value).bit(0);
    }
    m.output("serial_out", chain, "");
    m.finish()
}
