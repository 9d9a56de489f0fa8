//! Puts a job's checked results back in order, whichever boards they came from.
//!
//! Positions count the results of one stream from the start of the job.

use std::collections::{HashMap, VecDeque};

use blmac_api::Summary;
use blmac_api::stream::PIECE_SAMPLES;

use crate::task::Checked;

pub(crate) struct Outbox {
    /// The channels of results that one stream gives.
    width: usize,
    /// For each stream, the results that include the next one due.
    due: Vec<Option<Checked>>,
    /// How many of `due` are missing.
    lacking: usize,
    /// By stream and position.
    early: HashMap<(usize, u64), Checked>,
    delivered: u64,
    /// Where each cut that is not wholly delivered ends.
    ends: VecDeque<u64>,
    /// Results that no board has returned yet, over all streams.
    awaited: usize,
}

impl Outbox {
    pub fn new(streams: usize, width: usize) -> Self {
        Self {
            width,
            due: (0..streams).map(|_| None).collect(),
            lacking: streams,
            early: HashMap::new(),
            delivered: 0,
            ends: VecDeque::new(),
            awaited: 0,
        }
    }

    /// Cuts of the input whose results are not all delivered.
    pub fn cuts(&self) -> usize {
        self.ends.len()
    }

    pub fn awaits_boards(&self) -> bool {
        self.awaited > 0
    }

    pub fn can_deliver(&self) -> bool {
        self.lacking == 0
    }

    /// Takes note that each stream will give this many more results, and returns the first one's position.
    pub fn expect(&mut self, results: usize) -> u64 {
        let position = self.ends.back().copied().unwrap_or(self.delivered);
        self.ends.push_back(position + results as u64);
        self.awaited += results * self.due.len();
        position
    }

    pub fn fill(&mut self, checked: Checked) {
        self.awaited -= checked.results.len();
        if checked.position == self.delivered {
            self.lacking -= 1;
            let stream = checked.stream;
            self.due[stream] = Some(checked);
        } else {
            self.early.insert((checked.stream, checked.position), checked);
        }
    }

    /// Interleaves the next results, which `can_deliver` must have promised, and counts them as delivered.
    pub fn deliver(&mut self, summary: &mut Summary) -> Vec<i64> {
        let (width, channels) = (self.width, self.width * self.due.len());
        let rests =
            || self.due.iter().flatten().map(|due| &due.results[(self.delivered - due.position) as usize..]);
        let instants =
            rests().map(|rest| rest.len() / width).fold(PIECE_SAMPLES.div_ceil(channels), usize::min);
        let mut results = vec![0; instants * channels];
        for (stream, rest) in rests().enumerate() {
            for (instant, own) in results.chunks_mut(channels).zip(rest.chunks(width)) {
                instant[stream * width..][..width].copy_from_slice(own);
            }
        }
        self.delivered += (instants * width) as u64;
        self.ends.pop_front_if(|end| *end == self.delivered);
        summary.samples_checked += results.len() as u64;

        for due in &mut self.due {
            if let Some(spent) = due.take_if(|due| due.position + due.results.len() as u64 == self.delivered)
            {
                credit(&spent, summary);
                *due = self.early.remove(&(spent.stream, self.delivered));
                self.lacking += usize::from(due.is_none());
            }
        }
        results
    }
}

fn credit(delivered: &Checked, summary: &mut Summary) {
    let slot = &delivered.board;
    slot.metrics.samples.inc_by(delivered.results.len() as u64);
    slot.metrics.clipped.inc_by(delivered.clipped);
    summary.clipped += delivered.clipped;
    summary.lowered_baud = summary.lowered_baud.into_iter().chain(slot.lowered_baud()).min();
    if !summary.boards.contains(&slot.name) {
        summary.boards.push(slot.name.clone());
    }
}
