//! Sorts a design into groups, lays out their state, and works out which changes wake which.

use super::Hints;
use super::group::Group;
use super::implied::{Assumption, cone};
use crate::netlist::{Id, Op};
use crate::rust::Design;

/// The words that one vector instruction compares.
pub(super) const CHUNK_WORDS: usize = 8;
/// A set of groups takes this many bits. In a word of readers, the low set always wakes. The high set wakes
/// only those of its groups whose signals were not usual when they last ran.
pub(super) const UNUSUAL_SHIFT: u32 = 16;
/// The bit in a set of groups that asks for a test of whether the design is calm.
pub(super) const CALM_IN_DOUBT: u32 = 1;

pub(super) struct Plan<'d> {
    pub design: &'d Design<'d>,
    pub groups: Vec<Group>,
    pub calm: Assumption,
    /// The memories that have an unclocked read.
    pub peeked: Vec<usize>,
    /// For each word of state, its value at power-up.
    pub initial: Vec<u32>,
    /// For each word of state, the groups that its change wakes.
    pub readers: Vec<u32>,
    /// For each node that is state, the expression that loads it.
    pub stored: Vec<Option<String>>,
    first_words: Vec<usize>,
    node_readers: Vec<u32>,
}

impl<'d> Plan<'d> {
    pub fn new(design: &'d Design<'d>, hints: Hints) -> Self {
        let nodes = &design.netlist.nodes;
        let is_peeked =
            |of: &usize| nodes.iter().any(|node| matches!(node.op, Op::Peek { memory, .. } if memory == *of));
        let peeked: Vec<usize> = design.memories().filter(is_peeked).collect();
        let calm = Assumption::default().and(design, hints.calm);
        let calm_cone = cone(design.netlist, calm.given.iter().map(|(id, _)| *id).collect(), |_| None);
        // Nothing notices when an unclocked read changes, so hints that depend on one are dropped.
        let sees_peek = calm_cone.iter().any(|id| matches!(nodes[*id].op, Op::Peek { .. }));
        let calm = if sees_peek { Assumption::default() } else { calm };
        let mut groups = sort_into_groups(design, &peeked, hints, &calm);
        let mut plan = Self {
            design,
            groups: Vec::new(),
            calm,
            peeked,
            initial: Vec::new(),
            readers: Vec::new(),
            stored: vec![None; nodes.len()],
            first_words: vec![0; nodes.len()],
            node_readers: vec![0; nodes.len()],
        };
        calm_cone.into_iter().for_each(|id| plan.node_readers[id] |= CALM_IN_DOUBT);
        for group in &groups {
            let [always, if_unusual] = [true, false].map(|hinted| group.depends_on(design.netlist, hinted));
            always.into_iter().for_each(|id| plan.node_readers[id] |= group.bit);
            if_unusual.into_iter().for_each(|id| plan.node_readers[id] |= group.bit << UNUSUAL_SHIFT);
        }
        for group in &mut groups {
            group.words = plan.place(group.registers.iter().copied());
        }
        plan.place(design.state().filter(|id| matches!(nodes[*id].op, Op::Input)));
        Self { groups, ..plan }
    }

    /// Gives `state` whole chunks of words. Wide values go first, to be aligned.
    fn place(&mut self, state: impl Iterator<Item = Id>) -> std::ops::Range<usize> {
        let first = self.initial.len();
        let (wide, narrow): (Vec<Id>, Vec<Id>) = state.partition(|id| self.is_wide(*id));
        for id in wide.into_iter().chain(narrow) {
            let value = self.design.netlist.initial(id);
            self.first_words[id] = self.initial.len();
            self.stored[id] = Some(self.load(id));
            self.initial.push(value as u32);
            self.initial.extend(self.is_wide(id).then_some((value >> 32) as u32));
            self.readers.resize(self.initial.len(), self.node_readers[id]);
        }
        let end = self.initial.len().next_multiple_of(CHUNK_WORDS);
        self.initial.resize(end, 0);
        self.readers.resize(end, 0);
        first..end
    }

