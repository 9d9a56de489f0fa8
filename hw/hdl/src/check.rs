//! What can be wrong with a design, and the checks that need the whole of it.

use crate::netlist::{Id, Netlist, Op};
use std::collections::{BTreeSet, HashSet};
use std::panic::Location;

/// The first mistake in a design.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A signal or constant does not have the width that its use needs.
    #[error("{at}: {problem}")]
    Width {
        /// What did not fit what.
        problem: String,
        /// The designer's line.
        at: &'static Location<'static>,
    },
    /// A net has two drivers, or is driven in a way that its kind does not allow.
    #[error("{at}: {problem}")]
    Driver {
        /// What was driven, and how.
        problem: String,
        /// The designer's line.
        at: &'static Location<'static>,
    },
    /// A wire, register or memory is never given a value.
    #[error("nothing drives `{0}`")]
    Undriven(String),
    /// The named wires depend on each other with no register between them.
    #[error("combinational loop through {}", .0.join(", "))]
    Loop(Vec<String>),
    /// A name is used twice, or is not an identifier.
    #[error("`{0}` is used twice or is not an identifier")]
    Name(String),
    /// The Rust back end has no behaviour for a black box.
    #[error("the black box `{0}` cannot be simulated")]
    BlackBox(String),
}

pub(crate) fn check(netlist: &Netlist) -> Result<(), Error> {
    check_names(netlist)?;
    check_drivers(netlist)?;
    let mut visits = vec![Visit::New; netlist.nodes.len()];
    (0..netlist.nodes.len()).try_for_each(|id| check_loops(netlist, id, &mut visits, &mut Vec::new()))
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

fn check_names(netlist: &Netlist) -> Result<(), Error> {
    let nodes = netlist.nodes.iter().filter_map(|node| node.name.as_deref());
    let memories = netlist.memories.iter().map(|memory| memory.name.as_str());
    let outputs = netlist.ports.iter().filter(|port| !port.is_input).map(|port| port.name.as_str());
    let instances = netlist.instances.iter().map(|instance| instance.name.as_str());
    let clock = netlist.clock.is_none().then_some("clk");
    let buses: BTreeSet<&str> = netlist.ports.iter().filter_map(|port| port.bus.as_deref()).collect();
    let inside = nodes.chain(memories).chain(outputs).chain(buses).chain(instances).chain(clock);
    let mut seen = HashSet::new();
    for name in inside.chain([netlist.name()]) {
        if !is_identifier(name) || !seen.insert(name) {
            return Err(Error::Name(name.to_owned()));
        }
    }
    Ok(())
}

fn check_drivers(netlist: &Netlist) -> Result<(), Error> {
    for node in &netlist.nodes {
        let undriven = match &node.op {
            Op::Wire(driver) => driver.is_none(),
            Op::Register { updates, .. } => updates.is_empty(),
            _ => false,
        };
        if undriven {
            return Err(Error::Undriven(node.name.clone().unwrap_or_default()));
        }
    }
    match netlist.memories.iter().find(|memory| memory.write.is_none() && memory.contents.is_none()) {
        Some(memory) => Err(Error::Undriven(memory.name.clone())),
        None => Ok(()),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    OnPath,
    Clear,
}

fn check_loops(netlist: &Netlist, id: Id, visits: &mut [Visit], path: &mut Vec<Id>) -> Result<(), Error> {
    match visits[id] {
        Visit::Clear => Ok(()),
        Visit::OnPath => {
            let members = path.iter().skip_while(|member| **member != id);
            Err(Error::Loop(members.filter_map(|member| netlist.nodes[*member].name.clone()).collect()))
        }
        Visit::New => {
            visits[id] = Visit::OnPath;
            path.push(id);
            for operand in netlist.operands(id) {
                check_loops(netlist, operand, visits, path)?;
            }
            path.pop();
            visits[id] = Visit::Clear;
            Ok(())
        }
    }
}
