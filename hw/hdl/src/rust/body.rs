//! Logic as Rust expressions on `u64`.

use crate::netlist::{Binary, Id, Netlist, Op, mask};

/// The statements of one generated function.
pub(super) struct Body<'n> {
    netlist: &'n Netlist,
    uses: &'n [usize],
    /// Which nodes have a `let`, holding their value from before the clock edge.
    pub bound: Vec<bool>,
    pub text: String,
}

impl<'n> Body<'n> {
    pub fn new(netlist: &'n Netlist, uses: &'n [usize]) -> Self {
        Self { netlist, uses, bound: vec![false; uses.len()], text: String::new() }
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
        let netlist = self.netlist;
        let ones = format!("{:#x}_u64", mask(netlist.nodes[id].width));
        match netlist.nodes[id].op {
            Op::Constant(value) => format!("{value:#x}_u64"),
            // Callers set inputs, and may set more bits than the port has.
            Op::Input => format!("(self.r#{} & {ones})", netlist.field(id)),
            Op::Wire(Some(driver)) => self.value(driver),
            Op::Wire(None) | Op::BlackBoxOutput | Op::Register { .. } | Op::Read { .. } => {
                format!("self.r#{}", netlist.field(id))
            }
            Op::Peek { memory, address } => {
                format!(
                    "u64::from(self.r#{}[{} as usize])",
                    netlist.memories[memory].name,
                    self.value(address)
                )
            }
            Op::Not(of) => format!("({} ^ {ones})", self.value(of)),
            Op::Binary(binary, left, right) => self.binary(binary, left, right, &ones),
            Op::Select { condition, high, low } => {
                let [condition, high, low] = [condition, high, low].map(|id| self.value(id));
                format!("(if {condition} != 0 {{ {high} }} else {{ {low} }})")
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
