//! Filters in binary files: NumPy's arrays and archives, WAV impulse responses, and raw taps.

use std::io::Read;

use blmac_model::{FilterSpec, MAX_TAPS};
use flate2::read::DeflateDecoder;
use num_complex::Complex64;
use rawzip::{CompressionMethod, ZipArchive};

use super::candidate::{Candidate, check_count, scale_down, spec_of};
use super::variables::{Variable, into_rows};
use super::{MAX_FILE_BYTES, Options, check_numbers, decode, too_many_numbers};
use crate::encoding::{Encoding, Kind};
use crate::error::{Error, Notice, Result};
use crate::source::Source;
use crate::words::{Word, WordType};
use crate::{npy, wav};

/// Over all channels: ten seconds of stereo, as an impulse response may be mostly silence.
const MAX_RESPONSE_SAMPLES: usize = 1 << 21;

/// The rows of a `.npy` file.
pub(super) fn array(bytes: &[u8]) -> Result<Vec<Vec<Complex64>>> {
    let mut source = Source::new(bytes);
    let header = npy::Header::read(&mut source)?;
    let (rows, columns) = header.table_shape()?;
    check_numbers(rows * columns)?;
    let encoding = header.encoding.without_offset();
    let element_bytes = encoding.bytes * if header.complex { 2 } else { 1 };
    let data = body(bytes, &source, Some(rows * columns * element_bytes as u64))?;
    let values = data.chunks_exact(element_bytes).map(|element| number(element, encoding)).collect();
    Ok(into_rows(values, rows as usize, header.fortran_order))
}

/// A real number, or two that make a complex one.
fn number(bytes: &[u8], encoding: Encoding) -> Complex64 {
    let (real, imaginary) = bytes.split_at(encoding.bytes);
    Complex64::new(encoding.decode(real), if imaginary.is_empty() { 0.0 } else { encoding.decode(imaginary) })
}

/// The arrays of numbers in a `.npz` file. `None` if it is not a zip archive of arrays.
pub(super) fn archive(bytes: &[u8]) -> Result<Option<Vec<Variable>>> {
    if !bytes.starts_with(b"PK\x03\x04") || !bytes.windows(4).any(|name| name == b".npy") {
        return Ok(None);
    }
    let damaged = || Error::invalid("this .npz file is damaged or cut short");
    let archive = ZipArchive::from_slice(bytes).map_err(|_| damaged())?;
    let (mut entries, mut variables) = (archive.entries(), Vec::new());
    let (mut bytes_left, mut numbers) = (MAX_FILE_BYTES, 0);
    while let Some(header) = entries.next_entry().map_err(|_| damaged())? {
        let path = String::from_utf8_lossy(header.file_path().as_ref()).into_owned();
        let Some(name) = path.strip_suffix(".npy") else { continue };
        let entry = archive.get_entry(header.wayfinder()).map_err(|_| damaged())?;
        let contents: Box<dyn Read> = match header.compression_method() == CompressionMethod::DEFLATE {
            true => Box::new(DeflateDecoder::new(entry.data())),
            false => Box::new(entry.data()),
        };
        let mut unpacked = Vec::new();
        entry
            .verifying_reader(contents)
            .take(bytes_left as u64 + 1)
            .read_to_end(&mut unpacked)
            .map_err(|_| damaged())?;
        bytes_left = bytes_left.checked_sub(unpacked.len()).ok_or_else(too_many_numbers)?;
        // Strings and Python objects are notes beside the filter.
        if npy::Header::read(&mut Source::new(&unpacked[..])).is_ok() {
            let rows = array(&unpacked);
            numbers += rows.iter().flatten().map(Vec::len).sum::<usize>();
            check_numbers(numbers as u64).and(check_count(variables.len()))?;
            variables.push(Variable::new(name, rows));
        }
    }
    if variables.is_empty() {
        return Err(Error::invalid("it has no array of integers, floats or complex numbers"));
    }
    Ok(Some(variables))
}

/// A full-scale sample is a coefficient of 1. Unless the user chooses, each channel filters its own.
pub(super) fn impulse_response(bytes: &[u8], options: &Options) -> Result<Vec<Candidate>> {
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
    if channels > 1 && options.pick.is_none() && !options.complex {
        let note =
            Notice::note(format!("each of its {channels} channels filters that channel of a recording"));
        return Ok(vec![
            Candidate::new(Ok(FilterSpec::per_channel((0..channels).map(channel).collect()))).noting([note]),
        ]);
    }
    let name = |n: usize| if channels == 2 { ["left", "right"][n] } else { "" };
    let candidate = |n: usize| Candidate::new(Ok(channel(n))).named(name(n)).at(format!("channel {}", n + 1));
    Ok((0..channels).map(candidate).collect())
}

