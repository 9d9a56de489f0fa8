//! Puts a core together from its style's choices.

use super::arithmetic::{Steps, sum};
use super::results::Delivery;
use super::{Settings, counted, doubled, folded, results, runs, scripted};
use blmac_hdl::{Module, Signal};
use blmac_model::cores::{Core, Style};

/// The exported core's input ports. Its Verilog says what each means.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Inputs<'m> {
    pub reset: Signal<'m>,
    pub in_valid: Signal<'m>,
    /// One sample for each channel.
    pub in_data: Vec<Signal<'m>>,
    pub out_ready: Signal<'m>,
    pub code_write: Signal<'m>,
    pub code_address: Signal<'m>,
    pub code_word: Signal<'m>,
}

/// The exported core's output ports, likewise.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Outputs<'m> {
    pub in_ready: Signal<'m>,
    pub out_valid: Signal<'m>,
    /// One result for each channel.
    pub out_data: Vec<Signal<'m>>,
    pub busy: Signal<'m>,
    /// High when writing a whole image would disturb nothing, not even which outputs decimation keeps.
    pub may_reload: Signal<'m>,
}

/// What every part of the generator works from.
#[derive(Clone, Copy)]
pub(crate) struct Design<'d, 'm> {
    pub m: &'m Module,
    pub core: &'d Core,
    /// The words that the code memory powers up with, or none to leave it undefined.
    pub preload: &'d [u32],
    pub inputs: &'d Inputs<'m>,
    /// Only a classic core can have them.
    pub settings: Option<Settings<'m>>,
}

/// When a core works, as the part that fetches its words decides.
#[derive(Clone, Copy)]
pub(super) struct Pace<'m> {
    /// High when the core would take a sample.
    pub ready: Signal<'m>,
    /// High in each cycle that fetches a word.
    pub running: Signal<'m>,
    pub delivery: Delivery<'m>,
    /// For a core whose image spans several samples: high when the next word is the first.
    pub rewound: Option<Signal<'m>>,
}

/// A pulse's sample and that sample's mirror.
pub(super) type Pair<'m> = (Signal<'m>, Signal<'m>);

/// Returns the full-width outputs, and a signal that is high while code runs.
pub(crate) fn generate<'m>(design: Design<'_, 'm>) -> (Outputs<'m>, Signal<'m>) {
    let Design { m, core, .. } = design;
    let no_room = m.register("backlog_full", 1);

    let (pace, sums) = if core.style == Style::Classic {
        let (pace, slots, steps) = runs::sequencer(design, no_room);
        // Each lane's delay line feeds the next lane's, so a batch is consecutive outputs of one stream.
        let mut incoming = design.inputs.in_data.clone();
        let lane = |(): &()| {
            let pairs = doubled::delay_line(design, &slots, &incoming);
            incoming = pairs.iter().map(|(near, _)| *near).collect();
            channel_sums(design, &steps, &pairs)
        };
        (pace, each(m, "lane", &vec![(); core.lanes as usize], lane))
    } else {
        let fetch = if core.style == Style::Compact { counted::fetch } else { scripted::fetch };
        let (pace, fetched) = fetch(design, no_room);
        let (pairs, steps) = folded::delay_line(design, &fetched);
        (pace, vec![channel_sums(design, &steps, &pairs)])
    };
    (results::results(design, no_room, pace, &sums), pace.running)
}

fn channel_sums<'m>(design: Design<'_, 'm>, steps: &Steps<'m>, pairs: &[Pair<'m>]) -> Vec<Signal<'m>> {
    each(design.m, "channel", pairs, |pair| sum(design, steps, *pair))
}

/// Builds something for each item, in numbered sub-modules if there are several.
pub(crate) fn each<I, T>(m: &Module, name: &str, items: &[I], mut build: impl FnMut(&I) -> T) -> Vec<T> {
    if let [only] = items {
        return vec![build(only)];
    }
    items
        .iter()
        .enumerate()
        .map(|(index, item)| m.submodule(&format!("{name}{index}"), || build(item)))
        .collect()
}
