//! Instantiates the core's module, native or AXI.

use blmac_hdl::{BlackBox, Module, Signal};
use blmac_model::cores::{Core, Interface};

use super::blocks::{Feeder, Writer};
use super::ports::Ports;

const AXI_ADDRESS_BITS: u32 = 7;

pub(super) struct Socket<'a, 'm> {
    pub core: &'a Core,
    pub ports: &'a Ports,
    pub clock: Signal<'m>,
    pub reset: Signal<'m>,
    pub bank: Signal<'m>,
    pub writer: &'a Writer<'m>,
    pub feeder: &'a Feeder<'m>,
    pub result_ready: Signal<'m>,
}

/// The core's outputs.
pub(super) struct Connected<'m> {
    pub in_ready: Signal<'m>,
    pub out_valid: Signal<'m>,
    /// In bytes, lowest first. The last may be shorter.
    pub out_data: Vec<Signal<'m>>,
    /// High for one cycle when the writer's write is done.
    pub written: Signal<'m>,
}

impl<'m> Socket<'_, 'm> {
    pub fn connect(&self, m: &'m Module) -> Connected<'m> {
        match self.core.interface {
            Interface::Axi => self.axi(m),
            _ => self.native(m),
        }
    }

    fn native(&self, m: &'m Module) -> Connected<'m> {
        let Self { core, writer, feeder, .. } = *self;
        let mut inputs = vec![
            ("clk", self.clock),
            ("rst", self.reset),
            ("in_valid", feeder.valid),
            ("out_ready", self.result_ready),
            ("code_write", writer.valid),
            ("code_address", writer.address.bits(0..core.address_bits())),
            ("code_word", writer.data.bits(0..core.word_bits())),
            ("bank", self.bank.bits(0..core.bank_bits())),
        ];
        inputs.extend(feeder.fields.iter().map(|field| ("in_data", *field)));
        let cell = self.cell(m, &inputs);
        Connected {
            in_ready: cell.output("in_ready", "in_ready", 1),
            out_valid: cell.output("out_valid", "out_valid", 1),
            out_data: bytes(cell, "out_data", core.outputs() * core.result_bits()),
            written: writer.valid,
        }
    }

    fn axi(&self, m: &'m Module) -> Connected<'m> {
        let Self { core, writer, feeder, .. } = *self;
        m.comment("Offer a write's address and its data until each is taken. The response ends the write.");
        let [address_taken, data_taken] = ["address_taken", "data_taken"].map(|name| m.register(name, 1));
        let mut inputs = vec![
            ("aclk", self.clock),
            ("aresetn", !self.reset),
            ("s_axis_tvalid", feeder.valid),
            ("m_axis_tready", self.result_ready),
            ("s_axil_awaddr", writer.address.bits(0..AXI_ADDRESS_BITS)),
            ("s_axil_awvalid", writer.valid & !address_taken),
            ("s_axil_wdata", writer.data),
            ("s_axil_wstrb", m.constant(0xf, 4)),
            ("s_axil_wvalid", writer.valid & !data_taken),
            ("s_axil_bready", m.constant(1, 1)),
        ];
        let padded = |field: &Signal<'m>| field.zero_extend(field.width().next_multiple_of(8));
        inputs.extend(feeder.fields.iter().map(|field| ("s_axis_tdata", padded(field))));
        let cell = self.cell(m, &inputs);
        address_taken.when(!writer.valid, 0).when(cell.output("s_axil_awready", "awready", 1), 1);
        data_taken.when(!writer.valid, 0).when(cell.output("s_axil_wready", "wready", 1), 1);
        Connected {
            in_ready: cell.output("s_axis_tready", "in_ready", 1),
            out_valid: cell.output("m_axis_tvalid", "out_valid", 1),
            out_data: bytes(cell, "m_axis_tdata", core.outputs() * core.result_bits().next_multiple_of(8)),
            written: cell.output("s_axil_bvalid", "written", 1),
        }
    }

    /// The instance, with those of `inputs` that it has. Its other inputs are tied low.
    fn cell(&self, m: &'m Module, inputs: &[(&str, Signal<'m>)]) -> BlackBox<'m> {
        let driven = inputs.iter().copied().filter(|(port, _)| self.ports.has(port));
        let is_spare = |port: &&str| inputs.iter().all(|(name, _)| name != port);
        let spare = self.ports.inputs().filter(is_spare).map(|port| (port, m.constant(0, 1)));
        driven
            .chain(spare)
            .fold(m.black_box(&self.core.name, "own"), |cell, (port, value)| cell.input(port, value))
    }
}

fn bytes<'m>(cell: BlackBox<'m>, port: &str, width: u32) -> Vec<Signal<'m>> {
    (0..width.div_ceil(8))
        .map(|byte| cell.output(port, &format!("result{byte}"), (width - 8 * byte).min(8)))
        .collect()
}