    fn is_wide(&self, id: Id) -> bool {
        self.design.netlist.nodes[id].width > 32
    }

    pub fn groups_reading(&self, id: Id) -> u32 {
        self.node_readers[id] | self.node_readers[id] >> UNUSUAL_SHIFT
    }

    pub fn load(&self, id: Id) -> String {
        let word = self.first_words[id];
        match self.is_wide(id) {
            true => format!("(self._now[{word}] as u64 | (self._now[{}] as u64) << 32)", word + 1),
            false => format!("(self._now[{word}] as u64)"),
        }
    }

    /// The statement that stores the variable `value` in one of the arrays.
    pub fn store(&self, array: &str, id: Id, value: &str) -> String {
        let word = self.first_words[id];
        let high = self.is_wide(id).then(|| format!(" self.{array}[{}] = ({value} >> 32) as u32;", word + 1));
        format!("self.{array}[{word}] = {value} as u32;{}\n", high.unwrap_or_default())
    }
}

/// Group 0 is all that lies outside the sub-modules.
fn sort_into_groups(design: &Design, peeked: &[usize], hints: Hints, calm: &Assumption) -> Vec<Group> {
    let netlist = design.netlist;
    let names = [""].into_iter().chain(netlist.submodules.iter().map(|(name, _)| name.as_str()));
    let mut groups: Vec<Group> = names.map(|name| Group::new(design, name, hints, calm)).collect();
    let group_of = |id: Id| {
        // A memory's ports are all in the group of its first read, so that its reads come before its write.
        let id =
            if let Op::Read { memory, .. } = netlist.nodes[id].op { first_read(design, memory) } else { id };
        netlist.submodules.iter().position(|(_, nodes)| nodes.contains(&id)).map_or(0, |index| index + 1)
    };

    // Registers whose names differ only in their digits go side by side, where one instruction can serve all.
    let registers: Vec<Id> =
        design.state().filter(|id| !matches!(netlist.nodes[*id].op, Op::Input)).collect();
    let stems: Vec<String> =
        registers.iter().map(|id| netlist.field(*id).replace(char::is_numeric, "")).collect();
    let mut order: Vec<usize> = (0..registers.len()).collect();
    order.sort_by_cached_key(|index| stems.iter().position(|stem| *stem == stems[*index]));
    for id in order.into_iter().map(|index| registers[index]) {
        groups[group_of(id)].registers.push(id);
    }
    for (index, assertion) in netlist.assertions.iter().enumerate() {
        groups[group_of(assertion.holds)].assertions.push(index);
    }
    for memory in design.memories().filter(|memory| !peeked.contains(memory)) {
        groups[group_of(first_read(design, memory))].memories.push(memory);
    }

    // A group with no bit never sleeps. That is also the lot of those that the bits run out for.
    let mut bits = (1..UNUSUAL_SHIFT).map(|bit| 1 << bit);
    for group in &mut groups {
        let reads = group.depends_on(netlist, false);
        let sees_peeked_memory = reads.into_iter().any(|id| match netlist.nodes[id].op {
            Op::Peek { memory, .. } | Op::Read { memory, .. } => peeked.contains(&memory),
            _ => false,
        });
        let holds_peeked_memory = group
            .registers
            .iter()
            .any(|id| matches!(netlist.nodes[*id].op, Op::Read { memory, .. } if peeked.contains(&memory)));
        if !(group.is_restless || sees_peeked_memory || holds_peeked_memory) {
            group.bit = bits.next().unwrap_or(0);
        }
    }
    groups
}

fn first_read(design: &Design, of: usize) -> Id {
    let is_read = |id: &Id| matches!(design.netlist.nodes[*id].op, Op::Read { memory, .. } if memory == of);
    design.state().find(is_read).unwrap_or_default()
}
