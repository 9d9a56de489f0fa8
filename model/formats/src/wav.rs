//! WAV headers, read and written without seeking so that they work on pipes.
//!
//! `hound` reads neither RF64 nor big-endian files, and must seek to write.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::encoding::{Encoding, Kind};
use crate::error::{Error, Notice, Result, ensure, invalid};
use crate::source::Source;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
/// What follows the format tag in an extensible header's sub-format GUID.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
/// The same for Ambisonic B-format.
const AMBISONIC_TAIL: [u8; 14] = [0, 0, 0x21, 7, 0xd3, 0x11, 0x86, 0x44, 0xc8, 0xc1, 0xca, 0, 0, 0];
/// Where an `auxi` chunk states the sample rate.
const AUXI_RATE: std::ops::Range<usize> = 36..40;
const MAX_AUXI_BYTES: u64 = 1 << 16;
const MAX_TRAILING_CHUNKS: usize = 16;
pub(crate) const MAGICS: [&[u8]; 4] = [b"RIFF", b"RIFX", b"RF64", b"BW64"];
/// The data length that sox writes to a pipe, and takes to mean "read to the end".
const SOX_UNKNOWN: u32 = 0x7fff_f000;
/// The most data whose length a header's 32-bit fields can state.
pub(crate) const MAX_DATA_BYTES: u64 = u32::MAX as u64 - 256 - MAX_AUXI_BYTES;
/// The part of a `fmt ` or `ds64` chunk that says anything we use.
const USEFUL_CHUNK_BYTES: u64 = 40;

pub(crate) struct Header {
    pub encoding: Encoding,
    pub channels: usize,
    pub rate: u32,
    pub extras: Extras,
    /// `None` in a streamed file, whose data runs to the end.
    pub data_bytes: Option<u64>,
}

/// What a header says beyond the layout of its samples, and an output should say too.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Extras {
    /// The speaker positions of an extensible header.
    channel_mask: Option<u32>,
    ambisonic: bool,
    /// The chunk in which SDR programs keep the time and the tuned frequency.
    pub auxi: Option<Vec<u8>>,
}

impl Extras {
    /// Makes the `auxi` chunk agree with a new sample rate, if it stated the old one.
    pub fn change_rate(&mut self, old: u32, new: u32) {
        let field = self.auxi.as_mut().and_then(|auxi| auxi.get_mut(AUXI_RATE));
        if let Some(field) = field.filter(|field| **field == old.to_le_bytes()) {
            field.copy_from_slice(&new.to_le_bytes());
        }
    }

    /// Takes an `auxi` chunk from among those after the samples. Warns if something other than a chunk or a tag
    /// follows them, as when a recorder was cut off.
    pub fn read_trailer(&mut self, file: &File, data_end: u64) -> Option<Notice> {
        let read = |at: u64, length: u64| {
            let mut bytes = vec![0; length as usize];
            file.read_exact_at(&mut bytes, at).ok().map(|()| bytes)
        };
        let (next, mut at) = (read(data_end, 8)?, data_end);
        for _ in 0..MAX_TRAILING_CHUNKS {
            at += at % 2;
            let Some(head) = read(at, 8) else { break };
            let size = Encoding::little(Kind::Unsigned, 4).word(&head[4..]);
            if head.starts_with(b"auxi") && size <= MAX_AUXI_BYTES {
                self.auxi = read(at + 8, size).or(self.auxi.take());
            }
            at += 8 + size;
        }
        // A pad byte may come first.
        let is_named = next[..4].windows(3).any(|name| name.iter().all(u8::is_ascii_alphanumeric));
        let text = "data beyond the length in its header is left out; `sox --ignore-length` recovers it";
        (!is_named).then(|| Notice::warning(text))
    }
}

pub(crate) fn is_wav(start: &[u8]) -> bool {
    MAGICS.iter().any(|magic| start.starts_with(magic))
}

