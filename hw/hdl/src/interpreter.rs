//! Simulates a netlist with no compile step, for designs that run too briefly to be worth one.

use crate::netlist::{Binary, Id, Netlist, Op, mask};
use crate::{Error, bits_for};

/// A design that runs cycle by cycle, like the struct from [`Netlist::to_rust`] but far more slowly.
#[derive(Clone, Debug)]
pub struct Interpreter {
    netlist: Netlist,
    /// The nodes that hold no state, each after its operands.
    logic: Vec<Id>,
    clocked: Vec<Id>,
    values: Vec<u64>,
    memories: Vec<Vec<u64>>,
    is_settled: bool,
    failed: Option<usize>,
}

impl Netlist {
    /// The design, just powered up. Memories with no contents hold noise.
    pub fn interpreter(&self) -> Result<Interpreter, Error> {
        if let Some(instance) = self.instances.first() {
            return Err(Error::BlackBox(instance.name.clone()));
        }
        let (mut logic, mut clocked) = (Vec::new(), Vec::new());
        let (mut values, mut seen) = (vec![0; self.nodes.len()], vec![false; self.nodes.len()]);
        for (id, node) in self.nodes.iter().enumerate() {
            match node.op {
                Op::Constant(value) => values[id] = value,
                Op::Register { initial, .. } => {
                    values[id] = initial;
                    clocked.push(id);
                }
                Op::Read { .. } => clocked.push(id),
                _ => self.schedule(id, &mut seen, &mut logic),
            }
        }
        let memories = self.memories.iter().map(|ram| {
            let word = |address: usize| match &ram.contents {
                Some(words) => words.get(address).copied().unwrap_or(0),
                None => (address as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - ram.width),
            };
            (0..1 << bits_for(ram.depth)).map(word).collect()
        });
        let memories = memories.collect();
        Ok(Interpreter {
            netlist: self.clone(),
            logic,
            clocked,
            values,
            memories,
            is_settled: false,
            failed: None,
        })
    }

    /// Each port's name in Verilog, its width, and whether it is an input. A port of several parts comes
    /// once for each, lowest first.
    pub fn port_parts(&self) -> impl Iterator<Item = (&str, u32, bool)> {
        self.ports.iter().map(|port| (port.verilog_name(), self.nodes[port.node].width, port.is_input))
    }

    fn schedule(&self, id: Id, seen: &mut [bool], order: &mut Vec<Id>) {
        let operands = self.operands(id);
        if !std::mem::replace(&mut seen[id], true) && !operands.is_empty() {
            operands.into_iter().for_each(|operand| self.schedule(operand, seen, order));
            order.push(id);
        }
    }
}

impl Interpreter {
    /// Drives an input with the low bits of `value`. Panics if there is no such port.
    pub fn set(&mut self, port: &str, value: u64) {
        let id = self.port(port);
        let value = value & mask(self.netlist.nodes[id].width);
        self.is_settled &= std::mem::replace(&mut self.values[id], value) == value;
    }

    /// The value on a port. Panics if there is no such port.
    pub fn get(&mut self, port: &str) -> u64 {
        self.settle();
        self.values[self.port(port)]
    }

    /// The first of the netlist's assertions that did not hold.
    pub fn failed(&self) -> Option<&str> {
        self.failed.map(|index| self.netlist.assertions[index].name.as_str())
    }

    /// One clock edge.
    pub fn tick(&mut self) {
        self.settle();
        let values = &self.values;
        self.failed =
            self.failed.or(self.netlist.assertions.iter().position(|claim| values[claim.holds] == 0));
        let next: Vec<u64> = self.clocked.iter().map(|&id| self.evaluate(id)).collect();
        for (ram, words) in self.netlist.memories.iter().zip(&mut self.memories) {
            if let Some(write) = ram.write.filter(|write| values[write.enable] == 1) {
                words[values[write.address] as usize] = values[write.data];
            }
        }
        self.clocked.iter().zip(next).for_each(|(&id, value)| self.values[id] = value);
        self.is_settled = false;
    }

    fn port(&self, name: &str) -> Id {
        let port = self.netlist.ports.iter().find(|port| port.name == name);
        port.unwrap_or_else(|| panic!("{} has no port {name}", self.netlist.name)).node
    }

    fn settle(&mut self) {
        if !std::mem::replace(&mut self.is_settled, true) {
            for &id in &self.logic {
                self.values[id] = self.evaluate(id);
            }
        }
    }

    /// A node's value or, if it is clocked, its next one.
    fn evaluate(&self, id: Id) -> u64 {
        let (nodes, values) = (self.netlist.nodes.as_slice(), self.values.as_slice());
        let signed = |id: Id| (values[id] << (64 - nodes[id].width)) as i64 >> (64 - nodes[id].width);
        let value = match nodes[id].op {
            Op::Constant(_) | Op::Input | Op::BlackBoxOutput | Op::Wire(None) => values[id],
            Op::Wire(Some(driver)) => values[driver],
            Op::Register { ref updates, .. } => {
                let update = updates.iter().find(|update| update.condition.is_none_or(|id| values[id] == 1));
                values[update.map_or(id, |update| update.value)]
            }
            Op::Read { memory, address } | Op::Peek { memory, address } => {
                self.memories[memory][values[address] as usize]
            }
            Op::Not(of) => !values[of],
            Op::Select { condition, high, low } => values[if values[condition] == 1 { high } else { low }],
            Op::Slice { of, lowest } => values[of] >> lowest,
            Op::Concat { upper, lower } => values[upper] << nodes[lower].width | values[lower],
            Op::Repeat(of) => values[of].wrapping_neg(),
            Op::Binary(binary, left, right) => match binary {
                Binary::And => values[left] & values[right],
                Binary::Or => values[left] | values[right],
                Binary::Xor => values[left] ^ values[right],
                Binary::Add => values[left].wrapping_add(values[right]),
                Binary::Subtract => values[left].wrapping_sub(values[right]),
                Binary::Equal => u64::from(values[left] == values[right]),
                Binary::Below => u64::from(values[left] < values[right]),
                Binary::SignedProduct => signed(left).wrapping_mul(signed(right)) as u64,
            },
        };
        value & mask(nodes[id].width)
    }
}
