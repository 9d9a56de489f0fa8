//! Clocks a core with a source that cannot wait, and writes its AXI registers.

use std::collections::VecDeque;

use blmac_hdl::Interpreter;
use blmac_machine::export;
use blmac_model::cores::{Core, Fitted, Interface};
use fastrand::Rng;

pub const BEGIN: u64 = 0x08;
pub const WORD: u64 = 0x0c;
pub const APPLY: u64 = 0x10;
pub const FORCE: u64 = 0x60;
pub const CANCEL: u64 = 0x64;
pub const BANK: u64 = 0x68;

/// A core whose results are read at once, behind either interface.
pub struct Rig {
    core: Core,
    pub design: Interpreter,
    rng: Rng,
    /// The channels of each sample and result alternate.
    pub samples: Vec<i32>,
    pub results: Vec<i64>,
    /// Behind AXI, a packet is two periods of samples. These are the counts of results at each `tlast`.
    pub packet_ends: Vec<usize>,
    /// The register writes still to make.
    pub writes: VecDeque<(u64, u64)>,
    /// The samples that had been taken at each write to APPLY, and the writes that were refused.
    pub applied_at: Vec<usize>,
    pub refusals: u32,
    cycle: u64,
    pub first_result_at: Option<u64>,
}

impl Rig {
    pub fn new(core: &Core, filters: &[Fitted], seed: u64) -> Self {
        let mut design = export::module(core, filters).unwrap().interpreter().unwrap();
        let high: &[_] = match core.interface {
            Interface::Axi => {
                &[("aresetn", 1), ("m_axis_tready", 1), ("s_axil_bready", 1), ("s_axil_wstrb", 15)]
            }
            _ => &[("out_ready", 1)],
        };
        high.iter().for_each(|&(port, value)| design.set(port, value));
        let (samples, results, packet_ends, writes, applied_at, refusals, cycle, first_result_at) =
            Default::default();
        let (core, rng) = (core.clone(), Rng::with_seed(seed));
        Self {
            core,
            design,
            rng,
            samples,
            results,
            packet_ends,
            writes,
            applied_at,
            refusals,
            cycle,
            first_result_at,
        }
    }

    fn port(&self, native: &'static str, axi: &'static str) -> &'static str {
        if self.core.interface == Interface::Axi { axi } else { native }
    }

    fn taken(&self) -> usize {
        self.samples.len() / self.core.channels as usize
    }

    /// One cycle. A sample that is offered must be taken.
    fn tick(&mut self, offers: bool) {
        let part =
            |port: &str, index, count| if count == 1 { port.to_owned() } else { format!("{port}_{index}") };
        self.design.set(self.port("in_valid", "s_axis_tvalid"), offers.into());
        for channel in (0..self.core.channels).filter(|_| offers) {
            let bits = self.rng.i32(..) >> (32 - self.core.sample_bits);
            self.design
                .set(&part(self.port("in_data", "s_axis_tdata"), channel, self.core.channels), bits as u64);
            self.samples.push(if self.core.sample_bits == 1 { 2 * (bits & 1) - 1 } else { bits });
        }
        let is_ready = self.design.get(self.port("in_ready", "s_axis_tready")) == 1;
        assert!(is_ready || !offers, "sample {} was held back by `{}`", self.taken(), self.core.command());
        if self.design.get(self.port("out_valid", "m_axis_tvalid")) == 1 {
            let (spare, outputs) = (64 - self.core.result_bits(), self.core.outputs());
            for channel in 0..outputs {
                let bits = self.design.get(&part(self.port("out_data", "m_axis_tdata"), channel, outputs));
                self.results.push((bits << spare) as i64 >> spare);
            }
            if self.core.interface == Interface::Axi && self.design.get("m_axis_tlast") == 1 {
                self.packet_ends.push(self.results.len() / outputs as usize);
            }
            self.first_result_at.get_or_insert(self.cycle);
        }
        if self.core.interface == Interface::Axi {
            let packet = 2 * self.core.lanes * self.core.decimate;
            self.design.set("s_axis_tlast", self.taken().is_multiple_of(packet as usize).into());
            self.drive_bus();
        }
        self.design.tick();
        self.cycle += 1;
        assert_eq!(self.design.failed(), None, "{}", self.core.command());
    }

    fn drive_bus(&mut self) {
        let (address, data) = self.writes.front().copied().unwrap_or_default();
        let is_writing = u64::from(!self.writes.is_empty());
        for (port, value) in
            [("awaddr", address), ("wdata", data), ("awvalid", is_writing), ("wvalid", is_writing)]
        {
            self.design.set(&format!("s_axil_{port}"), value);
        }
        self.refusals +=
            u32::from(self.design.get("s_axil_bvalid") == 1 && self.design.get("s_axil_bresp") != 0);
        if self.design.get("s_axil_awready") == 1
            && self.writes.pop_front().is_some_and(|(to, _)| to == APPLY)
        {
            self.applied_at.push(self.taken());
        }
    }

    /// Sends `count` samples at exactly the promised spacing, or with `jitter` sometimes later.
    pub fn send(&mut self, count: u32, jitter: u32) {
        for _ in 0..count {
            self.tick(true);
            let late = if self.rng.u8(..4) == 0 { self.rng.u32(..=jitter) } else { 0 };
            self.idle(self.core.sample_spacing.unwrap() - 1 + late);
        }
    }

    pub fn idle(&mut self, cycles: u32) {
        (0..cycles).for_each(|_| self.tick(false));
    }

    pub fn offer_image(&mut self, fitted: &Fitted) {
        let words = fitted.program.words().iter().map(|&word| (WORD, word.into()));
        self.writes.extend([(BEGIN, 0)].into_iter().chain(words).chain([(APPLY, fitted.shift as u64)]));
    }

    pub fn finish_writes(&mut self) {
        while !self.writes.is_empty() {
            self.tick(false);
        }
        self.idle(2 * self.core.code_words + 400);
    }

    /// What `fitted` makes of all the samples so far.
    pub fn model(&self, fitted: &Fitted) -> Vec<i64> {
        self.core.stages_of(&fitted.filter().unwrap()).unwrap().run(&self.samples).values
    }
}
