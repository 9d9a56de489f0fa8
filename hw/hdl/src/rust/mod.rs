//! The Rust back ends: a struct whose `tick` is one clock edge.
//!
//! The plain one here computes everything in every cycle. The one in [`fast`] skips what cannot have changed.

mod body;
mod fast;

use crate::netlist::{Id, Netlist, Op, Ram, mask};
use crate::{Error, bits_for};
use body::Body;
pub use fast::{Hints, Levels};

impl Netlist {
    /// Rust source for a struct called `type_name` that simulates the design. It needs only `std`.
    ///
    /// Inputs, registers and memories are public fields under the designer's names, and each output
    /// is a method. `tick()` is one clock edge, and `failed` holds the first assertion that did not hold.
    /// `trace()` gives the value of each of `SIGNALS`, which are names and widths.
    /// Memories with no contents power up holding noise. `wake()` is allowed at any time, and does nothing.
    pub fn to_rust(&self, type_name: &str) -> Result<String, Error> {
        let design = Design::new(self)?;
        let mut stored = vec![None; self.nodes.len()];
        let mut fields = Vec::new();
        for id in design.state() {
            let (name, node) = (format!("r#{}", self.field(id)), &self.nodes[id]);
            // Callers set inputs, and may set more bits than the port has.
            stored[id] = Some(format!("(self.{name} & {:#x})", mask(node.width)));
            fields.push(Field { name, kind: "u64".to_owned(), initial: self.initial(id).to_string() });
        }

        // Every new value is computed before any is stored.
        let mut body = Body::new(self, &design.uses, &stored);
        let mut stores = String::new();
        for id in design.state().filter(|id| !matches!(self.nodes[*id].op, Op::Input)) {
            let next = body.next_value(id);
            body.text += &format!("let next{id} = {next};\n");
            stores += &format!("self.r#{} = next{id};\n", self.field(id));
        }
        for assertion in &self.assertions {
            let holds = body.value(assertion.holds);
            body.text += &format!("if {holds} == 0 {{ self.failed.get_or_insert({:?}); }}\n", assertion.name);
        }
        let writes = design.bind_writes(&mut body, design.memories());
        let methods = format!(
            "pub fn wake(&mut self) {{}}\npub fn tick(&mut self) {{\n{}{writes}{stores}}}\n",
            body.text
        );
        Ok(design.source(type_name, fields, &stored, &methods))
    }

    fn field(&self, id: Id) -> &str {
        self.nodes[id].name.as_deref().unwrap_or_default()
    }

    fn initial(&self, id: Id) -> u64 {
        if let Op::Register { initial, .. } = self.nodes[id].op { initial } else { 0 }
    }
}

/// The parts of a netlist that are in use, and the source that both back ends give them.
struct Design<'n> {
    netlist: &'n Netlist,
    uses: Vec<usize>,
    named: Vec<Id>,
}

/// A public field of the generated struct.
struct Field {
    name: String,
    kind: String,
    initial: String,
}

impl<'n> Design<'n> {
    fn new(netlist: &'n Netlist) -> Result<Self, Error> {
        if let Some(instance) = netlist.instances.first() {
            return Err(Error::BlackBox(instance.name.clone()));
        }
        let uses = netlist.use_counts(netlist.all_roots());
        let in_use = |id: &Id| uses[*id] > 0 || matches!(netlist.nodes[*id].op, Op::Input);
        let named = (0..uses.len()).filter(in_use).filter(|id| netlist.nodes[*id].name.is_some()).collect();
        Ok(Self { netlist, uses, named })
    }

    /// The inputs, registers and clocked reads.
    fn state(&self) -> impl Iterator<Item = Id> {
        let is_state =
            |id: &Id| matches!(self.netlist.nodes[*id].op, Op::Input | Op::Register { .. } | Op::Read { .. });
        self.named.iter().copied().filter(is_state)
    }

    fn memories(&self) -> impl Iterator<Item = usize> {
        let in_use = self.netlist.memories_in_use(&self.uses);
        (0..in_use.len()).filter(move |memory| in_use[*memory])
    }

    /// The statements that write `memories`. Their operands are bound first, as one may read another.
    fn bind_writes(&self, body: &mut Body, memories: impl Iterator<Item = usize>) -> String {
        let mut statements = String::new();
        for ram in memories.map(|memory| &self.netlist.memories[memory]) {
            if let Some(write) = ram.write {
                let [enable, ..] = [write.enable, write.address, write.data].map(|id| body.bind(id));
                statements += &format!("if {enable} != 0 {{ {} }}\n", body.store(ram, write));
            }
        }
        statements
    }

    /// The struct: `fields` and the memories, with `methods`, the outputs and the trace.
    fn source(
        &self,
        type_name: &str,
        mut fields: Vec<Field>,
        stored: &[Option<String>],
        methods: &str,
    ) -> String {
        let netlist = self.netlist;
        fields.extend(self.memories().map(|memory| &netlist.memories[memory]).map(|ram| Field {
            name: format!("r#{}", ram.name),
            kind: format!("[{}; {}]", word_type(ram), 1_u64 << bits_for(ram.depth)),
            initial: initial_contents(ram),
        }));
        let declared: String =
            fields.iter().map(|field| format!("    pub {}: {},\n", field.name, field.kind)).collect();
        let initial: String =
            fields.iter().map(|field| format!("{}: {}, ", field.name, field.initial)).collect();

        let mut outputs = String::new();
        for port in netlist.ports.iter().filter(|port| !port.is_input) {
            let mut body = Body::new(netlist, &self.uses, stored);
            let value = body.value(port.node);
            outputs += &format!(
                "#[inline(always)]\npub fn r#{}(&self) -> u64 {{\n{}{value}\n}}\n",
                port.name, body.text
            );
        }
        let signals: Vec<_> =
            self.named.iter().map(|id| (netlist.field(*id), netlist.nodes[*id].width)).collect();
        let mut trace = Body::new(netlist, &self.uses, stored);
        let traced: Vec<String> = self.named.iter().map(|id| trace.value(*id)).collect();

        let allow = "#[allow(missing_docs, unused, clippy::all)]";
        format!(
            "{allow}\n#[derive(Clone)]\n#[repr(C, align(64))]\npub struct {type_name} {{\n{declared}    \
             pub failed: Option<&'static str>,\n}}\n\
             {allow}\nimpl {type_name} {{\n\
             pub const SIGNALS: &'static [(&'static str, u32)] = &{signals:?};\n\
             pub fn new() -> Self {{\nSelf {{ {initial}failed: None }}\n}}\n\
             pub fn trace(&self) -> Vec<u64> {{\n{}vec![{}]\n}}\n\
             {outputs}{methods}}}\n",
            trace.text,
            traced.join(", ")
        )
    }
}

fn word_type(ram: &Ram) -> String {
    format!("u{}", ram.width.next_power_of_two().max(8))
}

fn initial_contents(ram: &Ram) -> String {
    let word = match &ram.contents {
        Some(words) => format!("<[u64]>::get(&{words:?}, i).copied().unwrap_or(0)"),
        None => format!(
            "(i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23) & {}",
            mask(ram.width)
        ),
    };
    format!("std::array::from_fn(|i| ({word}) as {})", word_type(ram))
}
