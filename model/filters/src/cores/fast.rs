//! A fast core's image.
//!
//! It is cut into *stretches*, each of which ends in a pause. With a folded delay line, the image covers one period
//! of the rate change, and each stretch takes in a sample, gives a result, or does both. The words also fill the delay
//! line, so the core needs no logic for either job. A ring core has that logic, and its image is one stretch.

use super::recode::{may_end_layer, with_fewer_fillers};
use super::step::{Pause, Step, layers_of};
use super::{Core, MAX_CODE_WORDS, Provision, bits_for};
use crate::rows::gcd;

/// The words that the core has already fetched by the time it acts on a pause.
const PAUSE_LEAD: usize = 2;
/// A result must have left the pipeline before the next stretch ends.
const SHORTEST_STRETCH: u32 = 7;
/// The multiples of a batch's last sample that a ring has stored by the time its first word reads.
const RING_HEAD_START: u32 = 4;

/// The taps of the LFSR that gives a fast core's code addresses. The address shifts left, and a 1 enters if an even
/// number of these bits are set. From 0 it visits every address but the highest, and it takes one LUT.
pub fn fetch_feedback(address_bits: u32) -> u32 {
    const FROM_4_BITS: [u32; 13] =
        [0xc, 0x14, 0x30, 0x60, 0xb8, 0x110, 0x240, 0x500, 0x829, 0x100d, 0x2015, 0x6000, 0xd008];
    FROM_4_BITS[address_bits.clamp(4, 16) as usize - 4]
}

/// The addresses of a memory of `words` words, in the order that the core fetches them.
pub(super) fn fetch_order(words: u32) -> impl Iterator<Item = u32> {
    let feedback = fetch_feedback(bits_for(words));
    let next = move |address: &u32| Some((address << 1 | !(address & feedback).count_ones() & 1) % words);
    std::iter::successors(Some(0), next).take(words as usize - 1)
}

/// Room for the longest of the paper's filters, scaled to this core's sizes.
pub(super) fn usual_code_words(core: &Core) -> u32 {
    let coded_taps = if core.provision == Provision::Any { core.taps } else { core.taps.div_ceil(2) };
    let pulses_in_32_bits = match core.largest_digit {
        1 => 11,
        3 => 9,
        _ => 7,
    };
    let pulses = coded_taps * core.layers * pulses_in_32_bits / 32;
    let skipped = if core.has_ring() { 0 } else { core.decimate.saturating_sub(1) };
    let intake = core.largest_digit.max(SHORTEST_STRETCH) * skipped;
    (pulses + intake + core.interpolate * core.layers).next_power_of_two().clamp(256, MAX_CODE_WORDS)
}

/// The samples that one pass through the image takes, and the results that it gives.
pub(super) fn period(core: &Core) -> (u32, u32) {
    let common = gcd(core.interpolate as usize, core.decimate as usize) as u32;
    (core.decimate / common, core.interpolate / common)
}

/// What one stretch must do.
#[derive(Clone, Copy)]
struct Task {
    /// If it gives a result: the first of the coefficients that it uses. It uses every Lth from there on.
    phase: Option<usize>,
    /// The multiples of a new sample that its words store.
    stores: u32,
    pause: Pause,
}

fn tasks(core: &Core) -> Vec<Task> {
    if core.has_ring() {
        return vec![Task { phase: Some(0), stores: 0, pause: Pause::default() }];
    }
    let (up, down) = (core.interpolate as usize, core.decimate as usize);
    let samples = period(core).0 as usize;
    let mut tasks = Vec::new();
    for sample in 0..samples {
        // The outputs that decimation keeps, among those whose newest sample is this one.
        let first = (sample * up).next_multiple_of(down) - sample * up;
        let mut phases: Vec<Option<usize>> = (first..up).step_by(down).map(Some).collect();
        phases.resize(phases.len().max(1), None);
        for (index, &phase) in phases.iter().enumerate() {
            let same_sample = index + 1 < phases.len();
            let pause = Pause { same_sample, rewind: !same_sample && sample + 1 == samples };
            tasks.push(Task { phase, stores: if index == 0 { core.multiples() } else { 0 }, pause });
        }
    }
    tasks
}

impl Task {
    /// The fewest words in the stretch. Storing takes two for each multiple, and lanes two each to give their results.
    fn shortest(self, core: &Core) -> u32 {
        (SHORTEST_STRETCH + 2 * (core.lanes - 1)).max((2 * self.stores).saturating_sub(1))
    }
}

pub(super) fn stretches(core: &Core, coefficients: &[i32]) -> Vec<Vec<Step>> {
    let stretch = |task: Task| {
        let Some(phase) = task.phase else { return Stretch::schedule(core, Vec::new(), task) };
        let mut row: Vec<i32> =
            coefficients.iter().skip(phase).step_by(core.interpolate as usize).copied().collect();
        row.resize(core.window() as usize, 0);
        let layers = layers_of(core, &row);
        let recoded =
            (core.revision > 0 || core.has_ring()).then(|| with_fewer_fillers(core, &layers, task.stores));
        let schedules =
            [layers].into_iter().chain(recoded).map(|layers| Stretch::schedule(core, layers, task));
        schedules.min_by_key(Vec::len).unwrap_or_default()
    };
    tasks(core).into_iter().map(stretch).collect()
}

