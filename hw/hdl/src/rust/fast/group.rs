//! What one sub-module does at a clock edge.

use super::Hints;
use super::implied::{Assumption, cone, differences, live_updates};
use super::plan::Plan;
use crate::netlist::{Binary, Id, Netlist, Op};
use crate::rust::Design;
use crate::rust::body::Body;
use std::collections::BTreeSet;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Group {
    /// Its bit in a set of groups, or 0 if it never sleeps.
    pub bit: u32,
    pub is_restless: bool,
    /// Its registers and clocked reads.
    pub registers: Vec<Id>,
    pub words: Range<usize>,
    pub assertions: Vec<usize>,
    pub memories: Vec<usize>,
    /// That the design is calm, and this group's own hinted signals are as usual.
    usual: Assumption,
}

/// A failed assertion or a write to a memory, which happens when all its conditions are high.
struct Event {
    conditions: Vec<Id>,
    assertion: Option<usize>,
    memory: Option<usize>,
}

impl Group {
    pub fn new(design: &Design, name: &str, hints: Hints, calm: &Assumption) -> Self {
        let levels = hints.usual.iter().find(|(group, _)| *group == name).map(|(_, levels)| *levels);
        Self {
            is_restless: name.is_empty() || hints.restless.contains(&name),
            usual: calm.and(design, levels.unwrap_or_default()),
            ..Self::default()
        }
    }

    /// The start of a statement that runs its block only if the group is awake.
    pub fn gate(&self) -> String {
        if self.bit == 0 { String::new() } else { format!("if awake & {} != 0", self.bit) }
    }

    /// The nodes that the group's work depends on; if `hinted`, only while the hinted signals are usual.
    pub fn depends_on(&self, netlist: &Netlist, hinted: bool) -> BTreeSet<Id> {
        let mut roots: Vec<Id> =
            self.assertions.iter().map(|index| netlist.assertions[*index].holds).collect();
        let implied = |id: Id| self.usual.value(id).filter(|_| hinted);
        for write in self.memories.iter().filter_map(|memory| netlist.memories[*memory].write) {
            if implied(write.enable) != Some(0) {
                roots.extend([write.enable, write.address, write.data]);
            }
        }
        for &id in &self.registers {
            match &netlist.nodes[id].op {
                Op::Read { address, .. } => roots.push(*address),
                _ => roots.extend(
                    (live_updates(netlist, id, implied).iter())
                        .flat_map(|update| update.condition.into_iter().chain([update.value])),
                ),
            }
        }
        let mut found = cone(netlist, roots, implied);
        if hinted {
            found.extend(cone(netlist, self.tested(netlist).map(|(id, _)| id).collect(), |_| None));
        }
        found
    }

    /// The hinted signals that matter to this group.
    fn tested(&self, netlist: &Netlist) -> impl Iterator<Item = (Id, u64)> {
        let read = self.depends_on(netlist, false);
        self.usual.given.iter().copied().filter(move |(id, _)| read.contains(id))
    }

    /// The block that computes the group's next state, whatever the hinted signals are.
    pub fn plain_source(&self, plan: &Plan) -> String {
        self.block(plan, &Assumption::default())
    }

    /// The same for a design that is calm.
    pub fn calm_source(&self, plan: &Plan) -> String {
        let (design, usual) = (plan.design, self.block(plan, &self.usual));
        let mut tested =
            self.tested(design.netlist).filter(|(id, _)| plan.calm.value(*id).is_none()).peekable();
        if tested.peek().is_none() {
            return usual;
        }
        let stored = plan.calm.applied_to(&plan.stored);
        let mut body = Body::new(design.netlist, &design.uses, &stored);
        let differences = differences(&mut body, tested);
        format!(
            "{{\n{}if {differences} == 0 {usual} else {{\nstd::hint::cold_path(); unusual |= {};\n{}\n}}\n}}",
            body.text,
            self.bit,
            self.block(plan, &plan.calm)
        )
    }

    fn block(&self, plan: &Plan, assumed: &Assumption) -> String {
        let stored = assumed.applied_to(&plan.stored);
        Body::new(plan.design.netlist, &plan.design.uses, &stored)
            .block(|body| self.work(plan, body, assumed))
    }

