//! The builder: ports, named state, sub-modules and black boxes.

use crate::check::{Error, check};
use crate::netlist::{Assertion, Id, Instance, Item, MAX_WIDTH, Netlist, Node, Op, Port, mask};
use crate::signal::Signal;
use std::cell::{RefCell, RefMut};
use std::panic::Location;

/// A design under construction.
#[derive(Debug)]
pub struct Module {
    netlist: RefCell<Netlist>,
    prefix: RefCell<String>,
    first_error: RefCell<Option<Error>>,
}

impl Module {
    /// An empty module, clocked by an input named `clk`.
    pub fn new(name: &str) -> Self {
        let netlist = Netlist { name: name.to_owned(), ..Netlist::default() };
        Self { netlist: netlist.into(), prefix: RefCell::default(), first_error: RefCell::default() }
    }

    /// Sets the comment at the top of the Verilog file.
    pub fn describe(&self, text: &str) {
        text.clone_into(&mut self.netlist().description);
    }

    /// Starts a paragraph of the Verilog with a comment.
    pub fn comment(&self, text: &str) {
        self.netlist().items.push(Item::Comment(text.to_owned()));
    }

    /// Builds a sub-module. It is flattened into this one, its names prefixed with `name`.
    pub fn submodule<T>(&self, name: &str, build: impl FnOnce() -> T) -> T {
        let inner = self.qualify(&format!("{name}_"));
        self.comment(&format!("==== {} ====", inner.trim_end_matches('_')));
        let outer = self.prefix.replace(inner);
        let first = self.netlist().nodes.len();
        let built = build();
        if outer.is_empty() {
            let mut netlist = self.netlist();
            let nodes = first..netlist.nodes.len();
            netlist.submodules.push((name.to_owned(), nodes));
        }
        self.prefix.replace(outer);
        built
    }

