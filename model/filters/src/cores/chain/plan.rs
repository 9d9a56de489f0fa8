//! Chooses the scale at which each signal is stored, and with it the words of every row.
//!
//! The accumulator only shifts right, and rounds at its lowest bit. So a row can have no more layers than it has
//! bits to drop: those that the stage rounds off, and the zeros below an input that is stored scaled up. Samples
//! are scaled by wiring, exact stages pass on what scale they do not use, and any other signal is doubled by a
//! row of its own if that pays.

use std::collections::HashMap;
use std::rc::Rc;

use super::polyphase::{self, Output, Pace, Polyphase};
use super::recode::{Recoded, Row, Triples};
use crate::chain::Chain;
use crate::cores::CoreError;

/// Taps are kept below 2 to this power, so that no count of pulses overflows.
const TAP_BITS: u32 = 40;
/// More halvings than this would leave nothing of any total.
const MOST_HALVINGS: i32 = 256;

/// Signals that are computed alike: a stage's outputs, or a multiple of its inputs. Level 0 is the samples.
pub(super) struct Level {
    /// The level that it reads.
    pub source: usize,
    /// The level that holds three times that, if any does.
    pub triples: Option<usize>,
    pub pace: Pace,
    /// For each output, the rows that it takes in turn.
    rows: Vec<Vec<Rc<Recoded>>>,
    signals: Vec<Signal>,
    /// The most that its totals can be.
    peak_total: f64,
}

impl Level {
    /// The row of each output for result `index`.
    pub fn rows_for(&self, index: usize) -> impl Iterator<Item = &Recoded> {
        self.rows.iter().map(move |rows| &*rows[index % rows.len()])
    }

    fn words(&self) -> u64 {
        let words =
            |rows: &Vec<Rc<Recoded>>| words_of(rows).saturating_mul((self.pace.count / rows.len()) as u64);
        self.rows.iter().map(words).fold(0, u64::saturating_add)
    }
}

/// One channel of a level, which is stored times `2^scale`.
#[derive(Clone, Copy)]
struct Signal {
    scale: i32,
    /// The width and the largest size of what is stored.
    bits: u32,
    peak: f64,
}

/// What a plan may use.
#[derive(Clone, Copy)]
pub(super) struct Means {
    pub value_bits: u32,
    pub sample_shift: u32,
    /// The far copy holds three times each sample.
    pub triples_samples: bool,
    /// Three times a signal is stored beside it, where that saves words.
    pub stores_triples: bool,
}

pub(super) struct Plan {
    pub means: Means,
    /// The channels of the samples, and how many of each a period takes.
    pub inputs: usize,
    pub samples: usize,
    /// Levels 1 and on.
    pub levels: Vec<Level>,
}

impl Plan {
    /// The words of one channel's period.
    pub fn words(&self) -> u64 {
        self.levels.iter().map(Level::words).fold(0, u64::saturating_add)
    }

    pub fn total_bits(&self) -> u32 {
        signed_bits(self.levels.iter().map(|level| level.peak_total).fold(0.0, f64::max))
    }

    /// For each level from 0, the values of a channel in a period, and the channels.
    pub fn extents(&self) -> impl Iterator<Item = (usize, usize)> {
        let computed = self.levels.iter().map(|level| (level.pace.count, level.rows.len()));
        [(self.samples, self.inputs)].into_iter().chain(computed)
    }

    /// How many of `interleave` channels one pass serves. Samples and results must come in turn, so channels can
    /// share words only if a period has one frame in and one out.
    pub fn copies(&self, interleave: usize) -> usize {
        if self.samples == 1 && self.levels.last().is_some_and(|last| last.pace.count == 1) {
            1
        } else {
            interleave
        }
    }

    /// The sample that completes result `index`.
    pub fn newest_sample(&self, mut index: usize) -> usize {
        let mut level = self.levels.len();
        while level > 0 {
            index = self.levels[level - 1].pace.newest(index);
            level = self.levels[level - 1].source;
        }
        index
    }
}

