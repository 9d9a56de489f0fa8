//! Puts a job's checked results back in order, whichever boards they came from.
//!
//! Positions count the results of one channel from the start of the job.

use std::collections::{HashMap, VecDeque};

use crate::pool::Pool;
use crate::task::Checked;
use blmac_api::Summary;
use blmac_api::stream::PIECE_SAMPLES;

pub(crate) struct Outbox {
    /// For each channel, the results that include the next one due.
    due: Vec<Option<Checked>>,
    /// How many of `due` are missing.
    lacking: usize,
    /// By channel and position.
    early: HashMap<(usize, u64), Checked>,
    delivered: u64,
    /// Where each stretch that is not wholly delivered ends.
    ends: VecDeque<u64>,
    /// Results that no board has returned yet, over all channels.
    awaited: usize,
}

impl Outbox {
    pub fn new(channels: usize) -> Self {
        let due = (0..channels).map(|_| None).collect();
        Self {
            due,
            lacking: channels,
            early: HashMap::new(),
            delivered: 0,
            ends: VecDeque::new(),
            awaited: 0,
        }
    }

    /// Stretches that have been cut and not wholly delivered.
    pub fn stretches(&self) -> usize {
        self.ends.len()
    }

    pub fn awaits_boards(&self) -> bool {
        self.awaited > 0
    }

    pub fn can_deliver(&self) -> bool {
        self.lacking == 0
    }

    /// Takes note of a new stretch, and returns the position of its first result.
    pub fn expect(&mut self, outputs: usize) -> u64 {
        let position = self.ends.back().copied().unwrap_or(self.delivered);
        self.ends.push_back(position + outputs as u64);
        self.awaited += outputs * self.due.len();
        position
    }

    pub fn fill(&mut self, checked: Checked) {
        self.awaited -= checked.results.len();
        if checked.position == self.delivered {
            self.lacking -= 1;
            let channel = checked.channel;
            self.due[channel] = Some(checked);
        } else {
            self.early.insert((checked.channel, checked.position), checked);
        }
    }

    /// Takes the next piece, which `can_deliver` must have promised, and counts it as delivered.
    pub fn deliver(&mut self, pool: &Pool, summary: &mut Summary) -> Vec<i64> {
        let channels = self.due.len();
        let rests =
            || self.due.iter().flatten().map(|due| &due.results[(self.delivered - due.position) as usize..]);
        let instants = rests().map(<[i64]>::len).fold(PIECE_SAMPLES.div_ceil(channels), usize::min);
        let mut piece = vec![0; instants * channels];
        for (channel, rest) in rests().enumerate() {
            let places = piece[channel..].iter_mut().step_by(channels);
            places.zip(rest).for_each(|(place, &result)| *place = result);
        }
        self.delivered += instants as u64;
        self.ends.pop_front_if(|end| *end == self.delivered);
        summary.samples_checked += piece.len() as u64;

        for due in &mut self.due {
            if let Some(spent) = due.take_if(|due| due.position + due.results.len() as u64 == self.delivered)
            {
                credit(&spent, pool, summary);
                *due = self.early.remove(&(spent.channel, self.delivered));
                self.lacking += usize::from(due.is_none());
            }
        }
        piece
    }
}

fn credit(delivered: &Checked, pool: &Pool, summary: &mut Summary) {
    let slot = &pool.slots[delivered.board];
    slot.metrics.samples.inc_by(delivered.results.len() as u64);
    slot.metrics.clipped.inc_by(delivered.clipped);
    summary.clipped += delivered.clipped;
    if !summary.boards.contains(&slot.name) {
        summary.boards.push(slot.name.clone());
    }
}
