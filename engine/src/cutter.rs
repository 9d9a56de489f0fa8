//! Cuts a stream of interleaved samples into stretches that can be filtered independently.

use std::ops::Range;

use blmac_api::Mode;

/// A run of consecutive kept results on every channel, with the samples that they need.
#[derive(Debug)]
pub(crate) struct Stretch {
    /// Interleaved; each channel begins with taps-1 samples of history.
    samples: Vec<i32>,
    channels: usize,
    taps: usize,
    decimate: usize,
}

impl Stretch {
    /// The samples that some of one channel's results need.
    pub fn window(&self, channel: usize, outputs: Range<usize>) -> Vec<i32> {
        let from = &self.samples[outputs.start * self.decimate * self.channels + channel..];
        let length = self.taps + (outputs.len() - 1) * self.decimate;
        from.iter().step_by(self.channels).take(length).copied().collect()
    }
}

/// Positions count along the full convolution. The input is led by taps-1 zeros, so the result
/// at position `n` needs instants `n..n + taps` of that padded input.
pub(crate) struct Cutter {
    channels: u64,
    taps: u64,
    decimate: u64,
    mode: Mode,
    buffer: Vec<i32>,
    /// Samples of the padded input that came before `buffer`.
    discarded: u64,
    received: u64,
    /// The position of the next result. In mode `same`, the first depends on whether the input
    /// is shorter than the filter, so it is not known at once.
    next: Option<u64>,
    /// The position after the last result, once the input has ended.
    end: Option<u64>,
}

impl Cutter {
    pub fn new(channels: usize, taps: usize, decimate: u32, mode: Mode) -> Self {
        Self {
            channels: channels as u64,
            taps: taps as u64,
            decimate: decimate.into(),
            mode,
            buffer: vec![0; channels * (taps - 1)],
            discarded: 0,
            received: 0,
            next: (mode != Mode::Same).then_some(0),
            end: None,
        }
    }

    /// Samples pushed so far, over all channels.
    pub fn received(&self) -> u64 {
        self.received
    }

    pub fn ended(&self) -> bool {
        self.end.is_some()
    }

    pub fn push(&mut self, samples: &[i32]) {
        self.buffer.extend_from_slice(samples);
        self.received += samples.len() as u64;
        if self.next.is_none() && self.received / self.channels >= self.taps {
            self.next = Some((self.taps - 1) / 2);
        }
        self.discard_unneeded();
    }

    /// Ends the input, which must hold equally many samples of each channel.
    pub fn finish(&mut self) {
        let length = self.received / self.channels;
        let same_start = length.min(self.taps).saturating_sub(1) / 2;
        self.next.get_or_insert(same_start);
        self.end = Some(match self.mode {
            _ if length == 0 => 0,
            Mode::Causal => length,
            Mode::Same => same_start + length.max(self.taps),
            Mode::Full => length + self.taps - 1,
        });
        self.buffer.resize(self.buffer.len() + (self.channels * (self.taps - 1)) as usize, 0);
        self.discard_unneeded();
    }

    /// Results on each channel whose samples are all here.
    pub fn ready(&self) -> usize {
        let Some(next) = self.next else { return 0 };
        let instants = (self.discarded + self.buffer.len() as u64) / self.channels;
        let reach = self.end.unwrap_or(instants + 1 - self.taps);
        reach.saturating_sub(next).div_ceil(self.decimate) as usize
    }

    /// Takes the next `outputs` results, from 1 up to `ready()`.
    pub fn cut(&mut self, outputs: usize) -> Stretch {
        let instants = self.taps + (outputs as u64 - 1) * self.decimate;
        let samples = self.buffer[..(instants * self.channels) as usize].to_vec();
        self.next = self.next.map(|next| next + outputs as u64 * self.decimate);
        self.discard_unneeded();
        Stretch {
            samples,
            channels: self.channels as usize,
            taps: self.taps as usize,
            decimate: self.decimate as usize,
        }
    }

    fn discard_unneeded(&mut self) {
        let unneeded =
            (self.next.unwrap_or(0) * self.channels - self.discarded).min(self.buffer.len() as u64);
        self.buffer.drain(..unneeded as usize);
        self.discarded += unneeded;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Filters through the cutter, feeding and cutting in pieces of random size.
    fn through_cutter(h: &[i32], x: &[i32], channels: usize, decimate: usize, mode: Mode) -> Vec<i32> {
        let mut random = fastrand::Rng::with_seed(x.len() as u64);
        let mut cutter = Cutter::new(channels, h.len(), decimate as u32, mode);
        let (mut rest, mut results) = (x, Vec::new());
        while !cutter.ended() || cutter.ready() > 0 {
            if cutter.ready() > 0 && (cutter.ended() || random.bool()) {
                let outputs = random.usize(1..=cutter.ready());
                let stretch = cutter.cut(outputs);
                for (output, channel) in (0..outputs).flat_map(|j| (0..channels).map(move |c| (j, c))) {
                    let window = stretch.window(channel, output..output + 1);
                    results.push(window.iter().rev().zip(h).map(|(x, h)| x * h).sum());
                }
            } else if rest.is_empty() {
                cutter.finish();
            } else {
                cutter.push(rest.split_off(..random.usize(1..=rest.len().min(9))).unwrap());
            }
        }
        results
    }

    #[test]
    fn modes_agree_with_numpy() {
        let run = |h: &[i32], x: &[i32], mode| through_cutter(h, x, 1, 1, mode);
        assert_eq!(run(&[1, 2, 3, 4], &[1, 10, 100, 0, 0], Mode::Same), [12, 123, 234, 340, 400]);
        assert_eq!(run(&[1, 2, 3, 4, 5], &[1, 10], Mode::Same), [1, 12, 23, 34, 45]);
        assert_eq!(run(&[1, 2, 3, 4, 5], &[1, 10, 100], Mode::Same), [12, 123, 234, 345, 450]);
        assert_eq!(run(&[1, 2, 3], &[1, 10], Mode::Full), [1, 12, 23, 30]);
        assert_eq!(run(&[1, 2, 3], &[1, 10], Mode::Causal), [1, 12]);
        assert!(run(&[1, 2, 3], &[], Mode::Full).is_empty());
    }

    #[test]
    fn cuts_channels_and_decimation_change_nothing() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let (channels, decimate) = (random.usize(1..4), random.usize(1..12));
            let h: Vec<i32> = (0..random.usize(1..9)).map(|_| random.i32(-99..99)).collect();
            let length = random.usize(1..30);
            let x: Vec<i32> = (0..length * channels).map(|_| random.i32(-99..99)).collect();
            let (mode, start, count) = [
                (Mode::Causal, 0, length),
                (Mode::Same, (length.min(h.len()) - 1) / 2, length.max(h.len())),
                (Mode::Full, 0, length + h.len() - 1),
            ][random.usize(..3)];
            let at = |n: usize, channel: usize| -> i32 {
                let sample = |k| n.checked_sub(k).and_then(|i| x.get(i * channels + channel)).unwrap_or(&0);
                h.iter().enumerate().map(|(k, h)| h * sample(k)).sum()
            };
            let expected: Vec<i32> = (start..start + count)
                .step_by(decimate)
                .flat_map(|n| (0..channels).map(move |c| at(n, c)))
                .collect();
            assert_eq!(through_cutter(&h, &x, channels, decimate, mode), expected, "{mode:?} {h:?} {x:?}");
        }
    }
}
