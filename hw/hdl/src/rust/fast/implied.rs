//! What follows from knowing the values of some signals.

use crate::netlist::{Binary, Id, Netlist, Op, Update, mask};
use std::collections::BTreeSet;

/// For each node, the value that it must have when the `given` nodes have theirs, if that is easily seen.
pub(super) fn implied_values(netlist: &Netlist, given: &[(Id, u64)]) -> Vec<Option<u64>> {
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
