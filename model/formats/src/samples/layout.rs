//! How results are laid out in an output: its header, and each value's encoding.

use std::io::Write;

use super::scaling::{Results, Step};
use super::{Format, Info, MAX_CHANNELS, Origin, WriteOptions, sigmf};
use crate::encoding::{Encoding, Kind, signed_range};
use crate::error::{Error, ErrorKind, Notice, Result, counted, ensure, note, warning};
use crate::{npy, wav};

const ASSUMED_RATE: f64 = 48_000.0;

pub(super) struct Layout {
    pub format: Format,
    pub channels: usize,
    /// `None` for text.
    encoding: Option<Encoding>,
    /// The width of an integer, unless it is written in decimal.
    bits: Option<u32>,
    /// How results become floats, if they are written as floats.
    pub floats: Option<Results>,
    /// Added to every integer, so that an unsigned output has its zero where the input had.
    bias: i64,
    wav_rate: u32,
    input_rate: Option<f64>,
    /// The output's rate over the input's.
    pub rate_factor: (u32, u32),
    /// What the output keeps of the input.
    origin: Origin,
}

impl Layout {
    pub fn new(
        format: Format,
        input: &Info,
        options: &WriteOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let (channels, result_bits) = (input.channels, options.result_bits.unwrap_or(input.bits));
        let are_valid = [input.bits, result_bits].iter().all(|bits| (1..=32).contains(bits));
        ensure!(
            (1..=MAX_CHANNELS).contains(&channels) && are_valid,
            "{channels} channels of {result_bits} bits"
        );
        let found = counted(channels as u64, "channel");
        ensure!(!format.is_iq() || channels == 2, "{format} holds I and Q, but the results have {found}");
        let loses_bits = format.holds_only_floats() && options.exact;
        ensure!(!loses_bits, "{format} cannot hold exact results; {WIDE_FORMATS}");
        let mut origin = input.origin.clone();
        let wants_integers = options.exact || options.result_bits.is_some();
        let is_float = format.holds_only_floats()
            || origin.float_step.is_some() && input.keeps_floats_in(format) && !wants_integers;
        let encoding = choose_encoding(format, input, options, is_float);

        // Of a rounded result. The full scale of integers is 1.
        let size = origin.float_step.unwrap_or(f64::from(input.bits - 1).exp2().recip())
            * (f64::from(input.bits) - f64::from(result_bits)).exp2();
        let rounded = vec![Step { size, error: origin.float_step.map_or(0.0, |_| size) }; channels];
        let floats = is_float.then(|| Results::new(origin.sums.take().unwrap_or(rounded), input.bits));
        if origin.float_step.is_some() && !is_float {
            notices.push(note!("the results are integers, on a scale where 1.0 is {}", size.recip()));
        }
        let mut bias = 0;
        if let Some(encoding) = encoding.filter(|_| !is_float && !options.exact) {
            notices.extend(width_notice(format, encoding, input, options.result_bits)?);
            let is_like_input = encoding.kind == Kind::Offset && format == input.format && !wants_integers;
            let middle = 1 << (encoding.bits() - 1);
            bias = origin.zero.filter(|_| is_like_input).map_or(0, |zero| zero - middle);
        }
        let word_bits = matches!(format, Format::Hex | Format::Memb).then_some(if options.exact {
            64
        } else {
            result_bits
        });
        let bits = encoding.map(Encoding::bits).or(word_bits);
        let (rate_factor, mut wav_rate) = ((options.interpolate.max(1), options.decimate.max(1)), 0);
        if format == Format::Wav {
            wav_rate = whole_rate(input.rate, rate_factor, notices);
            origin.wav.change_rate(input.rate.unwrap_or(0.0) as u32, wav_rate);
        }
        // NumPy has no complex integers.
        origin.complex = options.complex.unwrap_or(origin.complex)
            && (is_float || format == Format::Sigmf)
            && channels.is_multiple_of(2);
        let input_rate = input.rate;
        Ok(Self { format, channels, encoding, bits, floats, bias, wav_rate, input_rate, rate_factor, origin })
    }

    /// The text of the `.sigmf-meta` file for this many rows.
    pub fn sigmf_meta(&self, rows: u64) -> String {
        let encoding = self.encoding.expect("SigMF is binary");
        sigmf::describe(&self.origin, encoding, self.channels, self.input_rate, self.rate_factor, rows)
    }