/// The data after a header. Unlike a recording, a filter that is cut short is of no use.
fn body<'a>(bytes: &'a [u8], header: &Source, length: Option<u64>) -> Result<&'a [u8]> {
    let rest = &bytes[header.position() as usize..];
    let length = length.unwrap_or(rest.len() as u64);
    usize::try_from(length).ok().and_then(|length| rest.get(..length)).ok_or_else(|| {
        Error::invalid(format!("cut short: it has {} of its {length} bytes of coefficients", rest.len()))
    })
}

/// Little-endian taps with no header, whose type the user or the extension gives. `None` if neither does.
pub(super) fn raw(bytes: &[u8], extension: &str, options: &Options) -> Result<Option<Vec<Candidate>>> {
    let extension = if extension == "cfile" { "cf32" } else { extension };
    // As in `cf32` and `fc32`.
    let is_complex = matches!(extension.as_bytes(), [b'c', b'f' | b's', ..] | [b'f' | b's', b'c', ..]);
    let named = if is_complex { extension.replacen('c', "", 1) } else { extension.to_owned() }.parse().ok();
    let Some(word_type) = options.word_type.or(named).filter(|_| !is_text(bytes)) else { return Ok(None) };
    let kind = match word_type {
        WordType::Signed(_) => Kind::Signed,
        WordType::Unsigned(_) => Kind::Unsigned,
        WordType::Single | WordType::Double => Kind::Float,
    };
    let encoding = Encoding::little(kind, word_type.bits() as usize / 8);
    let element_bytes = encoding.bytes * if is_complex && named.is_some() { 2 } else { 1 };
    if !word_type.bits().is_multiple_of(8) || !bytes.len().is_multiple_of(element_bytes) {
        return Err(Error::invalid(format!(
            "its {} bytes are not a whole number of {word_type} taps",
            bytes.len()
        )));
    }
    check_numbers((bytes.len() / element_bytes) as u64)?;
    let taps: Vec<Complex64> =
        bytes.chunks_exact(element_bytes).map(|element| number(element, encoding)).collect();
    let peak = taps.iter().map(|tap| tap.l1_norm()).fold(0.0, f64::max);
    if word_type.is_float() && peak != 0.0 && !(1e-12..1e12).contains(&peak) {
        return Err(Error::invalid(format!(
            "as {word_type} taps its largest is {peak:.1e}, so it is of another type"
        )));
    }
    let is_in_doubt = word_type.is_float() || options.word_type.is_some();
    let doubt = float_type(bytes).filter(|&float| is_in_doubt && float != word_type);
    let doubt =
        doubt.map(|float| Notice::warning(format!("its bytes look like {float} taps, not {word_type}")));
    Ok(Some(vec![Candidate::new(Ok(spec_of(&taps))).noting(doubt)]))
}

/// The float type that makes sense of the bytes, if one does.
fn float_type(bytes: &[u8]) -> Option<WordType> {
    let words = |size: usize| -> Vec<Word> {
        let word =
            |bytes| Word { bits: Encoding::little(Kind::Unsigned, size).word(bytes), width: 8 * size as u32 };
        bytes.chunks_exact(size).take(MAX_TAPS).map(word).collect()
    };
    let reading = |size| {
        WordType::float_for(&words(size), 8 * size as u32).filter(|_| bytes.len().is_multiple_of(size))
    };
    // Two singles read as one double, but a double reads as two singles only if its low bits are all zero.
    let are_round = words(8).iter().all(|word| word.bits.trailing_zeros() >= 29);
    if are_round { reading(8).or(reading(4)) } else { reading(4).or(reading(8)) }
}

pub(super) fn is_text(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(4096)];
    // Small 16-bit integers read as UTF-16, so that needs its byte-order mark.
    let has_mark = matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, 0, 0xfe, 0xff, ..]);
    let is_legible = |text: String| {
        let legible = text.chars().filter(|c| c.is_ascii_graphic() || c.is_ascii_whitespace()).count();
        4 * legible >= 3 * text.chars().count() && text.contains(|c: char| c.is_ascii_hexdigit())
    };
    (has_mark || !start.contains(&0)) && decode(start).is_ok_and(is_legible)
}

/// The error for a file that could not be read as text, if that is because it is not text.
pub(super) fn raw_advice(bytes: &[u8]) -> Option<Error> {
    let is_wide_text =
        || decode(bytes).is_ok_and(|text| text.chars().all(|c| c.is_ascii_graphic() || c.is_whitespace()));
    let is_binary = !is_text(bytes) && (str::from_utf8(bytes).is_err() || bytes.iter().any(|&byte| byte < 9));
    let advice = match float_type(bytes) {
        Some(float) => format!("give --taps-format f{}, which its bytes look like", float.bits()),
        None => "give their type with --taps-format: s8, s16, s24, s32, f32 or f64".into(),
    };
    (is_binary && !is_wide_text()).then(|| {
        Error::invalid(format!(
            "this is binary data with no header; if it is raw little-endian taps, {advice}"
        ))
    })
}
