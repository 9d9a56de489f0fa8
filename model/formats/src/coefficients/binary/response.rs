//! Impulse responses in WAV files.

use blmac_model::FilterSpec;

use super::body;
use crate::coefficients::FilterFlags;
use crate::coefficients::candidate::{Candidate, check_count, scale_down};
use crate::document::too_many_numbers;
use crate::error::{Result, note};
use crate::source::Source;
use crate::wav;

/// Over all channels: ten seconds of stereo, as an impulse response may be mostly silence.
const MAX_RESPONSE_SAMPLES: usize = 1 << 21;

/// A full-scale sample is a coefficient of 1. Unless the user chooses, each channel filters its own.
pub(super) fn parse(bytes: &[u8], flags: &FilterFlags) -> Result<Vec<Candidate>> {
    let mut source = Source::new(bytes);
    let mut header = wav::Header::read(&mut source, Some(bytes.len() as u64))?;
    let data = body(bytes, &source, header.data_bytes)?;
    header.settle_padding(data);
    let wav::Header { encoding, channels, rate, .. } = header;
    if data.len() / encoding.bytes > MAX_RESPONSE_SAMPLES {
        return Err(too_many_numbers());
    }
    check_count(channels)?;
    let channel = |n: usize| {
        let rows = data.chunks_exact(channels * encoding.bytes);
        let samples = rows.map(|row| encoding.decode(&row[n * encoding.bytes..][..encoding.bytes]));
        let mut spec = FilterSpec::new(samples.collect());
        scale_down(&mut spec, if encoding.is_float() { 1.0 } else { f64::from(encoding.bits() - 1).exp2() });
        spec.sample_rate = (rate > 0).then_some(rate.into());
        spec
    };
    if channels > 1 && flags.pick.is_none() && !flags.complex {
        let stereo =
            if channels == 4 { ", or on a stereo one they are the paths LL, LR, RL and RR" } else { "" };
        let note = note!("each of its {channels} channels filters that channel of a recording{stereo}");
        let spec = FilterSpec::per_channel((0..channels).map(channel).collect());
        return Ok(vec![Candidate::new(Ok(spec)).noting([note])]);
    }
    let name = |n: usize| if channels == 2 { ["left", "right"][n] } else { "" };
    let candidate = |n: usize| Candidate::new(Ok(channel(n))).named(name(n)).at(format!("channel {}", n + 1));
    Ok((0..channels).map(candidate).collect())
}