    fn work(&self, plan: &Plan, body: &mut Body, assumed: &Assumption) {
        let (netlist, implied) = (plan.design.netlist, |id| assumed.value(id));
        let conditions = |id: Id| -> Vec<_> {
            live_updates(netlist, id, implied).iter().map(|update| update.condition).collect()
        };
        let mut rest = self.registers.clone();
        while let Some(&first) = rest.first() {
            if matches!(netlist.nodes[first].op, Op::Read { .. }) || conditions(first).last() == Some(&None) {
                let next = body.next_value(rest.remove(0));
                body.text += &format!("let next = {next}; {}", plan.store("_next", first, "next"));
                continue;
            }
            // Registers that mostly hold share one test of their conditions.
            let is_alike = |id: &Id| {
                matches!(netlist.nodes[*id].op, Op::Register { .. }) && conditions(*id) == conditions(first)
            };
            let alike: Vec<Id> = rest.extract_if(.., |id| is_alike(id)).collect();
            let mut branches = Vec::new();
            for (branch, condition) in conditions(first).into_iter().flatten().enumerate() {
                let condition = body.value(condition);
                let stores = body.block(|body| {
                    for &id in &alike {
                        let next = body.value(live_updates(netlist, id, implied)[branch].value);
                        body.text += &format!("let next = {next}; {}", plan.store("_next", id, "next"));
                    }
                });
                branches.push(format!("if {condition} != 0 {stores}"));
            }
            body.text += &(branches.join(" else ") + "\n");
        }
        self.events(netlist, body);
    }

    /// Events are rare, and many share a condition, so that one is tested first and alone.
    fn events(&self, netlist: &Netlist, body: &mut Body) {
        let mut events = Vec::new();
        for &memory in &self.memories {
            let enable = netlist.memories[memory].write.map(|write| conjuncts(netlist, write.enable));
            events.extend(enable.map(|conditions| Event {
                conditions,
                assertion: None,
                memory: Some(memory),
            }));
        }
        for &index in &self.assertions {
            let holds = netlist.assertions[index].holds;
            let conditions = if let Op::Not(fails) = netlist.nodes[holds].op {
                conjuncts(netlist, fails)
            } else {
                Vec::new()
            };
            events.push(Event { conditions, assertion: Some(index), memory: None });
        }
        while let Some(first) = events.first() {
            let sharers = |id: &Id| events.iter().filter(|event| event.conditions.contains(id)).count();
            let shared = first.conditions.iter().copied().max_by_key(sharers);
            let gate = shared.map(|id| format!("if {} != 0 ", body.value(id))).unwrap_or_default();
            let block = body.block(|body| {
                for event in
                    events.extract_if(.., |event| shared.is_none_or(|id| event.conditions.contains(&id)))
                {
                    self.event(netlist, body, &event);
                }
            });
            body.text += &format!("{gate}{block}\n");
        }
    }

    fn event(&self, netlist: &Netlist, body: &mut Body, event: &Event) {
        if let Some(assertion) = event.assertion.map(|index| &netlist.assertions[index]) {
            let holds = body.value(assertion.holds);
            body.text += &format!(
                "if {holds} == 0 {{ std::hint::cold_path(); self.failed.get_or_insert({:?}); }}\n",
                assertion.name
            );
        }
        if let Some(ram) = event.memory.map(|memory| &netlist.memories[memory])
            && let Some(write) = ram.write
        {
            let (enable, store) = (body.value(write.enable), body.store(ram, write));
            body.text += &format!("if {enable} != 0 {{ {store} woken |= {}; }}\n", self.bit);
        }
    }
}

/// The signals that `id` is the AND of.
fn conjuncts(netlist: &Netlist, id: Id) -> Vec<Id> {
    match netlist.nodes[id].op {
        Op::Binary(Binary::And, left, right) => [left, right].map(|id| conjuncts(netlist, id)).concat(),
        Op::Wire(Some(driver)) => conjuncts(netlist, driver),
        _ => vec![id],
    }
}