    /// The header for this many rows, or for an unknown number. Empty if the format has none.
    pub fn header(&self, rows: Option<u64>) -> Result<Vec<u8>> {
        let Self { channels, wav_rate: rate, origin: Origin { complex, channel_axis, .. }, .. } = *self;
        match (self.format, self.encoding) {
            (Format::Wav, Some(encoding)) => {
                let data_bytes = rows.map(|rows| rows * (channels * encoding.bytes) as u64);
                wav::Header { encoding, channels, rate, extras: self.origin.wav.clone(), data_bytes }
                    .to_bytes()
            }
            (Format::Npy, Some(encoding)) => {
                let mut shape = vec![rows.unwrap_or(0)];
                let columns = if complex { channels / 2 } else { channels } as u64;
                if let Some(axis) = channel_axis.or((columns > 1).then_some(1)) {
                    shape.insert(axis, columns);
                }
                // Interleaved samples are a channels-first array in Fortran's order.
                let fortran_order = channel_axis == Some(0);
                Ok(npy::Header { encoding, complex, fortran_order, shape }.to_bytes())
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Appends the result that has `index` others before it.
    pub fn encode(&mut self, value: i64, index: u64, out: &mut Vec<u8>) -> Result<()> {
        let channels = self.channels as u64;
        let too_large = |value: &dyn std::fmt::Debug, room: &str| {
            let cause = format!("result {} is {value:?}, which does not fit {room}", index / channels);
            Err(Error::new(ErrorKind::DoesNotFit, cause))
        };
        let end = || match self.format {
            _ if (index + 1).is_multiple_of(channels) => '\n',
            Format::Csv => ',',
            _ => ' ',
        };
        let float = self.floats.as_mut().map(|floats| floats.float(value));
        let overflows =
            |float: f64| float.is_infinite() || self.bits == Some(32) && (float as f32).is_infinite();
        match (float, self.encoding, self.bits) {
            (Some(float), ..) if overflows(float) => return too_large(&float, "the output's floats"),
            (Some(float), Some(encoding), _) => encoding.encode_float(float, out),
            (Some(float), None, _) => write!(out, "{float:?}{}", end())?,
            (None, _, Some(bits)) if !signed_range(bits).contains(&value.saturating_add(self.bias)) => {
                return too_large(&value, &format!("{bits} bits; {WIDE_FORMATS}"));
            }
            (None, Some(encoding), _) => encoding.encode_integer(value + self.bias, out),
            (None, None, Some(bits)) => {
                let word = value as u64 & u64::MAX >> (64 - bits);
                match self.format {
                    Format::Memb => writeln!(out, "{word:00$b}", bits as usize)?,
                    _ => writeln!(out, "{word:00$x}", bits.div_ceil(4) as usize)?,
                }
            }
            (None, None, None) => write!(out, "{value}{}", end())?,
        }
        Ok(())
    }
}

const WIDE_FORMATS: &str = "write to .txt, .csv, .npy or .s64, which hold any result";

fn choose_encoding(format: Format, input: &Info, options: &WriteOptions, is_float: bool) -> Option<Encoding> {
    let (exact, stored) = (options.exact, input.origin.encoding.filter(|_| options.result_bits.is_none()));
    let needed_bytes = options.result_bits.unwrap_or(input.bits).div_ceil(8) as usize;
    let stays = |own: &Encoding| own.bytes >= needed_bytes && own.kind != Kind::Unsigned;
    let own = stored.filter(|_| input.format == format && input.origin.zero.is_none()).filter(stays);
    let (kind, bytes) = match format {
        Format::Wav | Format::Sigmf if exact => (Kind::Signed, 4),
        Format::Npy if exact => (Kind::Signed, 8),
        Format::Wav | Format::Npy | Format::Sigmf if is_float => {
            let default_bytes = if format == Format::Npy { 8 } else { 4 };
            (Kind::Float, stored.map_or(default_bytes, |stored| stored.bytes.max(4)))
        }
        Format::Wav => {
            let bytes = stored.map(|own| own.bits() as usize / 8).filter(|&bytes| bytes <= 4);
            let bytes = bytes.unwrap_or(0).max(needed_bytes);
            (if bytes == 1 { Kind::Offset } else { Kind::Signed }, bytes)
        }
        Format::Npy | Format::Sigmf => {
            own.map_or((Kind::Signed, needed_bytes.next_power_of_two()), |own| (own.kind, own.bytes))
        }
        _ => return format.raw_encoding(),
    };
    Some(Encoding::little(kind, bytes))
}

fn width_notice(
    format: Format,
    encoding: Encoding,
    input: &Info,
    result_bits: Option<u32>,
) -> Result<Option<Notice>> {
    if let Some(bits) = result_bits {
        let room = encoding.bits();
        ensure!(room >= bits, "{format} cannot hold {bits}-bit results; give --result-bits {room}");
        let note = note!("the {bits}-bit results are written as {room}-bit samples, not rescaled");
        return Ok((room > bits && format != Format::Npy).then_some(note));
    }
    let stored_bits = input.origin.encoding.map(Encoding::bits);
    let (from, to) = (stored_bits.map_or(input.bits, |bits| bits.min(input.bits)), encoding.bits());
    let text = format!("results of {from}-bit input are written as {to}-bit samples, not rescaled");
    let text = format!("{text} (--result-bits rescales)");
    if to < input.bits {
        return Ok(Some(warning!("{text}; one that does not fit is an error")));
    }
    Ok((to > from && stored_bits != Some(to)).then(|| Notice::note(text)))
}

fn whole_rate(input_rate: Option<f64>, (up, down): (u32, u32), notices: &mut Vec<Notice>) -> u32 {
    if input_rate.is_none() {
        notices.push(warning!(
            "the input has no sample rate, so {ASSUMED_RATE} Hz is assumed; --rate gives one"
        ));
    }
    let rate = input_rate.unwrap_or(ASSUMED_RATE) * f64::from(up) / f64::from(down);
    let whole = (rate.round() as u32).max(1);
    if f64::from(whole) != rate {
        notices.push(warning!("a WAV header cannot state {rate:.3} Hz, so it says {whole} Hz"));
    }
    whole
}
