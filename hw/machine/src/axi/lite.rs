//! The AXI4-Lite registers: 32 bits each, one transfer at a time.

use blmac_hdl::{Module, Signal};
use blmac_model::cores::{Core, Provision, Style};

use super::loader::Loader;

/// "BLM", and the version of this map.
const ID: u64 = 0x424c_4d01;
const ADDRESS_BITS: u32 = 7;
const SLVERR: u64 = 2;

pub(super) const PORTS: [&str; 19] = [
    "s_axil_awaddr",
    "s_axil_awprot",
    "s_axil_awvalid",
    "s_axil_awready",
    "s_axil_wdata",
    "s_axil_wstrb",
    "s_axil_wvalid",
    "s_axil_wready",
    "s_axil_bresp",
    "s_axil_bvalid",
    "s_axil_bready",
    "s_axil_araddr",
    "s_axil_arprot",
    "s_axil_arvalid",
    "s_axil_arready",
    "s_axil_rdata",
    "s_axil_rresp",
    "s_axil_rvalid",
    "s_axil_rready",
];

/// The registers that follow ID, four bytes apart. [`facts`] come after them.
pub(super) const CONTROLS: [(&str, &str); 4] = [
    ("STATUS", "bit 0: holds a filter; 1: an image waits to take effect; 2: a write was refused"),
    ("BEGIN", "write anything to start an image"),
    ("WORD", "write each word of the image, in order"),
    ("APPLY", "write the image's shift, and it takes effect; reads as the shift in use"),
];

/// What the core is, as read-only registers.
pub(super) fn facts(core: &Core) -> [(&'static str, u32); 12] {
    let style = match core.style {
        Style::Compact => 1,
        Style::Fast => 2,
        _ => 0,
    };
    let symmetry = match core.provision {
        Provision::Symmetric => 0,
        Provision::LinearPhase => 1,
        Provision::Any => 2,
    };
    [
        ("STYLE", style),
        ("TAPS", core.taps),
        ("SYMMETRY", symmetry),
        ("LAYERS", core.layers),
        ("LARGEST_DIGIT", core.largest_digit),
        ("CODE_WORDS", core.code_words),
        ("SAMPLE_BITS", core.sample_bits),
        ("RESULT_BITS", core.result_bits()),
        ("CHANNELS", core.channels),
        ("LANES", core.lanes),
        ("DECIMATE", core.decimate),
        ("INTERPOLATE", core.interpolate),
    ]
}

/// A write, in the one cycle of `strobe`. The rest were steady in the cycle before it too.
pub(super) struct Writes<'m> {
    pub strobe: Signal<'m>,
    pub data: Signal<'m>,
    /// Each is high if all four bytes go to that register.
    pub is_begin: Signal<'m>,
    pub is_word: Signal<'m>,
    pub is_apply: Signal<'m>,
    /// For the loader to drive: high with `strobe` to refuse the write.
    pub refuse: Signal<'m>,
}

pub(super) fn writes<'m>(m: &'m Module, reset: Signal<'m>) -> Writes<'m> {
    m.comment("Take a write's address and data together, a cycle after both are offered.");
    let register = m.input("s_axil_awaddr", ADDRESS_BITS, "").bits(2..ADDRESS_BITS);
    m.input("s_axil_awprot", 3, "Ignored.");
    let data = m.input("s_axil_wdata", 32, "");
    let is_whole = m.input("s_axil_wstrb", 4, "A write of fewer than four bytes is refused.").all();
    let [has_address, has_data, reply_taken] =
        ["s_axil_awvalid", "s_axil_wvalid", "s_axil_bready"].map(|name| m.input(name, 1, ""));
    let (strobe, reply) = handshake(m, reset, has_address & has_data, reply_taken);
    let refuse = m.wire("refuse", 1);
    let was_refused = m.register("was_refused", 1).when(strobe, refuse);
    m.output("s_axil_awready", strobe, "");
    m.output("s_axil_wready", strobe, "");
    m.output("s_axil_bresp", was_refused.repeat(2) & SLVERR, "SLVERR if the write was refused.");
    m.output("s_axil_bvalid", reply, "");

    let is = |name: &str| {
        let place = CONTROLS.iter().take_while(|(known, _)| *known != name).count();
        is_whole & register.equals(1 + place as u64)
    };
    Writes { strobe, data, is_begin: is("BEGIN"), is_word: is("WORD"), is_apply: is("APPLY"), refuse }
}

pub(super) fn reads<'m>(m: &'m Module, core: &Core, reset: Signal<'m>, loader: &Loader<'m>) {
    let register = m.input("s_axil_araddr", ADDRESS_BITS, "").bits(2..ADDRESS_BITS);
    m.input("s_axil_arprot", 3, "Ignored.");
    let [offered, reply_taken] = ["s_axil_arvalid", "s_axil_rready"].map(|name| m.input(name, 1, ""));
    let (strobe, reply) = handshake(m, reset, offered, reply_taken);

    let zero = m.constant(0, 32);
    let status = loader.has_refused.concat(loader.is_pending).concat(loader.is_loaded);
    let mut values =
        vec![m.constant(ID, 32), status.zero_extend(32), zero, zero, loader.shift.zero_extend(32)];
    values.extend(facts(core).map(|(_, value)| m.constant(value.into(), 32)));
    let value =
        (0..).zip(values).fold(zero, |others, (place, value)| register.equals(place).select(value, others));
    m.output("s_axil_arready", strobe, "");
    m.output("s_axil_rdata", m.register("data", 32).when(strobe, value), "");
    m.output("s_axil_rresp", m.constant(0, 2), "Always OKAY.");
    m.output("s_axil_rvalid", reply, "");
}

/// Returns a ready that is high for one cycle of each request, and the valid of its reply.
fn handshake<'m>(
    m: &'m Module,
    reset: Signal<'m>,
    offered: Signal<'m>,
    reply_taken: Signal<'m>,
) -> (Signal<'m>, Signal<'m>) {
    let [strobe, reply] = ["strobe", "reply"].map(|name| m.register(name, 1));
    // As conditions, inputs that a test bench has yet to drive leave no X behind.
    strobe.when(reset, 0).when(offered & !strobe & !reply, 1).otherwise(0);
    reply.when(reset, 0).otherwise(strobe | (reply & !reply_taken));
    (strobe, reply)
}
