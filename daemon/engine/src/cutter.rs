//! Cuts interleaved samples into windows that can be filtered independently.
//!
//! A *stream* is what one set of rows moves along: a channel, an I/Q pair, or all the channels of a
//! matrix's input.

use blmac_api::{FilterInfo, JobOptions, Mode};
use blmac_model::{Filter, Rows};

/// The rows of each of the filter's channels, in a job of this mode.
pub(crate) fn rows_for(filter: &Filter, mode: Mode) -> Vec<Rows> {
    let rows = |filter: &Filter| filter.rows(if mode == Mode::Same { (filter.taps() - 1) / 2 } else { 0 });
    filter.per_channel().iter().map(rows).collect()
}

pub(crate) struct Cutter {
    filter: FilterInfo,
    options: JobOptions,
    streams: Vec<Stream>,
    /// How many filters there are. Any further streams are like the first.
    filters: usize,
    /// The channels in a stream, before and after filtering.
    input_width: usize,
    output_width: usize,
    stride: u64,
    rows: u64,
    received: u64,
    steps_cut: u64,
    ended: bool,
}

/// Positions count along the stream's samples after `taps - 1` zeros.
struct Stream {
    taps: usize,
    /// Where the next step's window starts.
    next: u64,
    /// Where `samples` starts.
    discarded: u64,
    samples: Vec<i32>,
}

impl Stream {
    fn new(rows: &Rows) -> Self {
        let taps = rows.taps();
        Self { taps, next: rows.first_newest() as u64, discarded: 0, samples: vec![0; taps - 1] }
    }

    fn discard_unneeded(&mut self) {
        let unneeded = (self.next - self.discarded).min(self.samples.len() as u64);
        self.samples.drain(..unneeded as usize);
        self.discarded += unneeded;
    }
}

impl Cutter {
    pub fn new(filter: FilterInfo, rows: &[&Rows], options: JobOptions) -> Self {
        let first = rows[0];
        let streams = options.channels as usize / first.input_width();
        Self {
            filter,
            options,
            streams: rows.iter().cycle().take(streams).map(|rows| Stream::new(rows)).collect(),
            filters: rows.len(),
            input_width: first.input_width(),
            output_width: first.output_width(),
            stride: first.stride() as u64,
            rows: first.rows().len() as u64,
            received: 0,
            steps_cut: 0,
            ended: false,
        }
    }

    /// Samples pushed so far, over all channels.
    pub fn received(&self) -> u64 {
        self.received
    }

    pub fn ended(&self) -> bool {
        self.ended
    }

    pub fn push(&mut self, samples: &[i32]) {
        if let [only] = &mut self.streams[..] {
            only.samples.extend_from_slice(samples);
        } else {
            let channels = self.options.channels as usize;
            let first = (self.received % channels as u64) as usize;
            for (index, &sample) in (first..).zip(samples) {
                self.streams[index % channels / self.input_width].samples.push(sample);
            }
        }
        self.received += samples.len() as u64;
        if !self.delay_may_shrink() {
            self.streams.iter_mut().for_each(Stream::discard_unneeded);
        }
    }

    /// Ends the input, which must hold equally many samples of each channel.
    pub fn finish(&mut self) {
        if self.delay_may_shrink() {
            let (width, delay) = (self.input_width as u64, self.length().saturating_sub(1) / 2);
            for stream in &mut self.streams {
                stream.next = stream.next.min(delay * width + width - 1);
            }
        }
        self.ended = true;
    }

    /// Steps of each stream whose samples are all here.
    pub fn ready(&self) -> usize {
        let results = self.results_left();
        if self.ended {
            return results.div_ceil(self.rows) as usize;
        }
        if self.delay_may_shrink() {
            return 0;
        }
        let samples = self.length() * self.input_width as u64;
        let steps = |stream: &Stream| samples.saturating_sub(stream.next).div_ceil(self.stride);
        self.streams[..self.filters].iter().map(steps).fold(results / self.rows, u64::min) as usize
    }

    /// Takes the next `steps`, from 1 up to `ready()`. Returns how many results of them each stream is
    /// to give, and each stream's window.
    pub fn cut(&mut self, steps: usize) -> (usize, Vec<Vec<i32>>) {
        let results = self.results_left().min(steps as u64 * self.rows) as usize;
        self.steps_cut += steps as u64;
        let window = |stream: &mut Stream| {
            stream.discard_unneeded();
            let length = stream.taps + (steps - 1) * self.stride as usize;
            let mut window = stream.samples[..length.min(stream.samples.len())].to_vec();
            // After the end of the input, samples are zero.
            window.resize(length, 0);
            stream.next += steps as u64 * self.stride;
            stream.discard_unneeded();
            window
        };
        (results, self.streams.iter_mut().map(window).collect())
    }

    /// Samples so far on every channel.
    fn length(&self) -> u64 {
        self.received / u64::from(self.options.channels)
    }

    /// What each stream has still to give if the input ends now.
    fn results_left(&self) -> u64 {
        let results = self.filter.output_length(self.length(), self.options.mode) * self.output_width as u64;
        results.saturating_sub(self.steps_cut * self.rows)
    }

    /// NumPy's `same` centres the results on the input instead, if that is shorter than the filter.
    fn delay_may_shrink(&self) -> bool {
        self.options.mode == Mode::Same
            && self.filter.interpolate.is_none()
            && self.length() < self.filter.taps as u64
    }
}

#[cfg(test)]
mod tests;
