//! Cuts one stage's interleaved samples into windows that can be filtered independently.
//!
//! A *stream* is what one set of rows moves along: a channel, an I/Q pair, or all the channels that one
//! output's paths read. An *instant* is one sample of every channel.

use std::sync::Arc;

use blmac_model::chain::Stream;

/// Where a stream's windows lie.
#[derive(Clone)]
pub(crate) struct Geometry {
    /// The stage's input channels that are interleaved in the stream.
    pub inputs: Vec<usize>,
    /// The output channels that are interleaved in its results.
    pub outputs: usize,
    /// The samples in a window, and from one window to the next.
    pub taps: usize,
    pub stride: usize,
    /// Where in the stream the first window's newest sample is.
    pub first_newest: usize,
    /// The instants of results from each window. It is the same for all the streams of a stage.
    pub instants: usize,
}

impl Geometry {
    pub fn of(Stream { inputs, rows, .. }: &Stream) -> Self {
        Self {
            inputs: inputs.clone(),
            outputs: rows.output_width(),
            taps: rows.taps(),
            stride: rows.stride(),
            first_newest: rows.first_newest(),
            instants: rows.rows().len() / rows.output_width(),
        }
    }
}

/// How many results a stage is to give.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    /// Instants of results, if the input ends now.
    pub instants: u64,
    /// NumPy's `same` centres the results on the input instead of on the filter, if the input is shorter.
    pub may_centre_on_input: bool,
}

pub(crate) struct Cutter {
    lines: Vec<Line>,
    /// The stream whose windows reach furthest ahead.
    latest: usize,
    channels: usize,
    /// The samples of an instant that is not complete.
    partial: Vec<i32>,
    length: u64,
    extent: Extent,
    steps_cut: u64,
    ended: bool,
}

/// One stream's samples. Positions count along them after `taps - 1` zeros.
struct Line {
    geometry: Geometry,
    /// Where the next step's window starts.
    next: u64,
    /// Where `samples` starts.
    discarded: u64,
    samples: Vec<i32>,
}

impl Line {
    fn discard_unneeded(&mut self) {
        let unneeded = (self.next - self.discarded).min(self.samples.len() as u64);
        self.samples.drain(..unneeded as usize);
        self.discarded += unneeded;
    }

    fn cut(&mut self, steps: usize) -> Arc<Vec<i32>> {
        self.discard_unneeded();
        let length = self.geometry.taps + (steps - 1) * self.geometry.stride;
        let mut window = self.samples[..length.min(self.samples.len())].to_vec();
        // After the end of the input, samples are zero.
        window.resize(length, 0);
        self.next += (steps * self.geometry.stride) as u64;
        self.discard_unneeded();
        Arc::new(window)
    }
}

impl Cutter {
    pub fn new(channels: usize, streams: &[Geometry]) -> Self {
        let line = |geometry: &Geometry| Line {
            next: geometry.first_newest as u64,
            discarded: 0,
            samples: vec![0; geometry.taps - 1],
            geometry: geometry.clone(),
        };
        let reach = |&stream: &usize| streams[stream].first_newest / streams[stream].inputs.len();
        Self {
            lines: streams.iter().map(line).collect(),
            latest: (0..streams.len()).max_by_key(reach).unwrap_or(0),
            channels,
            partial: Vec::new(),
            length: 0,
            extent: Extent::default(),
            steps_cut: 0,
            ended: false,
        }
    }

    /// Whole instants so far.
    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn ended(&self) -> bool {
        self.ended
    }

    /// It must be kept up to date with the input, and be final before `finish`.
    pub fn set_extent(&mut self, extent: Extent) {
        self.extent = extent;
        if !extent.may_centre_on_input {
            self.lines.iter_mut().for_each(Line::discard_unneeded);
        }
    }

    pub fn push(&mut self, samples: &[i32]) {
        self.partial.extend_from_slice(samples);
        let rest = self.partial.split_off(self.partial.len() / self.channels * self.channels);
        let whole = std::mem::replace(&mut self.partial, rest);
        for Line { geometry: Geometry { inputs, .. }, samples, .. } in &mut self.lines {
            if inputs.len() == self.channels {
                samples.extend_from_slice(&whole);
            } else {
                samples.extend(
                    whole.chunks(self.channels).flat_map(|all| inputs.iter().map(|&input| all[input])),
                );
            }
        }
        self.length += (whole.len() / self.channels) as u64;
    }

    pub fn finish(&mut self) {
        if self.extent.may_centre_on_input {
            let delay = self.length.saturating_sub(1) / 2;
            for line in &mut self.lines {
                line.next = line.next.min((delay + 1) * line.geometry.inputs.len() as u64 - 1);
            }
        }
        self.ended = true;
    }

    /// Steps of each stream whose samples are all here.
    pub fn ready(&self) -> usize {
        let Line { geometry, next, .. } = &self.lines[self.latest];
        let (left, each) = (self.instants_left(), geometry.instants as u64);
        if self.ended {
            return left.div_ceil(each) as usize;
        }
        if self.extent.may_centre_on_input {
            return 0;
        }
        let samples = self.length * geometry.inputs.len() as u64;
        samples.saturating_sub(*next).div_ceil(geometry.stride as u64).min(left / each) as usize
    }

    /// Takes the next `steps`, from 1 up to `ready()`. Returns how many instants of results they are to give,
    /// and each stream's window.
    pub fn cut(&mut self, steps: usize) -> (usize, Vec<Arc<Vec<i32>>>) {
        let instants = self.instants_left().min((steps * self.lines[0].geometry.instants) as u64);
        self.steps_cut += steps as u64;
        (instants as usize, self.lines.iter_mut().map(|line| line.cut(steps)).collect())
    }

    fn instants_left(&self) -> u64 {
        self.extent.instants.saturating_sub(self.steps_cut * self.lines[0].geometry.instants as u64)
    }
}
