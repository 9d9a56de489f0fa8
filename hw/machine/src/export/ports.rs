//! The ports of the exported core.

use super::{Inputs, Outputs};
use blmac_hdl::Module;
use blmac_model::cores::{Core, Style};

pub(super) fn inputs<'m>(m: &'m Module, core: &Core) -> Inputs<'m> {
    let reset = match core.style {
        Style::Classic => "A sample taken during reset joins the past samples and gives no result.",
        Style::Compact => "A sample offered during reset is dropped.",
        _ => "A sample offered during reset is dropped, and a reset while busy may spoil the past samples.",
    };
    let reset =
        format!("Synchronous, active high. Drops unread results; keeps the code and past samples.\n{reset}");
    let (write, address) = match core.style {
        Style::Compact => (
            "Stores code_word as the image's next word. Only while busy and in_valid are low.",
            "Ignored. The first word comes after power-up, a reset, or the last word of an image.",
        ),
        _ => (
            "Stores code_word at code_address. Only while busy and in_valid are low.",
            "An image starts at address 0.",
        ),
    };
    Inputs {
        reset: m.input("rst", 1, &reset),
        in_valid: m.input("in_valid", 1, "A sample moves on an edge with in_valid and in_ready high."),
        in_data: m.inputs("in_data", core.sample_bits, core.channels, &data("sample", core)),
        out_ready: m.input("out_ready", 1, "A result moves on an edge with out_valid and out_ready high."),
        code_write: m.input("code_write", 1, write),
        code_address: m.input("code_address", core.address_bits(), address),
        code_word: m.input("code_word", core.word_bits(), "One word of the image."),
    }
}

pub(super) fn outputs(m: &Module, core: &Core, outputs: &Outputs<'_>) {
    m.output("in_ready", outputs.in_ready, "High when a sample can be taken. It does not wait for in_valid.");
    m.output("out_valid", outputs.out_valid, "Once high, it and out_data hold until the result moves.");
    m.outputs("out_data", &outputs.out_data, &data("result", core));
    m.output("busy", outputs.busy, "High while a result is being computed or is unread.");
    m.group_ports("Samples", &["in_valid", "in_ready", "in_data"]);
    m.group_ports("Results", &["out_valid", "out_ready", "out_data"]);
    m.group_ports("Loading a filter", &["busy", "code_write", "code_address", "code_word"]);
}

fn data(what: &str, core: &Core) -> String {
    match core.channels {
        1 => format!("The {what}, in two's complement."),
        _ => format!("Each channel's {what}, in two's complement. Channel 0 has the lowest bits."),
    }
}
