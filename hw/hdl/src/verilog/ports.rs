//! The top of the file, and the module's ports.

use super::{File, comment_lines, range};
use crate::netlist::{Netlist, Port};

/// Verilator needs no time unit, and warns if only some modules have one.
const TIMESCALE: &str =
    "`ifndef VERILATOR\n`timescale 1ns / 1ps\n`endif\n/* verilator lint_off TIMESCALEMOD */";

impl Netlist {
    /// The parts of each Verilog port.
    fn buses(&self) -> impl Iterator<Item = &[Port]> {
        self.ports.chunk_by(|one, next| one.verilog_name() == next.verilog_name())
    }

    /// The group that lists a port, and its place there.
    fn place_of(&self, port: &str) -> Option<(usize, usize)> {
        let mut groups = self.port_groups.iter().enumerate();
        groups.find_map(|(group, (_, names))| Some((group, names.iter().position(|name| name == port)?)))
    }
}

impl File<'_> {
    pub(super) fn header(&mut self) {
        let netlist = self.netlist;
        self.lines.extend(comment_lines("", &netlist.description));
        self.lines.extend(netlist.has_timescale.then(|| TIMESCALE.to_owned()));
        self.lines.push("`default_nettype none\n".to_owned());
        self.lines.push("// The file may have any name.\n/* verilator lint_off DECLFILENAME */".to_owned());
        self.lines.push(format!("module {} (", netlist.name));
        self.port_list();
        self.lines.push(");\n/* verilator lint_on DECLFILENAME */".to_owned());
        self.split_inputs();
    }

    fn port_list(&mut self) {
        let netlist = self.netlist;
        let clock = netlist.clock.is_none().then(|| (None, "input  wire clk".to_owned(), ""));
        let ports = netlist.buses().map(|parts| {
            let (port, name) = (&parts[0], parts[0].verilog_name());
            let direction = if port.is_input { "input " } else { "output" };
            let width = parts.iter().map(|part| netlist.nodes[part.node].width).sum();
            (
                netlist.place_of(name),
                format!("{direction} wire {}{name}", range(width)),
                port.comment.as_str(),
            )
        });
        let mut ports: Vec<_> = clock.into_iter().chain(ports).collect();
        ports.sort_by_key(|(place, ..)| *place);
        let mut open_group = None;
        for (index, (place, port, comment)) in ports.iter().enumerate() {
            if let Some((group, _)) = place.filter(|(group, _)| open_group != Some(*group)) {
                open_group = Some(group);
                self.line("");
                self.line(format!("// ---- {} ----", netlist.port_groups[group].0));
            }
            self.lines.extend(comment_lines("    ", comment));
            self.line(format!("{port}{}", if index + 1 < ports.len() { "," } else { "" }));
        }
    }

    fn split_inputs(&mut self) {
        let netlist = self.netlist;
        for parts in netlist.buses().filter(|parts| parts[0].is_input && parts[0].bus.is_some()) {
            for (index, part) in (0..).zip(parts) {
                let (bus, width) = (part.verilog_name(), netlist.nodes[part.node].width);
                self.line(format!(
                    "wire {}{} = {bus}[{} +: {width}];",
                    range(width),
                    part.name,
                    index * width
                ));
            }
        }
    }

    pub(super) fn drive_outputs(&mut self) {
        for parts in self.netlist.buses().filter(|parts| !parts[0].is_input) {
            let value = self.printer.joined(parts.iter().map(|part| part.node));
            self.line(format!("assign {} = {value};", parts[0].verilog_name()));
        }
    }
}