impl Header {
    /// Reads up to the first sample.
    pub fn read(source: &mut Source, file_bytes: Option<u64>) -> Result<Self> {
        let cut_short = || invalid!("this WAV file ends before its samples begin");
        let advice = "convert it with sox, or if it is raw data, give --format (such as s16)";
        ensure!(!source.peek(4)?.is_empty(), "it is empty, with no WAV header");
        ensure!(is_wav(source.buffered()), "this is not a WAV file; {advice}");
        let riff = source.take(12)?.ok_or_else(cut_short)?;
        ensure!(&riff[8..] == b"WAVE", "this is not a WAV file; {advice}");
        let order = Encoding { kind: Kind::Signed, bytes: 4, big_endian: riff.starts_with(b"RIFX") };
        let riff_end = order.word(&riff[4..8]) + 8;
        let (mut header, mut long_data_bytes, mut auxi) = (None, None, None);
        loop {
            let chunk = source.take(8)?.ok_or_else(cut_short)?;
            let (id, size) = (&chunk[..4], order.word(&chunk[4..]));
            if id == b"data" {
                let mut header: Self =
                    header.ok_or_else(|| invalid!("this WAV file has no format before its samples"))?;
                let streamed = match size {
                    // An empty recording differs from an unfinished one by the chunks that follow it.
                    0 => riff_end <= source.position() || riff_end >= u64::from(SOX_UNKNOWN),
                    _ => header.is_placeholder(size) && file_bytes != Some(riff_end),
                };
                let data_bytes = long_data_bytes.or((!streamed).then_some(size));
                header.extras.auxi = auxi;
                return Ok(Self { data_bytes, ..header });
            }
            let is_kept = id == b"auxi" && size <= MAX_AUXI_BYTES;
            let wanted = if is_kept { size } else { size.min(USEFUL_CHUNK_BYTES) };
            let body = source.take(wanted as usize)?.ok_or_else(cut_short)?;
            match id {
                b"fmt " => header = Some(Self::parse_format(&body, order)?),
                b"ds64" => long_data_bytes = body.get(8..16).map(|b| order.word(b)).filter(|&size| size > 0),
                _ if is_kept => auxi = Some(body.clone()),
                _ => {}
            }
            source.skip(size - body.len() as u64)?;
            // Some writers leave out the pad byte. No chunk's name starts with a zero or a space.
            if size % 2 == 1 && source.peek(1)?.first().is_some_and(|byte| !byte.is_ascii_alphabetic()) {
                source.consume(1);
            }
        }
    }

    fn parse_format(body: &[u8], order: Encoding) -> Result<Self> {
        let field = |at: usize, bytes: usize| {
            let damaged = || invalid!("this WAV file's format chunk is too short");
            body.get(at..at + bytes).map(|bytes| order.word(bytes)).ok_or_else(damaged)
        };
        let (channels, row_bytes, bits) = (field(2, 2)? as usize, field(12, 2)? as usize, field(14, 2)?);
        let (mut tag, mut extras) = (field(0, 2)? as u16, Extras::default());
        if tag == EXTENSIBLE {
            // In a big-endian file, writers differ over which half of the GUID's first field has the tag.
            tag = (field(24, 2)? | field(26, 2)?) as u16;
            extras.channel_mask = Some(field(20, 4)? as u32);
            extras.ambisonic = body.ends_with(&AMBISONIC_TAIL[6..]);
        }
        let is_padded = tag == PCM && bits == 24 && row_bytes == 4 * channels;
        let bytes = if is_padded { 4 } else { bits.div_ceil(8) as usize };
        let kind = match (tag, bytes) {
            _ if is_padded => Kind::Low24,
            (PCM, 1) => Kind::Offset,
            (PCM, 2..=4) => Kind::Signed,
            (FLOAT, 4 | 8) => Kind::Float,
            _ => return Err(unsupported(tag, bits)),
        };
        ensure!(
            channels > 0 && row_bytes == channels * bytes,
            "this WAV header contradicts itself: {channels} channels of {bits} bits in {row_bytes} bytes"
        );
        let encoding = Encoding { kind, bytes, ..order };
        Ok(Self { encoding, channels, rate: field(4, 4)? as u32, extras, data_bytes: None })
    }

