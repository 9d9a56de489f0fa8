//! Puts one stage's checked results back in order, whichever boards they came from.
//!
//! Positions here count instants, each of which is one result on every channel.

use std::collections::{HashMap, VecDeque};

use blmac_api::stream::PIECE_SAMPLES;

use crate::task::Checked;

pub(crate) struct Outbox {
    streams: Vec<Stream>,
    channels: usize,
    /// How many streams have nothing `due`.
    lacking: usize,
    /// By stream and position.
    early: HashMap<(usize, u64), Checked>,
    delivered: u64,
    /// Where each cut that is not wholly delivered ends.
    ends: VecDeque<u64>,
    /// Results that no board has returned yet, over all streams.
    awaited: usize,
}

struct Stream {
    /// The channels of results that it gives.
    width: usize,
    /// The results that include the next one to deliver.
    due: Option<Checked>,
}

impl Stream {
    fn results_from(&self, position: u64) -> &[i64] {
        self.due
            .as_ref()
            .map_or(&[], |due| &due.results[(position * self.width as u64 - due.position) as usize..])
    }
}

impl Outbox {
    pub fn new(widths: Vec<usize>) -> Self {
        Self {
            channels: widths.iter().sum(),
            lacking: widths.len(),
            streams: widths.into_iter().map(|width| Stream { width, due: None }).collect(),
            early: HashMap::new(),
            delivered: 0,
            ends: VecDeque::new(),
            awaited: 0,
        }
    }

    pub fn channels(&self) -> usize {
        self.channels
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

    /// Takes note that this many more instants will come, and returns the first one's position.
    pub fn expect(&mut self, instants: usize) -> u64 {
        let position = self.ends.back().copied().unwrap_or(self.delivered);
        self.ends.push_back(position + instants as u64);
        self.awaited += instants * self.channels;
        position
    }

    pub fn fill(&mut self, stream: usize, checked: Checked) {
        self.awaited -= checked.results.len();
        let position = checked.position / self.streams[stream].width as u64;
        if position == self.delivered {
            self.lacking -= 1;
            self.streams[stream].due = Some(checked);
        } else {
            self.early.insert((stream, position), checked);
        }
    }

    /// Interleaves the next results, which `can_deliver` must have promised. `spent` is shown each task whose
    /// results have now all gone.
    pub fn deliver(&mut self, mut spent: impl FnMut(Checked)) -> Vec<i64> {
        let available =
            self.streams.iter().map(|stream| stream.results_from(self.delivered).len() / stream.width);
        let instants = available.fold(PIECE_SAMPLES.div_ceil(self.channels), usize::min);
        let (mut results, mut first) = (vec![0; instants * self.channels], 0);
        for stream in &self.streams {
            let own = stream.results_from(self.delivered).chunks(stream.width);
            for (instant, own) in results.chunks_mut(self.channels).zip(own) {
                instant[first..][..stream.width].copy_from_slice(own);
            }
            first += stream.width;
        }
        self.delivered += instants as u64;
        self.ends.pop_front_if(|end| *end == self.delivered);

        for (index, stream) in self.streams.iter_mut().enumerate() {
            if stream.results_from(self.delivered).is_empty() {
                let next = self.early.remove(&(index, self.delivered));
                self.lacking += usize::from(next.is_none());
                std::mem::replace(&mut stream.due, next).into_iter().for_each(&mut spent);
            }
        }
        results
    }
}