/// Plans one chain by various means. They share most of their rows, which it recodes only once.
pub(super) struct Planner {
    sample_bits: u32,
    inputs: usize,
    samples: usize,
    stages: Rc<[Polyphase]>,
    recoded: HashMap<Row, Rc<Recoded>>,
}

/// The level that a new one reads.
#[derive(Clone)]
struct Source {
    level: usize,
    count: usize,
    signals: Vec<Signal>,
    triples: Triples,
}

impl Planner {
    pub fn new(chain: &Chain) -> Result<Self, CoreError> {
        let (samples, stages) = polyphase::split(chain)?;
        let (sample_bits, inputs) = (chain.format().sample_bits, chain.format().channels);
        Ok(Self { sample_bits, inputs, samples, stages: stages.into(), recoded: HashMap::new() })
    }

    /// The width of the widest signal that is stored, if none is scaled.
    pub fn fewest_value_bits(&self) -> u32 {
        let inner = self.stages.iter().rev().skip(1).map(|stage| stage.output_bits);
        inner.fold(self.sample_bits.max(2), u32::max)
    }

    /// `None` if a signal or a tap would be too wide.
    pub fn plan(&mut self, means: Means) -> Option<Plan> {
        if means.value_bits < self.fewest_value_bits() {
            return None;
        }
        let sample = Signal {
            scale: means.sample_shift as i32,
            bits: self.sample_bits.max(2) + means.sample_shift,
            peak: f64::from(self.sample_bits - 1 + means.sample_shift).exp2(),
        };
        let triples = if means.triples_samples { Triples::Far } else { Triples::None };
        let mut source =
            Source { level: 0, count: self.samples, signals: vec![sample; self.inputs], triples };
        let mut levels: Vec<Level> = Vec::new();
        let stages = self.stages.clone();
        for (index, stage) in stages.iter().enumerate() {
            // Results leave unscaled.
            let room = if index + 1 == stages.len() { 0 } else { means.value_bits - stage.output_bits };
            let mut level = self.stage(stage, &source, room);
            let cost = |level: &Option<Level>| level.as_ref().map_or(u64::MAX, Level::words);

            while let Some(doubled) = self.multiple(&source, 2, means) {
                let larger = Source::of(&doubled, levels.len() + 1);
                let after = self.stage(stage, &larger, room);
                if level.is_some() && cost(&after).saturating_add(doubled.words()) >= cost(&level) {
                    break;
                }
                levels.push(doubled);
                (source, level) = (larger, after);
            }
            let may_store = means.stores_triples && source.triples == Triples::None;
            if let Some(tripled) = self.multiple(&source, 3, means).filter(|_| may_store) {
                let after = self.stage(stage, &Source { triples: Triples::Stored, ..source }, room);
                if cost(&after).saturating_add(tripled.words()) < cost(&level) {
                    levels.push(tripled);
                    level = after.map(|after| Level { triples: Some(levels.len()), ..after });
                }
            }
            levels.push(level?);
            source = Source::of(&levels[levels.len() - 1], levels.len());
        }
        Some(Plan { means, inputs: self.inputs, samples: self.samples, levels })
    }

    /// A level that holds 2 or 3 times its source, if that fits the ring. Doubling raises the scale.
    fn multiple(&mut self, source: &Source, factor: i64, means: Means) -> Option<Level> {
        let mut level = Level::reading(source, Pace { interpolate: 1, decimate: 1, count: source.count });
        for (input, signal) in source.signals.iter().enumerate() {
            let bits = Some(signal.bits + factor as u32 - 1).filter(|&bits| bits <= means.value_bits)?;
            let taps = [vec![0; input], vec![factor]].concat();
            level.rows.push(vec![self.recode(Row {
                taps,
                halvings: 0,
                rounds: false,
                triples: source.triples,
            })]);
            let peak = signal.peak * factor as f64;
            level.signals.push(Signal { scale: signal.scale + i32::from(factor == 2), bits, peak });
            level.peak_total = level.peak_total.max(peak);
        }
        Some(level)
    }

