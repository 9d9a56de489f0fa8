//! A fast core's image. Its words also fill the delay line and change the rate, so the core needs no logic for either.
//!
//! An image is one period of the rate change, cut into *stretches* that each end in a pause. A stretch takes in a
//! sample, gives a result, or does both.

use super::step::{Pause, Step, layers_of};
use super::{Core, MAX_CODE_WORDS, Provision};
use crate::rows::gcd;

/// The words that a fast core has already fetched when it sees a pause.
const PAUSE_LEAD: usize = 2;
/// A result must have left the pipeline before the next stretch ends.
const SHORTEST_STRETCH: usize = 7;

/// A fast core's next code address is the last one shifted up, with a 1 coming in if an even number of these bits
/// are set. From 0, that visits every address but the highest, and takes one LUT where a counter takes one a bit.
pub fn fetch_feedback(address_bits: u32) -> u32 {
    const FROM_4_BITS: [u32; 13] =
        [0xc, 0x14, 0x30, 0x60, 0xb8, 0x110, 0x240, 0x500, 0x829, 0x100d, 0x2015, 0x6000, 0xd008];
    FROM_4_BITS[address_bits.clamp(4, 16) as usize - 4]
}

/// The addresses in the order that the core fetches them.
pub(super) fn fetch_order(core: &Core) -> impl Iterator<Item = u32> + use<> {
    let (feedback, words) = (fetch_feedback(core.address_bits()), core.code_words);
    let next = move |address: &u32| Some((address << 1 | !(address & feedback).count_ones() & 1) % words);
    std::iter::successors(Some(0), next).take(words as usize - 1)
}

/// Room for the longest of the paper's filters, scaled to this core's sizes.
pub(super) fn usual_code_words(core: &Core) -> u32 {
    let coded_taps = if core.provision == Provision::Any { core.taps } else { core.taps.div_ceil(2) };
    let pulses = coded_taps * core.layers * if core.largest_digit == 3 { 9 } else { 7 } / 32;
    let intake = core.largest_digit.max(SHORTEST_STRETCH as u32) * core.decimate.saturating_sub(1);
    (pulses + intake + core.interpolate * core.layers).next_power_of_two().clamp(256, MAX_CODE_WORDS)
}

/// The samples that one pass through the image takes, and the results that it gives.
pub(super) fn period(core: &Core) -> (u32, u32) {
    let common = gcd(core.interpolate as usize, core.decimate as usize) as u32;
    (core.decimate / common, core.interpolate / common)
}

pub(super) fn steps(core: &Core, coefficients: &[i32]) -> Vec<Step> {
    let (up, down) = (core.interpolate as usize, core.decimate as usize);
    let samples = period(core).0 as usize;
    let mut steps = Vec::new();
    for sample in 0..samples {
        // The outputs that are kept, of those for which this sample is the newest. Each meets every Lth coefficient.
        let first = (sample * up).next_multiple_of(down) - sample * up;
        let mut phases: Vec<Option<usize>> = (first..up).step_by(down).map(Some).collect();
        phases.resize(phases.len().max(1), None);
        for (index, phase) in phases.iter().enumerate() {
            let layers = phase.map(|phase| {
                let mut row: Vec<i32> = coefficients.iter().skip(phase).step_by(up).copied().collect();
                row.resize(core.window() as usize, 0);
                layers_of(core, &row)
            });
            let same_sample = index + 1 < phases.len();
            let pause = Pause { same_sample, rewind: !same_sample && sample + 1 == samples };
            steps.extend(Stretch::schedule(core, layers.unwrap_or_default(), index == 0, pause));
        }
    }
    steps
}

struct Stretch {
    window: u32,
    steps: Vec<Step>,
    /// The multiples of the near half's oldest sample that no word hands over to the far half yet.
    to_hand_over: Vec<u32>,
}

impl Stretch {
    fn schedule(core: &Core, mut layers: Vec<Vec<Step>>, takes_sample: bool, pause: Pause) -> Vec<Step> {
        let stores = if takes_sample { core.multiples() } else { 0 };
        let mut stretch =
            Self { window: core.window(), steps: Vec::new(), to_hand_over: (0..stores).collect() };
        // The centre tap's own pulses hand over the multiples that they read.
        for pulse in layers.iter_mut().flatten().filter(|pulse| 2 * pulse.tap + 1 == core.window()) {
            pulse.hand_over = true;
            stretch.to_hand_over.retain(|&multiple| multiple != pulse.multiple);
        }
        let count = layers.len();
        for (index, layer) in layers.into_iter().enumerate() {
            stretch.add_layer(layer, index + 1 == count);
        }
        while !stretch.to_hand_over.is_empty()
            || stretch.steps.len() < SHORTEST_STRETCH.max((2 * stores as usize).saturating_sub(1))
        {
            stretch.add_filler();
        }

        let mut steps = stretch.steps;
        let mut was_negative = false;
        for step in &mut steps {
            (step.emit, step.flip) = (count > 0, step.negative != was_negative);
            was_negative = step.negative;
        }
        // The core adds the new sample up once a cycle, so every other sum is an odd multiple.
        for (multiple, step) in (0..stores).zip(steps.iter_mut().step_by(2)) {
            step.stored_multiple = Some(multiple);
        }
        let pause_at = steps.len() - 1 - PAUSE_LEAD;
        steps[pause_at].pause = Some(pause);
        steps
    }

    fn add_layer(&mut self, mut pulses: Vec<Step>, is_top: bool) {
        // The total is complemented after a negative pulse, so a layer ends on a positive one or on a filler.
        pulses.sort_by_key(|pulse| self.earliest(pulse));
        let last = pulses.iter().rposition(|pulse| !pulse.negative).map(|index| pulses.remove(index));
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
        let tap = (self.window - 1) / 2;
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
        let stored = if step.tap == 0 && !step.drop_near { 2 * step.multiple as usize } else { 0 };
        let may_be_just_handed_over = step.tap + 1 == self.window / 2 && !step.drop_far;
        stored.max(may_be_just_handed_over.into())
    }
}
