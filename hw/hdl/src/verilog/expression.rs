//! Verilog expressions. Both sides of every operator have one width, so Verilog's rules for
//! widening an expression to its context never change a value.

use crate::netlist::{Binary, Id, Netlist, Op, mask};

pub(super) fn literal(value: u64, width: u32) -> String {
    match (width, value) {
        (1, _) => format!("1'b{value}"),
        (_, 0..1024) => format!("{width}'d{value}"),
        _ => format!("{width}'h{value:x}"),
    }
}

pub(super) fn select_bits(name: &str, lowest: u32, width: u32) -> String {
    match width {
        1 => format!("{name}[{lowest}]"),
        _ => format!("{name}[{}:{lowest}]", lowest + width - 1),
    }
}

pub(super) struct Printer<'n> {
    netlist: &'n Netlist,
    /// The designer's names, and made-up ones where Verilog needs a net.
    pub names: Vec<Option<String>>,
}

impl<'n> Printer<'n> {
    pub fn new(netlist: &'n Netlist) -> Self {
        let uses = netlist.use_counts(netlist.all_roots());
        let mut needs_net = vec![false; uses.len()];
        for (id, node) in netlist.nodes.iter().enumerate().filter(|(id, _)| uses[*id] > 0) {
            match node.op {
                // Verilog-2005 selects bits of nets only.
                Op::Slice { of, .. } => needs_net[of] = true,
                // Inside an unsigned expression, a product's operands would become unsigned too.
                Op::Binary(Binary::SignedProduct, ..) => needs_net[id] = true,
                Op::Binary(..) | Op::Select { .. } => needs_net[id] |= uses[id] > 1,
                _ => {}
            }
        }
        let mut made_up = (0..).map(|count| format!("_net{count}"));
        let names = (netlist.nodes.iter().zip(needs_net))
            .map(|(node, needed)| node.name.clone().or_else(|| if needed { made_up.next() } else { None }))
            .collect();
        Self { netlist, names }
    }

    /// The node where nothing binds to it: a right-hand side, a condition or a list item.
    pub fn value(&self, id: Id) -> String {
        self.names[id].clone().unwrap_or_else(|| self.definition(id))
    }

    /// What the node computes, even if it has a name.
    pub fn definition(&self, id: Id) -> String {
        let node = &self.netlist.nodes[id];
        match node.op {
            Op::Constant(value) => literal(value, node.width),
            Op::Wire(Some(driver)) => self.value(driver),
            Op::Not(of) => match self.unnamed(of) {
                Some(Op::Not(_)) => format!("~({})", self.value(of)),
                _ => format!("~{}", self.operand(of)),
            },
            Op::Binary(binary, left, right) => self.binary(binary, left, right),
            Op::Select { condition, high, low } => {
                format!("{} ? {} : {}", self.operand(condition), self.operand(high), self.operand(low))
            }
            Op::Slice { of, lowest } => select_bits(&self.value(of), lowest, node.width),
            Op::Concat { upper, lower } => format!("{{{}, {}}}", self.list(upper), self.list(lower)),
            Op::Repeat(of) => format!("{{{}{{{}}}}}", node.width, self.value(of)),
            Op::Peek { memory, address } => self.word(memory, address),
            Op::Input | Op::BlackBoxOutput | Op::Wire(None) | Op::Register { .. } | Op::Read { .. } => {
                node.name.clone().unwrap_or_default()
            }
        }
    }

    /// Braces keep an index at its own width, where a simulator might widen a sum and not wrap it.
    pub fn word(&self, memory: usize, address: Id) -> String {
        let (name, index) = (&self.netlist.memories[memory].name, self.value(address));
        if self.names[address].is_some() {
            format!("{name}[{index}]")
        } else {
            format!("{name}[{{{index}}}]")
        }
    }

    /// Nets side by side, given lowest first.
    pub fn joined(&self, parts: impl DoubleEndedIterator<Item = Id>) -> String {
        let parts: Vec<String> = parts.rev().map(|id| self.value(id)).collect();
        if let [only] = parts.as_slice() { only.clone() } else { format!("{{{}}}", parts.join(", ")) }
    }

    fn binary(&self, binary: Binary, left: Id, right: Id) -> String {
        let symbol = match binary {
            Binary::And => "&",
            Binary::Or => "|",
            Binary::Xor => "^",
            Binary::Add => "+",
            Binary::Subtract => "-",
            Binary::Equal => "==",
            Binary::Below => "<",
            Binary::SignedProduct => {
                return format!("$signed({}) * $signed({})", self.value(left), self.value(right));
            }
        };
        let is_chain = !matches!(binary, Binary::Equal | Binary::Below)
            && matches!(self.unnamed(left), Some(Op::Binary(inner, ..)) if *inner == binary);
        let left = if is_chain { self.value(left) } else { self.operand(left) };
        format!("{left} {symbol} {}", self.operand(right))
    }

    fn operand(&self, id: Id) -> String {
        match self.unnamed(id) {
            Some(Op::Binary(..) | Op::Select { .. }) => format!("({})", self.value(id)),
            _ => self.value(id),
        }
    }

    fn list(&self, id: Id) -> String {
        match self.unnamed(id) {
            Some(Op::Concat { upper, lower }) => format!("{}, {}", self.list(*upper), self.list(*lower)),
            _ => self.value(id),
        }
    }

    fn unnamed(&self, id: Id) -> Option<&Op> {
        self.names[id].is_none().then(|| &self.netlist.nodes[id].op)
    }

    /// The bits of declared nets that the logic counted in `uses` never reads.
    pub fn unread_bits(&self, uses: &[usize]) -> Vec<String> {
        let nodes = &self.netlist.nodes;
        let mut read = vec![0; nodes.len()];
        self.netlist.hardware_roots().into_iter().for_each(|root| read[root] = u64::MAX);
        for (id, node) in nodes.iter().enumerate().filter(|(id, _)| uses[*id] > 0) {
            match node.op {
                Op::Slice { of, lowest } => read[of] |= mask(node.width) << lowest,
                _ => self.netlist.sources(id).into_iter().for_each(|source| read[source] = u64::MAX),
            }
        }
        let mut unread = Vec::new();
        for (id, node) in nodes.iter().enumerate() {
            let is_declared = uses[id] > 0 || matches!(node.op, Op::Input | Op::BlackBoxOutput);
            let Some(name) = self.names[id].as_ref().filter(|_| is_declared) else { continue };
            let mut left = !read[id] & mask(node.width);
            while left != 0 {
                let lowest = left.trailing_zeros();
                let width = (left >> lowest).trailing_ones();
                unread.push(if width == node.width {
                    name.clone()
                } else {
                    select_bits(name, lowest, width)
                });
                left &= !(mask(width) << lowest);
            }
        }
        unread
    }
}
