//! Logic as Rust expressions on `u64`.

use super::word_type;
use crate::netlist::{Binary, Id, Netlist, Op, Ram, Write, mask};

/// A choice between expressions shorter than this computes both, which costs less than a branch.
const SHORT_CHOICE: usize = 200;

/// The statements of one generated function.
pub(super) struct Body<'n> {
    netlist: &'n Netlist,
    uses: &'n [usize],
    /// For each node, the expression that gives it with no logic: every input and register has one.
    stored: &'n [Option<String>],
    /// Which nodes have a `let`.
    bound: Vec<bool>,
    pub text: String,
}

impl<'n> Body<'n> {
    pub fn new(netlist: &'n Netlist, uses: &'n [usize], stored: &'n [Option<String>]) -> Self {
        Self { netlist, uses, stored, bound: vec![false; uses.len()], text: String::new() }
    }

    /// A Rust block of what `fill` adds to the text. Its `let`s end with it.
    pub fn block(&mut self, fill: impl FnOnce(&mut Self)) -> String {
        let (text, bound) = (std::mem::take(&mut self.text), self.bound.clone());
        fill(self);
        self.bound = bound;
        format!("{{\n{}}}", std::mem::replace(&mut self.text, text))
    }

    /// The value of a register or a clocked read after the next edge.
    pub fn next_value(&mut self, id: Id) -> String {
        match &self.netlist.nodes[id].op {
            Op::Register { updates, .. } => updates.iter().rev().fold(self.value(id), |otherwise, update| {
                let value = self.value(update.value);
                match update.condition {
                    Some(condition) => choice(&self.value(condition), &value, &otherwise),
                    None => value,
                }
            }),
            &Op::Read { memory, address } => self.word(memory, address),
            _ => self.value(id),
        }
    }

    /// The statement that writes a memory, without its enable.
    pub fn store(&mut self, ram: &Ram, write: Write) -> String {
        let [address, data] = [write.address, write.data].map(|id| self.value(id));
        format!("self.r#{}[{address} as usize] = {data} as {};", ram.name, word_type(ram))
    }

    fn word(&mut self, memory: usize, address: Id) -> String {
        // The mask changes nothing, but it shows the compiler that no bounds check is needed.
        let (name, last) = (&self.netlist.memories[memory].name, mask(self.netlist.nodes[address].width));
        format!("u64::from(self.r#{name}[({} & {last}) as usize])", self.value(address))
    }

    /// Logic with one user stays inline, so that a register which holds does not compute it.
    pub fn value(&mut self, id: Id) -> String {
        let is_shared = self.uses[id] > 1 && !self.netlist.operands(id).is_empty();
        if is_shared || self.bound[id] { self.bind(id) } else { self.definition(id) }
    }

    pub fn bind(&mut self, id: Id) -> String {
        if !self.bound[id] {
            let definition = self.definition(id);
            self.text += &format!("let n{id}: u64 = {definition};\n");
            self.bound[id] = true;
        }
        format!("n{id}")
    }

    fn definition(&mut self, id: Id) -> String {
        if let Some(stored) = &self.stored[id] {
            return stored.clone();
        }
        let netlist = self.netlist;
        let ones = format!("{:#x}_u64", mask(netlist.nodes[id].width));
        match netlist.nodes[id].op {
            Op::Constant(value) => format!("{value:#x}_u64"),
            Op::Wire(Some(driver)) => self.value(driver),
            Op::Input | Op::Wire(None) | Op::BlackBoxOutput | Op::Register { .. } | Op::Read { .. } => {
                unreachable!("{} is state, so it is stored", netlist.field(id))
            }
            Op::Peek { memory, address } => self.word(memory, address),
            Op::Not(of) => format!("({} ^ {ones})", self.value(of)),
            Op::Binary(binary, left, right) => self.binary(binary, left, right, &ones),
            Op::Select { condition, high, low } => {
                let [condition, high, low] = [condition, high, low].map(|id| self.value(id));
                choice(&condition, &high, &low)
            }
            Op::Slice { of, lowest } => format!("({} >> {lowest} & {ones})", self.value(of)),
            Op::Concat { upper, lower } => {
                format!("({} << {} | {})", self.value(upper), netlist.nodes[lower].width, self.value(lower))
            }
            Op::Repeat(of) => format!("({}.wrapping_neg() & {ones})", self.value(of)),
        }
    }

    fn binary(&mut self, binary: Binary, left: Id, right: Id, ones: &str) -> String {
        let [left_spare, right_spare] = [left, right].map(|id| 64 - self.netlist.nodes[id].width);
        let [left, right] = [left, right].map(|id| self.value(id));
        match binary {
            Binary::And => format!("({left} & {right})"),
            Binary::Or => format!("({left} | {right})"),
            Binary::Xor => format!("({left} ^ {right})"),
            Binary::Add => format!("({left}.wrapping_add({right}) & {ones})"),
            Binary::Subtract => format!("({left}.wrapping_sub({right}) & {ones})"),
            Binary::Equal => format!("u64::from({left} == {right})"),
            Binary::Below => format!("u64::from({left} < {right})"),
            Binary::SignedProduct => format!(
                "((({left} << {left_spare}) as i64 >> {left_spare})\
                 .wrapping_mul(({right} << {right_spare}) as i64 >> {right_spare}) as u64 & {ones})"
            ),
        }
    }
}

fn choice(condition: &str, high: &str, low: &str) -> String {
    if high.len() + low.len() < SHORT_CHOICE {
        format!("std::hint::select_unpredictable({condition} != 0, {high}, {low})")
    } else {
        format!("(if {condition} != 0 {{ {high} }} else {{ {low} }})")
    }
}
