//! The graph that the builder fills and both back ends read.

use std::ops::Range;

/// An index into [`Netlist::nodes`].
pub(crate) type Id = usize;

pub(crate) const MAX_WIDTH: u32 = 64;

pub(crate) fn mask(width: u32) -> u64 {
    u64::MAX >> (MAX_WIDTH - width.clamp(1, MAX_WIDTH))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    And,
    Or,
    Xor,
    Add,
    Subtract,
    Equal,
    Below,
    SignedProduct,
}

/// One branch of a register's update. The first whose condition holds wins; none holds the value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Update {
    pub condition: Option<Id>,
    pub value: Id,
}

#[derive(Clone, Debug)]
pub(crate) enum Op {
    Constant(u64),
    Input,
    BlackBoxOutput,
    Wire(Option<Id>),
    Register { initial: u64, updates: Vec<Update> },
    Read { memory: usize, address: Id },
    Peek { memory: usize, address: Id },
    Not(Id),
    Binary(Binary, Id, Id),
    Select { condition: Id, high: Id, low: Id },
    Slice { of: Id, lowest: u32 },
    Concat { upper: Id, lower: Id },
    Repeat(Id),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub op: Op,
    pub width: u32,
    pub name: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Write {
    pub enable: Id,
    pub address: Id,
    pub data: Id,
}

#[derive(Clone, Debug)]
pub(crate) struct Ram {
    pub name: String,
    pub width: u32,
    pub depth: u32,
    /// The first words at power-up, the rest being zero; `None` leaves all of them undefined.
    pub contents: Option<Vec<u64>>,
    pub write: Option<Write>,
}

#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub name: String,
    pub node: Id,
    pub is_input: bool,
    pub comment: String,
    /// The Verilog port that this one is a part of. Parts follow each other, lowest first.
    pub bus: Option<String>,
}

impl Port {
    pub fn verilog_name(&self) -> &str {
        self.bus.as_ref().unwrap_or(&self.name)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Instance {
    pub cell: String,
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub parameters: Vec<(String, String)>,
    pub inputs: Vec<(String, Id)>,
    pub outputs: Vec<(String, Id)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    pub name: String,
    pub holds: Id,
}

/// What the designer wrote, in order, so that the Verilog reads like its source.
#[derive(Clone, Debug)]
pub(crate) enum Item {
    Comment(String),
    Node(Id),
    Memory(usize),
    Instance(usize),
}

/// A finished design: every net is driven, widths agree and no combinational loop exists.
#[derive(Clone, Debug, Default)]
pub struct Netlist {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) nodes: Vec<Node>,
    pub(crate) memories: Vec<Ram>,
    pub(crate) ports: Vec<Port>,
    /// A heading, and the ports that the Verilog lists under it.
    pub(crate) port_groups: Vec<(String, Vec<String>)>,
    pub(crate) has_timescale: bool,
    /// The registers that have no initial value in the Verilog.
    pub(crate) uninitialised: Vec<Id>,
    pub(crate) instances: Vec<Instance>,
    pub(crate) assertions: Vec<Assertion>,
    pub(crate) items: Vec<Item>,
    /// The name and the nodes of each outermost sub-module.
    pub(crate) submodules: Vec<(String, Range<Id>)>,
    /// `None` is a port named `clk`.
    pub(crate) clock: Option<Id>,
}

impl Netlist {
    /// The module's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The nodes that `id` depends on within one cycle.
    pub(crate) fn operands(&self, id: Id) -> Vec<Id> {
        match self.nodes[id].op {
            Op::Constant(_) | Op::Input | Op::BlackBoxOutput | Op::Register { .. } | Op::Read { .. } => {
                vec![]
            }
            Op::Wire(driver) => driver.into_iter().collect(),
            Op::Not(of) | Op::Repeat(of) | Op::Slice { of, .. } => vec![of],
            Op::Peek { address, .. } => vec![address],
            Op::Binary(_, left, right) => vec![left, right],
            Op::Concat { upper, lower } => vec![upper, lower],
            Op::Select { condition, high, low } => vec![condition, high, low],
        }
    }

    /// The nodes that `id` depends on, in this cycle or across a clock edge.
    pub(crate) fn sources(&self, id: Id) -> Vec<Id> {
        match &self.nodes[id].op {
            Op::Register { updates, .. } => {
                updates.iter().flat_map(|update| update.condition.into_iter().chain([update.value])).collect()
            }
            Op::Read { memory, address } | Op::Peek { memory, address } => {
                let write = self.memories[*memory].write;
                write
                    .iter()
                    .flat_map(|write| [write.enable, write.address, write.data])
                    .chain([*address])
                    .collect()
            }
            _ => self.operands(id),
        }
    }

    /// The nodes that the world outside the module sees.
    pub(crate) fn hardware_roots(&self) -> Vec<Id> {
        let outputs = self.ports.iter().filter(|port| !port.is_input).map(|port| port.node);
        let pins = self.instances.iter().flat_map(|instance| &instance.inputs).map(|(_, node)| *node);
        outputs.chain(pins).chain(self.clock).collect()
    }

    pub(crate) fn all_roots(&self) -> Vec<Id> {
        let mut roots = self.hardware_roots();
        roots.extend(self.assertions.iter().map(|assertion| assertion.holds));
        roots
    }

    /// For each node, how many times `roots` and the logic behind them use it. Zero is dead logic.
    pub(crate) fn use_counts(&self, mut roots: Vec<Id>) -> Vec<usize> {
        let mut counts = vec![0; self.nodes.len()];
        while let Some(id) = roots.pop() {
            counts[id] += 1;
            if counts[id] == 1 {
                roots.extend(self.sources(id));
            }
        }
        counts
    }

    /// The memories that some node in use reads.
    pub(crate) fn memories_in_use(&self, use_counts: &[usize]) -> Vec<bool> {
        let mut in_use = vec![false; self.memories.len()];
        for (node, uses) in self.nodes.iter().zip(use_counts) {
            if let Op::Read { memory, .. } | Op::Peek { memory, .. } = node.op {
                in_use[memory] |= *uses > 0;
            }
        }
        in_use
    }
}
