//! The AXI4-Lite registers: 32 bits each, one transfer at a time.

use blmac_hdl::{Module, Signal};

use super::map::Register;

const ADDRESS_BITS: u32 = 7;
const SLVERR: u64 = 2;

/// Each port's name after `s_axil_`.
pub(super) const PORTS: &str = "awaddr awprot awvalid awready wdata wstrb wvalid wready bresp bvalid bready \
    araddr arprot arvalid arready rdata rresp rvalid rready";

/// A write, in the one cycle of `strobe`. The other signals were steady in the cycle before it too.
pub(super) struct Writes<'m> {
    pub strobe: Signal<'m>,
    pub data: Signal<'m>,
    /// For the loader to drive: high with `strobe` to refuse the write.
    pub refuse: Signal<'m>,
    register: Signal<'m>,
    is_whole: Signal<'m>,
}

impl<'m> Writes<'m> {
    /// High if all four bytes go to `register`.
    pub fn are_to(&self, register: Register) -> Signal<'m> {
        self.is_whole & self.register.equals(register as u64 / 4)
    }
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

    Writes { strobe, data, refuse, register, is_whole }
}

/// Answers reads with the value at each offset, and with zero elsewhere.
pub(super) fn reads<'m>(m: &'m Module, reset: Signal<'m>, values: impl Iterator<Item = (u64, Signal<'m>)>) {
    let register = m.input("s_axil_araddr", ADDRESS_BITS, "").bits(2..ADDRESS_BITS);
    m.input("s_axil_arprot", 3, "Ignored.");
    let [offered, reply_taken] = ["s_axil_arvalid", "s_axil_rready"].map(|name| m.input(name, 1, ""));
    let (strobe, reply) = handshake(m, reset, offered, reply_taken);

    let value = values.fold(m.constant(0, 32), |others, (offset, value)| {
        register.equals(offset / 4).select(value.zero_extend(32), others)
    });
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
