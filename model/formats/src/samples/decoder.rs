//! From a header to rows of numbers, as the file spells them.

use std::fs::File;

use super::binary::BinaryRows;
use super::planar::Interleaved;
use super::table::TableRows;
use super::text::TextLines;
use super::word_rows::WordRows;
use super::{Format, Info, MAX_CHANNELS, Origin, ReadOptions, sigmf};
use crate::encoding::{Encoding, Kind};
use crate::error::{Error, ErrorKind, Notice, Result, counted};
use crate::source::Source;
use crate::{foreign, npy, wav};

/// The width of integers whose format implies none: text, and 64-bit arrays.
const DEFAULT_BITS: u32 = 16;

pub(super) enum Rows {
    Binary(BinaryRows),
    Table(Box<TableRows>),
    Words(Box<WordRows>),
}

pub(super) struct Decoder {
    pub rows: Rows,
    pub info: Info,
    pub notices: Vec<Notice>,
}

impl Decoder {
    /// Reads the header. `file` is what `source` reads, if that is a regular file.
    pub fn new(
        mut source: Source<'static>,
        file: Option<&File>,
        sigmf: Option<&sigmf::Meta>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let file_bytes = file.map(File::metadata).transpose()?.map(|metadata| metadata.len());
        let mut decoder = match options.format.or(sniff(&mut source)?) {
            Some(Format::Wav) => Self::wav(source, file, file_bytes, options)?,
            Some(Format::Npy) => Self::npy(source, file, options)?,
            Some(Format::Sigmf) => Self::sigmf(source, sigmf.ok_or_else(sigmf::needs_files)?, file_bytes)?,
            Some(format) if format.raw_encoding().is_some() => Self::raw(source, format, options)?,
            format => Self::text(source, file.is_some(), format, options)?,
        };
        if !options.columns.is_empty() && !matches!(decoder.rows, Rows::Table(_)) {
            return Err(Error::invalid("--columns picks from a table of text, and this is not one"));
        }
        let info = &mut decoder.info;
        if let Some(channels) = options.channels.filter(|&channels| channels != info.channels) {
            let found = counted(info.channels as u64, "channel");
            return Err(Error::invalid(format!("it has {found}, but --channels says {channels}")));
        }
        if let Rows::Binary(rows) = &decoder.rows {
            info.length = info.length.or(rows.length(file_bytes));
        }
        let stored_bits = info.origin.encoding.map(|encoding| encoding.bits()).filter(|&bits| bits <= 32);
        info.bits = options.sample_bits.or(stored_bits).unwrap_or(info.bits);
        if let Some((given, own)) = options.rate.zip(info.rate).filter(|(given, own)| given != own) {
            decoder.notices.push(Notice::warning(format!(
                "it states a rate of {own} Hz, and --rate relabels it as {given} Hz; no sample is changed \
                 by that, but `blmac-ctl resample` converts"
            )));
        }
        info.rate = options.rate.or(info.rate);
        Ok(decoder)
    }