    /// Adds an input port.
    #[track_caller]
    pub fn input(&self, name: &str, width: u32, comment: &str) -> Signal<'_> {
        let signal = self.push(Op::Input, width, Some(name.to_owned()));
        self.add_port(name, signal.id, true, comment);
        signal
    }

    /// Adds an output port.
    pub fn output(&self, name: &str, value: Signal<'_>, comment: &str) {
        self.add_port(name, value.id, false, comment);
    }

    /// Adds an input port of `count` parts, lowest first, which together may exceed 64 bits.
    /// With several, the Rust simulator calls them `NAME_0`, `NAME_1` and so on.
    #[track_caller]
    pub fn inputs(&self, name: &str, width: u32, count: u32, comment: &str) -> Vec<Signal<'_>> {
        if count == 1 {
            return vec![self.input(name, width, comment)];
        }
        let parts = (0..count).map(|part| self.input(&format!("{name}_{part}"), width, comment)).collect();
        self.join_last_ports(name, count as usize);
        parts
    }

    /// Adds an output port of several parts, in the manner of [`inputs`](Self::inputs).
    pub fn outputs(&self, name: &str, parts: &[Signal<'_>], comment: &str) {
        if let [only] = parts {
            return self.output(name, *only, comment);
        }
        for (index, part) in parts.iter().enumerate() {
            self.output(&format!("{name}_{index}"), *part, comment);
        }
        self.join_last_ports(name, parts.len());
    }

    /// Lists these ports together in the Verilog, under `heading`, after the ports that are in no group.
    pub fn group_ports(&self, heading: &str, names: &[&str]) {
        let names = names.iter().map(|name| (*name).to_owned()).collect();
        self.netlist().port_groups.push((heading.to_owned(), names));
    }

    /// Gives the Verilog a time unit, without which cocotb cannot make a clock in Icarus.
    pub fn set_timescale(&self) {
        self.netlist().has_timescale = true;
    }

    /// Clocks the module from `clock`, such as a PLL's output, in place of a `clk` port.
    #[track_caller]
    pub fn clock_from(&self, clock: Signal<'_>) {
        self.expect_width(clock.width(), 1);
        self.netlist().clock = Some(clock.id);
    }

    /// A constant, which must fit `width` unsigned bits.
    #[track_caller]
    pub fn constant(&self, value: u64, width: u32) -> Signal<'_> {
        if value > mask(width) {
            self.width_error(format!("{value} does not fit {width} bits"));
        }
        self.push(Op::Constant(value & mask(width)), width, None)
    }

    /// A net that can be used before [`Signal::drive`] gives it a value.
    #[track_caller]
    pub fn wire(&self, name: &str, width: u32) -> Signal<'_> {
        self.declare(name, Op::Wire(None), width)
    }

    /// A register that powers up as zero. [`Signal::when`] and [`Signal::otherwise`] update it.
    #[track_caller]
    pub fn register(&self, name: &str, width: u32) -> Signal<'_> {
        self.register_from(name, width, 0)
    }

    /// A register that powers up as `initial`.
    #[track_caller]
    pub fn register_from(&self, name: &str, width: u32, initial: u64) -> Signal<'_> {
        if initial > mask(width) {
            self.width_error(format!("{initial} does not fit {width} bits"));
        }
        self.declare(name, Op::Register { initial, updates: Vec::new() }, width)
    }

    /// A register whose value at power-up does not matter. The Verilog gives it none, and the simulators zero.
    ///
    /// A register that is reset to one costs a LUT on iCE40 if it starts as one, and on ECP5 if it starts as zero.
    #[track_caller]
    pub fn uninitialised_register(&self, name: &str, width: u32) -> Signal<'_> {
        let register = self.register(name, width);
        self.netlist().uninitialised.push(register.id);
        register
    }

    /// Claims that `holds` is high at every clock edge. The Rust simulator records the first claim
    /// that fails; in Verilog it is an `assert` under `` `ifdef FORMAL ``.
    #[track_caller]
    pub fn assert(&self, name: &str, holds: Signal<'_>) {
        self.expect_width(holds.width(), 1);
        let name = self.qualify(name);
        self.netlist().assertions.push(Assertion { name, holds: holds.id });
    }

    /// Instantiates a cell that the builder knows nothing about, such as a PLL.
    pub fn black_box(&self, cell: &str, name: &str) -> BlackBox<'_> {
        let instance = Instance { cell: cell.to_owned(), name: self.qualify(name), ..Instance::default() };
        let mut netlist = self.netlist();
        let index = netlist.instances.len();
        netlist.instances.push(instance);
        netlist.items.push(Item::Instance(index));
        BlackBox { module: self, index }
    }

    /// Checks the design and returns its netlist, or its first mistake.
    pub fn finish(self) -> Result<Netlist, Error> {
        if let Some(error) = self.first_error.into_inner() {
            return Err(error);
        }
        let netlist = self.netlist.into_inner();
        check(&netlist)?;
        Ok(netlist)
    }

    fn add_port(&self, name: &str, node: Id, is_input: bool, comment: &str) {
        self.netlist().ports.push(Port {
            name: name.to_owned(),
            node,
            is_input,
            comment: comment.to_owned(),
            bus: None,
        });
    }

    fn join_last_ports(&self, bus: &str, count: usize) {
        for port in self.netlist().ports.iter_mut().rev().take(count) {
            port.bus = Some(bus.to_owned());
        }
    }

    pub(crate) fn netlist(&self) -> RefMut<'_, Netlist> {
        self.netlist.borrow_mut()
    }

    pub(crate) fn qualify(&self, name: &str) -> String {
        format!("{}{name}", self.prefix.borrow())
    }

    #[track_caller]
    pub(crate) fn declare(&self, name: &str, op: Op, width: u32) -> Signal<'_> {
        let signal = self.push(op, width, Some(self.qualify(name)));
        self.netlist().items.push(Item::Node(signal.id));
        signal
    }

    #[track_caller]
    pub(crate) fn push(&self, op: Op, width: u32, name: Option<String>) -> Signal<'_> {
        if !(1..=MAX_WIDTH).contains(&width) {
            self.width_error(format!("a signal has 1 to {MAX_WIDTH} bits, not {width}"));
        }
        let mut netlist = self.netlist();
        netlist.nodes.push(Node { op, width: width.clamp(1, MAX_WIDTH), name });
        Signal { module: self, id: netlist.nodes.len() - 1 }
    }

    #[track_caller]
    pub(crate) fn expect_width(&self, found: u32, expected: u32) {
        if found != expected {
            self.width_error(format!("expected {expected} bits, found {found}"));
        }
    }

    #[track_caller]
    pub(crate) fn width_error(&self, problem: String) {
        self.first_error.borrow_mut().get_or_insert(Error::Width { problem, at: Location::caller() });
    }

    #[track_caller]
    pub(crate) fn driver_error(&self, problem: &str) {
        let problem = problem.to_owned();
        self.first_error.borrow_mut().get_or_insert(Error::Driver { problem, at: Location::caller() });
    }
}

/// An instance of a vendor cell.
#[derive(Clone, Copy, Debug)]
pub struct BlackBox<'m> {
    module: &'m Module,
    index: usize,
}

impl<'m> BlackBox<'m> {
    /// Sets a parameter. `value` is Verilog text, such as `4'd3` or `"SIMPLE"` with its quotes.
    pub fn parameter(self, name: &str, value: &str) -> Self {
        self.module.netlist().instances[self.index].parameters.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Sets a string attribute.
    pub fn attribute(self, name: &str, value: &str) -> Self {
        self.module.netlist().instances[self.index].attributes.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Connects one of the cell's inputs. Naming the same port again at once connects its next higher bits.
    pub fn input(self, port: &str, value: Signal<'m>) -> Self {
        self.module.netlist().instances[self.index].inputs.push((port.to_owned(), value.id));
        self
    }

    /// The net, called `name`, on one of the cell's outputs. A port may come in parts, as an input may.
    #[track_caller]
    pub fn output(self, port: &str, name: &str, width: u32) -> Signal<'m> {
        let signal = self.module.declare(name, Op::BlackBoxOutput, width);
        self.module.netlist().instances[self.index].outputs.push((port.to_owned(), signal.id));
        signal
    }
}
