//! One clock edge. A sub-module sleeps through it if nothing that it reads changed at the last one.

use super::body::Body;
use super::word_type;
use crate::netlist::{Id, Netlist, Op, Update};
use std::collections::BTreeSet;

/// A set of groups, one bit each. Sub-modules share groups once there are more than bits.
type Groups = u64;
/// The group of all that lies outside the sub-modules. It never sleeps.
const TOP: Groups = 1;

/// Something that happens at a clock edge.
#[derive(Clone, Copy)]
enum Action {
    Assert(usize),
    /// A register or a memory's read port.
    Update(Id),
    Write(usize),
}

struct Schedule<'n> {
    netlist: &'n Netlist,
    actions: Vec<(Groups, Action)>,
    /// For each input, register and read port, the groups whose actions depend on it.
    readers: Vec<Groups>,
}

/// The statements of the generated `tick`. `named` are the named nodes in use.
pub(super) fn tick(netlist: &Netlist, uses: &[usize], named: &[Id]) -> String {
    let schedule = Schedule::new(netlist, uses, named);
    let mut body = Body::new(netlist, uses);
    body.text += "let (mut awake, mut next_awake) = (self._awake, 0_u64);\n";
    for &id in named.iter().filter(|id| matches!(netlist.nodes[**id].op, Op::Input)) {
        let (name, readers) = (netlist.field(id), schedule.readers[id] & !TOP);
        if readers != 0 {
            body.text += &format!(
                "if std::mem::replace(&mut self._seen{id}, self.r#{name}) != self.r#{name} {{ awake |= {readers}; }}\n"
            );
        }
    }
    // Unclocked reads come first, so that they see no write of this edge.
    for &id in named.iter().filter(|id| matches!(netlist.nodes[**id].op, Op::Peek { .. })) {
        body.bind(id);
    }
    // Last stage first: most old values are then dead by the time they are overwritten.
    let groups: BTreeSet<Groups> = schedule.actions.iter().map(|(group, _)| *group).collect();
    for group in groups.into_iter().rev() {
        schedule.run_group(group, &mut body);
    }
    body.text + "self._awake = next_awake;\n"
}

impl<'n> Schedule<'n> {
    fn new(netlist: &'n Netlist, uses: &[usize], named: &[Id]) -> Self {
        let is_state = |id: &&Id| matches!(netlist.nodes[**id].op, Op::Register { .. } | Op::Read { .. });
        let in_use = netlist.memories_in_use(uses);
        let assertions = (0..netlist.assertions.len()).map(Action::Assert);
        let updates = named.iter().rev().filter(is_state).copied().map(Action::Update);
        let writes = (0..netlist.memories.len()).filter(|memory| in_use[*memory]).map(Action::Write);

        let mut schedule = Self { netlist, actions: Vec::new(), readers: vec![0; uses.len()] };
        for action in assertions.chain(updates).chain(writes) {
            let (group, mut pending) = (schedule.group(action), schedule.inputs(action));
            schedule.actions.push((group, action));
            while let Some(id) = pending.pop() {
                if schedule.readers[id] & group == 0 {
                    schedule.readers[id] |= group;
                    pending.extend(netlist.operands(id));
                }
            }
        }
        schedule
    }

    /// A memory's ports are all in one group, so that its reads come before its write.
    fn group(&self, action: Action) -> Groups {
        let netlist = self.netlist;
        let first_read = |wanted: usize| {
            let is_read = |op: &Op| matches!(op, Op::Read { memory, .. } if *memory == wanted);
            netlist.nodes.iter().position(|node| is_read(&node.op)).unwrap_or(Id::MAX)
        };
        let id = match action {
            Action::Assert(index) => netlist.assertions[index].holds,
            Action::Write(memory) => first_read(memory),
            Action::Update(id) => match netlist.nodes[id].op {
                Op::Read { memory, .. } => first_read(memory),
                _ => id,
            },
        };
        let submodule = netlist.submodules.iter().position(|nodes| nodes.contains(&id));
        submodule.map_or(TOP, |index| 2 << (index % (Groups::BITS as usize - 1)))
    }

    fn inputs(&self, action: Action) -> Vec<Id> {
        match action {
            Action::Assert(index) => vec![self.netlist.assertions[index].holds],
            Action::Update(id) => self.netlist.sources(id),
            Action::Write(memory) => {
                let write = self.netlist.memories[memory].write;
                write.iter().flat_map(|write| [write.enable, write.address, write.data]).collect()
            }
        }
    }

    fn run_group(&self, group: Groups, body: &mut Body) {
        let actions = || self.actions.iter().filter(|pair| pair.0 == group).map(|pair| pair.1);
        let mut audiences = BTreeSet::new();
        for action in actions() {
            let Action::Update(id) = action else { continue };
            audiences.insert(self.readers[id] & !TOP);
            // Groups that run later need the value from before the edge.
            if self.readers[id] & (group - 1) != 0 {
                body.bind(id);
            }
        }

        let bound_outside = body.bound.clone();
        body.text += &if group == TOP { "{\n".to_owned() } else { format!("if awake & {group} != 0 {{\n") };
        for readers in &audiences {
            body.text += &format!("let mut changed{readers} = 0_u64;\n");
        }
        for action in actions() {
            let statement = self.statement(action, group, body);
            body.text += &statement;
        }
        for readers in &audiences {
            body.text += &format!("if changed{readers} != 0 {{ next_awake |= {readers}; }}\n");
        }
        body.text += "}\n";
        body.bound = bound_outside;
    }

    fn statement(&self, action: Action, group: Groups, body: &mut Body) -> String {
        let netlist = self.netlist;
        match action {
            Action::Assert(index) => {
                let assertion = &netlist.assertions[index];
                let holds = body.value(assertion.holds);
                format!("if {holds} == 0 {{ self.failed.get_or_insert({:?}); }}\n", assertion.name)
            }
            Action::Update(id) => self.update(id, body),
            Action::Write(memory) => {
                let ram = &netlist.memories[memory];
                let Some(write) = ram.write else { return String::new() };
                let [enable, address, data] =
                    [write.enable, write.address, write.data].map(|id| body.value(id));
                let store = format!("self.r#{}[{address} as usize] = {data} as {}", ram.name, word_type(ram));
                let is_peek =
                    |id: &Id| matches!(netlist.nodes[*id].op, Op::Peek { memory: of, .. } if of == memory);
                let woken =
                    (0..netlist.nodes.len()).filter(is_peek).fold(group, |all, id| all | self.readers[id]);
                format!("if {enable} != 0 {{ {store}; next_awake |= {woken}; }}\n")
            }
        }
    }

    fn update(&self, id: Id, body: &mut Body) -> String {
        let (netlist, readers) = (self.netlist, self.readers[id] & !TOP);
        let (name, old) = (netlist.field(id), body.bind(id));
        let store = |value: String| {
            format!("{{ self.r#{name} = {value}; changed{readers} |= self.r#{name} ^ {old}; }}")
        };
        let branches: Vec<String> = match &netlist.nodes[id].op {
            Op::Register { updates, .. } => (updates.iter())
                .map(|&Update { condition, value }| {
                    let condition = condition.map(|id| format!("if {} != 0 ", body.value(id)));
                    condition.unwrap_or_default() + &store(body.value(value))
                })
                .collect(),
            Op::Read { memory, address } => {
                let (memory, address) = (&netlist.memories[*memory].name, body.value(*address));
                vec![store(format!("self.r#{memory}[{address} as usize] as u64"))]
            }
            _ => Vec::new(),
        };
        branches.join(" else ") + "\n"
    }
}
