//! Lets weights share pulses.
//!
//! `a * p + b * q` is `a * (p + q) + (b - a) * q`. That takes one more addition, but `b - a` may have
//! far fewer pulses than `b`. So a term may join a parent, and keep only its weight's difference from
//! the parent's. The cheapest choice of parents is a minimum spanning tree, found by Prim's method.

use std::cmp::Reverse;

use blmac_model::pulse_count;

use crate::terms::Term;

/// A term, and those that join it. Its *sum* is its operand plus or minus each child's sum.
pub struct Tree {
    pub term: Term,
    /// Whether its sum is subtracted from its parent's.
    pub subtracted: bool,
    /// What its sum must be multiplied by, beyond what its parent does to it.
    pub weight: i32,
    /// The largest first, so that few sums are held at once.
    pub children: Vec<Tree>,
    /// How many samples are in its sum.
    pub samples: u64,
}

#[derive(Clone, Copy)]
struct Link {
    parent: Option<usize>,
    subtracted: bool,
    weight: i32,
    additions: u32,
}

pub fn grow(terms: &[Term]) -> Vec<Tree> {
    let alone = |term: &Term| Link {
        parent: None,
        subtracted: false,
        weight: term.weight,
        additions: pulse_count(term.weight),
    };
    let mut links: Vec<Link> = terms.iter().map(alone).collect();
    let mut waiting: Vec<usize> = (0..terms.len()).collect();
    while let Some(cheapest) = (0..waiting.len()).min_by_key(|&place| links[waiting[place]].additions) {
        let parent = waiting.remove(cheapest);
        for &child in &waiting {
            for (subtracted, sign) in [(false, 1), (true, -1)] {
                let weight = terms[child].weight - sign * terms[parent].weight;
                let additions = 1 + pulse_count(weight);
                if additions < links[child].additions {
                    links[child] = Link { parent: Some(parent), subtracted, weight, additions };
                }
            }
        }
    }
    trees_under(None, terms, &links)
}

fn trees_under(parent: Option<usize>, terms: &[Term], links: &[Link]) -> Vec<Tree> {
    let tree = |index: usize| {
        let mut children = trees_under(Some(index), terms, links);
        children.sort_by_key(|child| Reverse(child.samples));
        let samples = terms[index].samples() + children.iter().map(|child| child.samples).sum::<u64>();
        let Link { subtracted, weight, .. } = links[index];
        Tree { term: terms[index], subtracted, weight, children, samples }
    };
    (0..terms.len()).filter(|&index| links[index].parent == parent).map(tree).collect()
}
