//! The Verilog-2005 back end: one flat module, in the order that the designer wrote it.

mod expression;
mod ports;

use crate::bits_for;
use crate::netlist::{Id, Instance, Item, Netlist, Op, Update};
use expression::{Printer, literal};

impl Netlist {
    /// The design as a Verilog-2005 file. The same design always gives the same text.
    pub fn to_verilog(&self) -> String {
        let printer = Printer::new(self);
        let clock = self.clock.map_or("clk".to_owned(), |clock| printer.value(clock));
        let mut file = File { netlist: self, printer, clock, lines: Vec::new() };
        file.header();

        let uses = self.use_counts(self.hardware_roots());
        let hardware = Part {
            nodes: (self.nodes.iter().zip(&uses))
                .map(|(node, uses)| *uses > 0 || matches!(node.op, Op::BlackBoxOutput))
                .collect(),
            memories: self.memories_in_use(&uses),
        };
        file.declarations(&hardware);
        file.logic(&hardware, true);
        file.outputs(&uses);
        file.assertions(&hardware);
        file.lines.extend(["endmodule", "", "`default_nettype wire", ""].map(str::to_owned));
        file.lines.join("\n")
    }
}

/// Which nodes and memories one stretch of the file holds.
struct Part {
    nodes: Vec<bool>,
    memories: Vec<bool>,
}

struct File<'n> {
    netlist: &'n Netlist,
    printer: Printer<'n>,
    clock: String,
    lines: Vec<String>,
}

fn range(width: u32) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

fn comment_lines(indent: &str, text: &str) -> impl Iterator<Item = String> {
    text.lines().map(move |line| format!("{indent}// {line}").trim_end().to_owned())
}

