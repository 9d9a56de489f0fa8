//! The ports of the exported core.

use super::datapath::Tags;
use crate::fir::{Inputs, Outputs};
use blmac_hdl::{Module, Signal};
use blmac_model::cores::{Core, Style};

pub(super) fn inputs<'m>(m: &'m Module, core: &Core) -> Inputs<'m> {
    let reset = match core.style {
        Style::Chain => {
            "keeps the code.\nClears past samples, and in_ready is low meanwhile. The next sample is channel 0's."
        }
        Style::Classic if core.fifo == 0 && core.bank == 1 => {
            "keeps the code and past samples.\nA sample taken during reset joins the past samples and gives no result."
        }
        Style::Fast => {
            "keeps the code and past samples.\n\
             A sample offered during reset is dropped, and a reset while busy may spoil the past samples."
        }
        _ => "keeps the code and past samples.\nA sample offered during reset is dropped.",
    };
    let reset = format!("Synchronous, active high. Drops unread results; {reset}");
    let (write, address) = match core.style {
        Style::Compact => (
            "Stores code_word as the image's next word. Only while busy and in_valid are low.",
            "Ignored. The first word comes after power-up, a reset, or the last word of an image.",
        ),
        Style::Chain => {
            ("Stores code_word at code_address, and acts as a reset.", "An image starts at address 0.")
        }
        _ => (
            "Stores code_word at code_address. Only while busy and in_valid are low.",
            "An image starts at address 0.",
        ),
    };
    Inputs {
        reset: m.input("rst", 1, &reset),
        in_valid: m.input("in_valid", 1, "A sample moves on an edge with in_valid and in_ready high."),
        in_data: m.inputs(
            "in_data",
            core.sample_bits,
            core.channels,
            &data("sample", core.channels, core.sample_bits),
        ),
        out_ready: m.input("out_ready", 1, "A result moves on an edge with out_valid and out_ready high."),
        code_write: m.input("code_write", 1, write),
        code_address: m.input("code_address", core.address_bits(), address),
        code_word: m.input("code_word", core.word_bits(), "One word of the image."),
    }
}

pub(super) fn bank<'m>(m: &'m Module, core: &Core) -> Option<Signal<'m>> {
    let meaning = "The filter for this sample, from 0. With code_write, the filter to replace.";
    (core.bank > 1).then(|| m.input("bank", core.bank_bits(), meaning))
}

pub(super) fn outputs(m: &Module, core: &Core, outputs: &Outputs<'_>, tags: Tags<'_>) {
    m.output("in_ready", outputs.in_ready, "High when a sample can be taken. It does not wait for in_valid.");
    m.output("out_valid", outputs.out_valid, "Once high, it and out_data hold until the result moves.");
    m.outputs("out_data", &outputs.out_data, &data("result", core.outputs(), core.result_bits()));
    if let Some(channel) = tags.channel {
        m.output(
            "out_channel",
            channel,
            "The result's channel. Samples come in the same turns, from channel 0.",
        );
    }
    if let Some(clipped) = tags.clipped {
        m.output("out_clipped", clipped, "High with a result that was saturated.");
    }
    m.output("busy", outputs.busy, "High while a result is being computed or is unread.");
    m.group_ports("Samples", &["in_valid", "in_ready", "in_data", "bank"]);
    m.group_ports("Results", &["out_valid", "out_ready", "out_data", "out_channel", "out_clipped"]);
    m.group_ports("Loading a filter", &["busy", "code_write", "code_address", "code_word"]);
}

fn data(what: &str, channels: u32, bits: u32) -> String {
    let form = if bits == 1 { "which is -1 for 0 and +1 for 1" } else { "in two's complement" };
    match channels {
        1 => format!("The {what}, {form}."),
        _ => format!("Each channel's {what}, {form}. Channel 0 has the lowest bits."),
    }
}