    /// A stage whose outputs may be scaled by up to `room` bits.
    fn stage(&mut self, stage: &Polyphase, source: &Source, room: u32) -> Option<Level> {
        let mut level = Level::reading(source, stage.pace);
        let scale = source.signals.iter().map(|signal| signal.scale).max()?;
        let peak = source.signals.iter().map(|signal| signal.peak).fold(0.0, f64::max);
        for output in &stage.outputs {
            let taps = || output.rows.iter().flatten();
            let rounds = taps().any(|&tap| tap != 0 && (tap.trailing_zeros() as i32) < output.shift);
            // With this many halvings the output is not scaled. An exact one needs only enough for its top layer.
            let all = scale + output.shift;
            let fewest = if rounds { all } else { all - room as i32 };
            let top = taps().filter_map(|tap| tap.abs().checked_ilog2()).max().unwrap_or(0) as i32;
            let choices = (top - 1).clamp(fewest, all)..=(top + 1).clamp(fewest, all);
            let (halvings, rows) = choices
                .filter_map(|halvings| Some((halvings, self.rows(output, source, scale, halvings, rounds)?)))
                .min_by_key(|(_, rows)| words_of(rows))?;

            // Adding the half, and dropping bits from a negative total, each move it by up to 1.
            let bound =
                |gain: fn(&Recoded) -> f64| rows.iter().map(|row| gain(row)).fold(0.0, f64::max) * peak + 2.0;
            level.peak_total = level.peak_total.max(bound(Recoded::peak_gain));
            let bits = stage.output_bits + (all - halvings) as u32;
            let peak = bound(Recoded::gain).min(f64::from(bits - 1).exp2());
            level.signals.push(Signal { scale: all - halvings, bits, peak });
            level.rows.push(rows);
        }
        Some(level)
    }

    /// An output's rows, with taps raised to bring all inputs to one `scale`, and in place of negative `halvings`.
    fn rows(
        &mut self,
        output: &Output,
        source: &Source,
        scale: i32,
        halvings: i32,
        rounds: bool,
    ) -> Option<Vec<Rc<Recoded>>> {
        let raised = |(&tap, signal): (&i64, &Signal)| match (scale - signal.scale - halvings.min(0)) as u32 {
            _ if tap == 0 => Some(0),
            raise => (tap.abs().ilog2() + raise < TAP_BITS).then(|| tap << raise),
        };
        let halvings = halvings.clamp(0, MOST_HALVINGS) as u32;
        let mut recoded = |taps: &Vec<i64>| {
            let taps = taps.iter().zip(source.signals.iter().cycle()).map(raised).collect::<Option<_>>()?;
            Some(self.recode(Row { taps, halvings, rounds, triples: source.triples }))
        };
        output.rows.iter().map(&mut recoded).collect()
    }

    fn recode(&mut self, row: Row) -> Rc<Recoded> {
        self.recoded.entry(row).or_insert_with_key(|row| Rc::new(Recoded::new(row.clone()))).clone()
    }
}

impl Level {
    fn reading(source: &Source, pace: Pace) -> Self {
        Self {
            source: source.level,
            triples: None,
            pace,
            rows: Vec::new(),
            signals: Vec::new(),
            peak_total: 0.0,
        }
    }
}

impl Source {
    fn of(level: &Level, number: usize) -> Self {
        Self {
            level: number,
            count: level.pace.count,
            signals: level.signals.clone(),
            triples: Triples::None,
        }
    }
}

fn words_of(rows: &[Rc<Recoded>]) -> u64 {
    rows.iter().map(|row| row.words()).fold(0, u64::saturating_add)
}

/// The width that holds a signed number of this size.
fn signed_bits(peak: f64) -> u32 {
    (peak + 1.0).log2().floor() as u32 + 2
}