impl File<'_> {
    fn line(&mut self, text: impl AsRef<str>) {
        self.lines.push(format!("    {}", text.as_ref()).trim_end().to_owned());
    }

    fn declarations(&mut self, part: &Part) {
        let netlist = self.netlist;
        for (id, node) in netlist.nodes.iter().enumerate().filter(|(id, _)| part.nodes[*id]) {
            let Some(name) = self.printer.names[id].clone() else { continue };
            let range = range(node.width);
            match node.op {
                Op::Input => {}
                Op::Register { initial, .. } if !netlist.uninitialised.contains(&id) => {
                    self.line(format!("reg  {range}{name} = {};", literal(initial, node.width)));
                }
                Op::Register { .. } | Op::Read { .. } => self.line(format!("reg  {range}{name};")),
                _ => self.line(format!("wire {range}{name};")),
            }
        }
        for (ram, _) in netlist.memories.iter().zip(&part.memories).filter(|(_, held)| **held) {
            self.line(format!(
                "(* no_rw_check *) reg {}{} [0:{}];",
                range(ram.width),
                ram.name,
                ram.depth - 1
            ));
        }
    }

    fn logic(&mut self, part: &Part, is_hardware: bool) {
        let netlist = self.netlist;
        for item in &netlist.items {
            match item {
                Item::Comment(text) if is_hardware => {
                    self.line("");
                    self.lines.extend(comment_lines("    ", text));
                }
                Item::Instance(index) if is_hardware => self.instance(&netlist.instances[*index]),
                Item::Memory(index) if part.memories[*index] => self.memory(*index),
                Item::Node(id) if part.nodes[*id] => self.node(*id),
                _ => {}
            }
        }
        let made_up: Vec<Id> = (0..netlist.nodes.len())
            .filter(|id| {
                part.nodes[*id] && netlist.nodes[*id].name.is_none() && self.printer.names[*id].is_some()
            })
            .collect();
        if !made_up.is_empty() {
            self.line("");
            self.line("// Shared terms.");
        }
        made_up.into_iter().for_each(|id| self.node(id));
    }

    fn node(&mut self, id: Id) {
        let netlist = self.netlist;
        let name = self.printer.value(id);
        match &netlist.nodes[id].op {
            Op::BlackBoxOutput => {}
            Op::Register { updates, .. } => self.register(&name, updates),
            Op::Read { memory, address } => {
                let word = self.printer.word(*memory, *address);
                self.clocked(&[format!("{name} <= {word};")]);
            }
            _ => self.line(format!("assign {name} = {};", self.printer.definition(id))),
        }
    }

    fn register(&mut self, name: &str, updates: &[Update]) {
        let branches = updates.iter().enumerate().map(|(index, update)| {
            let otherwise = if index == 0 { "" } else { "else " };
            let condition = update.condition.map(|id| format!("if ({}) ", self.printer.value(id)));
            format!(
                "{otherwise}{}{name} <= {};",
                condition.unwrap_or_default(),
                self.printer.value(update.value)
            )
        });
        self.clocked(&branches.collect::<Vec<String>>());
    }

    fn clocked(&mut self, statements: &[String]) {
        let always = format!("always @(posedge {})", self.clock);
        if let [only] = statements {
            return self.line(format!("{always} {only}"));
        }
        self.line(always);
        statements.iter().for_each(|statement| self.line(format!("    {statement}")));
    }

    fn memory(&mut self, index: usize) {
        let ram = &self.netlist.memories[index];
        let name = &ram.name;
        if let Some(contents) = &ram.contents {
            self.line(format!("initial begin : {name}_contents"));
            if contents.len() < ram.depth as usize {
                let (first, end, top) = (contents.len(), ram.depth, bits_for(ram.depth) - 1);
                let zero = literal(0, ram.width);
                self.line("    integer i;");
                self.line(format!(
                    "    for (i = {first}; i < {end}; i = i + 1) {name}[i[{top}:0]] = {zero};"
                ));
            }
            for (address, word) in contents.iter().enumerate() {
                self.line(format!("    {name}[{address}] = {}'h{word:x};", ram.width));
            }
            self.line("end");
        }
        if let Some(write) = ram.write {
            let (enable, data) = (self.printer.value(write.enable), self.printer.value(write.data));
            self.clocked(&[format!("if ({enable}) {} <= {data};", self.printer.word(index, write.address))]);
        }
    }

    fn instance(&mut self, instance: &Instance) {
        for (name, value) in &instance.attributes {
            self.line(format!("(* {name} = \"{value}\" *)"));
        }
        if instance.parameters.is_empty() {
            self.line(format!("{} {} (", instance.cell, instance.name));
        } else {
            self.line(format!("{} #(", instance.cell));
            self.connections(&instance.parameters);
            self.line(format!(") {} (", instance.name));
        }
        let pins =
            [&instance.inputs, &instance.outputs].map(|pins| pins.chunk_by(|one, next| one.0 == next.0));
        let pins: Vec<(String, String)> = (pins.into_iter().flatten())
            .map(|parts| (parts[0].0.clone(), self.printer.joined(parts.iter().map(|part| part.1))))
            .collect();
        self.connections(&pins);
        self.line(");");
    }

    fn connections(&mut self, pairs: &[(String, String)]) {
        for (index, (name, value)) in pairs.iter().enumerate() {
            self.line(format!("    .{name}({value}){}", if index + 1 < pairs.len() { "," } else { "" }));
        }
    }

    fn outputs(&mut self, uses: &[usize]) {
        self.line("");
        self.drive_outputs();
        let unread = self.printer.unread_bits(uses);
        if !unread.is_empty() {
            self.line("");
            self.line("// Bits left unread on purpose, gathered so that lint can tell.");
            self.line(format!("wire _unused = &{{1'b0, {}}};", unread.join(", ")));
        }
    }

    fn assertions(&mut self, hardware: &Part) {
        let netlist = self.netlist;
        if netlist.assertions.is_empty() {
            return;
        }
        let uses = netlist.use_counts(netlist.all_roots());
        let memories = netlist.memories_in_use(&uses);
        let monitors = Part {
            nodes: uses.iter().zip(&hardware.nodes).map(|(uses, built)| *uses > 0 && !built).collect(),
            memories: memories.iter().zip(&hardware.memories).map(|(used, built)| *used && !built).collect(),
        };
        self.lines.push("\n`ifdef FORMAL".to_owned());
        self.declarations(&monitors);
        self.logic(&monitors, false);
        for assertion in &netlist.assertions {
            self.clocked(&[format!("{}: assert ({});", assertion.name, self.printer.value(assertion.holds))]);
        }
        self.lines.push("`endif".to_owned());
    }
}