/// A bound on the words in each stretch, if no result has more than `pulses`.
pub(super) fn longest_stretches(core: &Core, pulses: u32) -> Vec<u32> {
    let longest = |task: Task| {
        // Fillers wait for the newest sample's multiples, end layers, and hand multiples over.
        let fillers = 2 * core.multiples() - 1 + core.layers.max(task.stores);
        let words = task
            .phase
            .map_or_else(|| Stretch::schedule(core, Vec::new(), task).len() as u32, |_| pulses + fillers);
        words.max(task.shortest(core))
    };
    tasks(core).into_iter().map(longest).collect()
}

/// For a folded core whose stretches have these `lengths`: the cycles that each sample occupies it, and the most
/// cycles from a sample to its first result.
pub(super) fn gaps_and_latency(core: &Core, lengths: &[u32]) -> (Vec<u32>, u32) {
    let (mut gaps, mut cycles, mut latency) = (Vec::new(), 0, 0);
    for (task, length) in tasks(core).into_iter().zip(lengths) {
        if task.phase.is_some() && cycles == 0 {
            latency = latency.max(length + 8);
        }
        cycles += length + 1;
        if !task.pause.same_sample {
            gaps.push(std::mem::take(&mut cycles));
        }
    }
    (gaps, latency)
}

struct Stretch<'c> {
    core: &'c Core,
    steps: Vec<Step>,
    /// The multiples of the near half's oldest sample that no word has handed over to the far half yet.
    to_hand_over: Vec<u32>,
}

impl<'c> Stretch<'c> {
    fn schedule(core: &'c Core, mut layers: Vec<Vec<Step>>, task: Task) -> Vec<Step> {
        let Task { stores, pause, .. } = task;
        let mut stretch = Self { core, steps: Vec::new(), to_hand_over: (0..stores).collect() };
        // The centre tap's own pulses hand over the multiples that they read.
        for pulse in layers.iter_mut().flatten().filter(|pulse| 2 * pulse.tap + 1 == core.window()) {
            pulse.hand_over = true;
            stretch.to_hand_over.retain(|&multiple| multiple != pulse.multiple);
        }
        let count = layers.len();
        for (index, layer) in layers.into_iter().enumerate() {
            stretch.add_layer(layer, index + 1 == count);
        }
        while !stretch.to_hand_over.is_empty() || stretch.steps.len() < task.shortest(core) as usize {
            stretch.add_filler();
        }

        let mut steps = stretch.steps;
        let mut was_negative = false;
        for step in &mut steps {
            step.emit = count > 0;
            step.flip = step.negative != was_negative;
            was_negative = step.negative;
        }
        // The core counts up in steps of the new sample, so every second cycle has an odd multiple.
        for (multiple, step) in (0..stores).zip(steps.iter_mut().step_by(2)) {
            step.stored_multiple = Some(multiple);
        }
        let pause_at = steps.len() - 1 - PAUSE_LEAD;
        steps[pause_at].pause = Some(pause);
        steps
    }

    fn add_layer(&mut self, mut pulses: Vec<Step>, is_top: bool) {
        pulses.sort_by_key(|pulse| self.earliest(pulse));
        let last = pulses.iter().rposition(|pulse| may_end_layer(self.core, is_top, pulse.negative));
        let last = last.map(|index| pulses.remove(index));
        for pulse in pulses.into_iter().chain(last) {
            while self.steps.len() < self.earliest(&pulse) {
                self.add_filler();
            }
            self.steps.push(pulse);
        }
        if last.is_none() {
            self.add_filler();
        }
        if let Some(last) = self.steps.last_mut() {
            last.layer_end = !is_top;
        }
    }

    /// A word that adds nothing, and so is free to hand a multiple over.
    fn add_filler(&mut self) {
        let tap = (self.core.window() - 1) / 2;
        let filler = |multiple| Step {
            tap,
            multiple,
            nothing: true,
            drop_far: true,
            hand_over: true,
            ..Step::default()
        };
        let due = self
            .to_hand_over
            .iter()
            .position(|&multiple| self.earliest(&filler(multiple)) <= self.steps.len());
        self.steps.push(filler(due.map_or(0, |index| self.to_hand_over.remove(index))));
    }

    /// The first place in the stretch at which the step's samples have been written.
    fn earliest(&self, step: &Step) -> usize {
        let newest_multiple = if step.tap == 0 && !step.drop_near { step.multiple } else { 0 };
        if self.core.has_ring() {
            return (newest_multiple + 1).saturating_sub(RING_HEAD_START) as usize;
        }
        let stored = 2 * newest_multiple as usize;
        let may_be_just_handed_over = step.tap + 1 == self.core.window() / 2 && !step.drop_far;
        stored.max(may_be_just_handed_over.into())
    }
}