    /// Reads 24 bits in 4 bytes as 32 if `data`, the first samples, shows that they fill the high three.
    pub fn settle_padding(&mut self, data: &[u8]) {
        let encoding = self.encoding;
        let stated = self.data_bytes.map_or(usize::MAX, |bytes| bytes as usize);
        let mut words = data[..data.len().min(stated)].chunks_exact(4);
        if encoding.kind == Kind::Low24 && words.any(|word| encoding.decode(word).abs() > f64::from(1 << 23))
        {
            self.encoding.kind = Kind::Signed;
        }
    }

    /// Whether `size` is what a program writes when it cannot seek back: sox's value (rounded down to
    /// whole rows), or the largest that a signed or an unsigned field holds.
    fn is_placeholder(&self, size: u64) -> bool {
        let row_bytes = (self.channels * self.encoding.bytes) as u64;
        let near = |mark: u32| u64::from(mark).checked_sub(size).is_some_and(|gap| gap <= row_bytes);
        near(SOX_UNKNOWN) || near(1 << 31) || size > u64::from(u32::MAX - 128)
    }

    /// The bytes before the first sample. Their count does not depend on the length.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let too_many = |_| invalid!("a WAV file cannot hold {} channels", self.channels);
        let row_bytes = u16::try_from(self.channels * self.encoding.bytes).map_err(too_many)?;
        let bits = self.encoding.bits() as u16;
        let tag = if self.encoding.is_float() { FLOAT } else { PCM };

        let mut format = Vec::new();
        format.extend(if self.extras.channel_mask.is_some() { EXTENSIBLE } else { tag }.to_le_bytes());
        format.extend((self.channels as u16).to_le_bytes());
        format.extend(self.rate.to_le_bytes());
        format.extend(self.rate.saturating_mul(row_bytes.into()).to_le_bytes());
        format.extend([row_bytes, bits].map(u16::to_le_bytes).concat());
        if let Some(mask) = self.extras.channel_mask {
            let tail = if self.extras.ambisonic { AMBISONIC_TAIL } else { GUID_TAIL };
            format.extend([22, bits].map(u16::to_le_bytes).concat());
            format.extend([&mask.to_le_bytes()[..], &tag.to_le_bytes(), &tail].concat());
        } else if tag == FLOAT {
            format.extend([0, 0]);
        }

        let data_bytes =
            self.data_bytes.filter(|&bytes| bytes <= MAX_DATA_BYTES).map_or(SOX_UNKNOWN, |n| n as u32);
        let mut chunks = [&b"WAVEfmt "[..], &(format.len() as u32).to_le_bytes(), &format].concat();
        if tag == FLOAT {
            let rows = data_bytes / u32::from(row_bytes);
            chunks.extend([*b"fact", 4u32.to_le_bytes(), rows.to_le_bytes()].concat());
        }
        if let Some(auxi) = &self.extras.auxi {
            chunks.extend([b"auxi", &(auxi.len() as u32).to_le_bytes()[..], auxi].concat());
            chunks.resize(chunks.len().next_multiple_of(2), 0);
        }
        chunks.extend([*b"data", data_bytes.to_le_bytes()].concat());
        let riff_bytes = chunks.len() as u32 + data_bytes.next_multiple_of(2);
        Ok([&b"RIFF"[..], &riff_bytes.to_le_bytes(), &chunks].concat())
    }
}

fn unsupported(tag: u16, bits: u64) -> Error {
    let coding = match tag {
        PCM => format!("{bits}-bit integer"),
        FLOAT => format!("{bits}-bit float"),
        2 | 0x11 => "ADPCM".into(),
        6 => "A-law".into(),
        7 => "mu-law".into(),
        0x55 => "MP3".into(),
        _ => format!("compressed (format {tag:#x})"),
    };
    invalid!("{coding} WAV samples are not supported; convert them with `sox IN -e signed -b 16 OUT.wav`")
}
