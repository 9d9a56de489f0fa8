//! What follows from knowing the values of some signals.

use super::Levels;
use crate::netlist::{Binary, Id, Netlist, Op, Update, mask};
use crate::rust::Design;
use crate::rust::body::Body;
use std::collections::BTreeSet;

/// Values taken for some signals, and what follows from them.
#[derive(Clone, Default)]
pub(super) struct Assumption {
    pub given: Vec<(Id, u64)>,
    pub implied: Vec<Option<u64>>,
}

impl Assumption {
    /// Adds the hinted signals to what is already assumed.
    pub fn and(&self, design: &Design, levels: Levels) -> Self {
        let mut given = self.given.clone();
        for (value, names) in (0..).zip([levels.low, levels.high]) {
            let named = design.named.iter().filter(|id| names.contains(&design.netlist.field(**id)));
            given.extend(named.map(|id| (*id, value)));
        }
        Self { implied: implied_values(design.netlist, &given), given }
    }

    pub fn value(&self, id: Id) -> Option<u64> {
        self.implied.get(id).copied().flatten()
    }

    /// `stored`, with a constant for each node whose value follows.
    pub fn applied_to(&self, stored: &[Option<String>]) -> Vec<Option<String>> {
        let constant = |id| self.value(id).map(|value| format!("{value}_u64"));
        stored.iter().enumerate().map(|(id, stored)| constant(id).or(stored.clone())).collect()
    }
}

/// An expression that is zero when each node has the value beside it.
pub(super) fn differences(body: &mut Body, given: impl Iterator<Item = (Id, u64)>) -> String {
    given.fold("0_u64".into(), |others, (id, value)| format!("{others} | ({} ^ {value})", body.value(id)))
}

/// For each node, the value that it must have when the `given` nodes have theirs, if that is easily seen.
fn implied_values(netlist: &Netlist, given: &[(Id, u64)]) -> Vec<Option<u64>> {
    let mut values = vec![None; netlist.nodes.len()];
    given.iter().for_each(|&(id, value)| values[id] = Some(value));
    // A wire may come before its driver, so one sweep is not enough.
    let mut has_learnt = true;
    while std::mem::take(&mut has_learnt) {
        for id in 0..values.len() {
            if values[id].is_none() {
                values[id] = implied_value(netlist, id, &values);
                has_learnt |= values[id].is_some();
            }
        }
    }
    values
}

fn implied_value(netlist: &Netlist, id: Id, values: &[Option<u64>]) -> Option<u64> {
    let ones = mask(netlist.nodes[id].width);
    match netlist.nodes[id].op {
        Op::Constant(value) => Some(value),
        Op::Wire(driver) => values[driver?],
        Op::Not(of) => Some(values[of]? ^ ones),
        Op::Select { condition, high, low } => values[if values[condition]? != 0 { high } else { low }],
        Op::Binary(Binary::And, left, right) if [values[left], values[right]].contains(&Some(0)) => Some(0),
        Op::Binary(Binary::Or, left, right) if [values[left], values[right]].contains(&Some(ones)) => {
            Some(ones)
        }
        Op::Binary(Binary::And, left, right) => Some(values[left]? & values[right]?),
        Op::Binary(Binary::Or, left, right) => Some(values[left]? | values[right]?),
        _ => None,
    }
}

/// The updates of a register that can still take effect. One that is sure to has no condition, and is last.
pub(super) fn live_updates(netlist: &Netlist, id: Id, implied: impl Fn(Id) -> Option<u64>) -> Vec<Update> {
    let Op::Register { updates, .. } = &netlist.nodes[id].op else { return Vec::new() };
    let mut live = Vec::new();
    for &update in updates {
        match update.condition.map_or(Some(1), &implied) {
            Some(0) => {}
            Some(_) => return [live, vec![Update { condition: None, ..update }]].concat(),
            None => live.push(update),
        }
    }
    live
}

/// The nodes that `pending` depend on within a cycle, leaving out what the `implied` values make irrelevant.
pub(super) fn cone(
    netlist: &Netlist,
    mut pending: Vec<Id>,
    implied: impl Fn(Id) -> Option<u64>,
) -> BTreeSet<Id> {
    let mut found = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if implied(id).is_some() || !found.insert(id) {
            continue;
        }
        match netlist.nodes[id].op {
            Op::Select { condition, high, low } if let Some(value) = implied(condition) => {
                pending.push(if value != 0 { high } else { low });
            }
            _ => pending.extend(netlist.operands(id)),
        }
    }
    found
}