    /// Waits for one row, and returns those that are at hand; none at the end.
    pub fn read(&mut self, max_rows: usize) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        match &mut self.rows {
            Rows::Binary(rows) => rows.read(max_rows, &mut values, &mut self.notices)?,
            Rows::Table(rows) => rows.read(max_rows, &mut values, &mut self.notices)?,
            Rows::Words(rows) => rows.read(max_rows, &mut values)?,
        }
        Ok(values)
    }

    fn binary(rows: BinaryRows, format: Format, channels: usize, origin: Origin) -> Self {
        let info = Info { origin, ..Info::new(format, channels, DEFAULT_BITS) };
        Self { rows: Rows::Binary(rows), info, notices: Vec::new() }
    }

    fn wav(
        mut source: Source<'static>,
        file: Option<&File>,
        file_bytes: Option<u64>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let mut header = wav::Header::read(&mut source, file_bytes)?;
        if header.encoding.kind == Kind::Low24 && options.sample_bits == Some(32) {
            header.encoding.kind = Kind::Signed;
        } else if file.is_some() {
            header.settle_padding(source.buffered());
        }
        let wav::Header { encoding, channels, rate, mut extras, data_bytes } = header;
        let declared = data_bytes.map(|bytes| bytes.div_ceil((channels * encoding.bytes) as u64));
        let whole = data_bytes.map(|bytes| bytes / (channels * encoding.bytes) as u64);
        let data_end = data_bytes.map(|bytes| source.position().saturating_add(bytes));
        let rows = BinaryRows::new(source, encoding, channels, whole).padded();
        if let Some((file, end)) = file.zip(data_end) {
            extras.read_trailer(file, end);
        }
        let complex = extras.auxi.is_some() && channels == 2;
        let origin = Origin { encoding: Some(encoding), wav: extras, complex, ..Origin::default() };
        let mut decoder = Self::binary(rows, Format::Wav, channels, origin);
        decoder.info.rate = (rate > 0).then_some(rate.into());
        if declared != whole {
            decoder.notices.push(Notice::warning("cut short: its last sample is not whole, and is dropped"));
        }
        if file.zip(data_end).is_some_and(|(file, end)| wav::has_surplus(file, end)) {
            decoder.notices.push(Notice::warning(
                "data beyond the length in its header is left out; `sox --ignore-length` recovers it",
            ));
        }
        Ok(decoder)
    }

    fn npy(mut source: Source<'static>, file: Option<&File>, options: &ReadOptions) -> Result<Self> {
        let header = npy::Header::read(&mut source)?;
        let (encoding, parts) = (header.encoding, if header.complex { 2 } else { 1 });
        let (down, across) = header.table_shape()?;
        let channels_first = match options.channels {
            Some(channels) => channels as u64 != across.saturating_mul(parts),
            None => down > 0 && across > down && (down == 1 || across > 64),
        };
        let (length, columns) = if channels_first { (across, down) } else { (down, across) };
        let channels = columns.saturating_mul(parts) as usize;
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(Error::invalid(format!("an array of {channels} channels cannot be filtered")));
        }
        if encoding.kind == Kind::Offset && encoding.bytes == 8 {
            return Err(Error::invalid("uint64 samples are not supported; save them as signed integers"));
        }
        let mut whole_rows = None;
        if columns > 1 && length > 1 && channels_first != header.fortran_order {
            let file = file.ok_or_else(|| {
                Error::invalid(
                    "this array stores one channel after another, so it must be a file, not a pipe",
                )
            })?;
            let element_bytes = encoding.bytes * parts as usize;
            let start = source.position();
            let interleaved = Interleaved::new(file.try_clone()?, start, element_bytes, columns, length)?;
            whole_rows = Some(interleaved.rows);
            source = Source::new(interleaved);
        }
        let rows = BinaryRows::new(source, encoding, channels, Some(length));
        let channel_axis = (header.shape.len() > 1).then_some(usize::from(!channels_first));
        let origin =
            Origin { encoding: Some(encoding), complex: header.complex, channel_axis, ..Origin::default() };
        let mut decoder = Self::binary(rows, Format::Npy, channels, origin);
        decoder.info.length = whole_rows;
        if channels_first && columns > 1 {
            let text = format!("read as {columns} channels, one for each row of the array");
            decoder.notices.push(Notice::note(text));
        }
        if encoding.kind == Kind::Offset {
            let text = format!("the samples are unsigned, so {} is zero", 1u64 << (encoding.bits() - 1));
            decoder.notices.push(Notice::note(text));
        }
        Ok(decoder)
    }

    fn sigmf(mut source: Source<'static>, meta: &sigmf::Meta, file_bytes: Option<u64>) -> Result<Self> {
        let &sigmf::Meta { encoding, complex, channels, rate, header_bytes, trailing_bytes, .. } = meta;
        source.skip(header_bytes)?;
        let data_bytes =
            file_bytes.map(|all| all.saturating_sub(header_bytes).saturating_sub(trailing_bytes));
        let declared =
            data_bytes.filter(|_| trailing_bytes > 0).map(|n| n / (channels * encoding.bytes) as u64);
        let rows = BinaryRows::new(source, encoding, channels, declared);
        let sigmf = Some(meta.json.clone());
        let origin = Origin { encoding: Some(encoding), complex, sigmf, ..Origin::default() };
        let mut decoder = Self::binary(rows, Format::Sigmf, channels, origin);
        decoder.info.rate = rate;
        Ok(decoder)
    }

    fn raw(mut source: Source<'static>, format: Format, options: &ReadOptions) -> Result<Self> {
        if let Some(real) = sniff(&mut source)? {
            return Err(Error::invalid(format!("this has a {real} header, so it is not raw {format} data")));
        }
        let encoding = format.raw_encoding().expect("the caller checked that the format is raw");
        let channels = if format.is_iq() { 2 } else { options.channels.unwrap_or(1) };
        let origin = Origin { encoding: Some(encoding), complex: format.is_iq(), ..Origin::default() };
        Ok(Self::binary(BinaryRows::new(source, encoding, channels, None), format, channels, origin))
    }

    fn text(
        source: Source<'static>,
        is_file: bool,
        format: Option<Format>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let advice = foreign::advice(source.buffered());
        let lines = TextLines::new(source, is_file).map_err(|error| match advice {
            Some(advice) => Error::invalid(advice),
            None if format.is_some() || error.kind() != ErrorKind::Invalid => error,
            None => Error::invalid(format!(
                "this is not WAV, .npy or a text of numbers; if it is raw data, give --format, one of {}",
                Format::names(|format| format.raw_encoding().is_some())
            )),
        })?;
        let mut notices = Vec::new();
        let Some(radix) = WordRows::radix_of(&lines, format) else {
            let rows = TableRows::new(lines, format, options, &mut notices)?;
            let format = format.filter(|&format| format != Format::Hex).unwrap_or(rows.format());
            let info = Info::new(format, rows.channels(), DEFAULT_BITS);
            return Ok(Self { rows: Rows::Table(Box::new(rows)), info, notices });
        };
        let rows = WordRows::new(lines, radix, options, &mut notices)?;
        let mut info =
            Info::new(if radix == 2 { Format::Memb } else { Format::Hex }, rows.channels, DEFAULT_BITS);
        if rows.word.is_float() {
            info.format = Format::Csv;
            info.origin.encoding = Some(Encoding::little(Kind::Float, rows.word.bits() as usize / 8));
        } else {
            info.bits = rows.word.bits().clamp(2, 32);
        }
        Ok(Self { rows: Rows::Words(Box::new(rows)), info, notices })
    }
}

/// The format that the first bytes announce. Waits for no more of them than it needs.
fn sniff(source: &mut Source) -> Result<Option<Format>> {
    for (magic, format) in
        wav::MAGICS.map(|magic| (magic, Format::Wav)).into_iter().chain([(npy::MAGIC, Format::Npy)])
    {
        let mut matched = 0;
        while matched < magic.len() && source.peek(matched + 1)?.get(matched) == Some(&magic[matched]) {
            matched += 1;
        }
        if matched == magic.len() {
            return Ok(Some(format));
        }
    }
    Ok(None)
}
