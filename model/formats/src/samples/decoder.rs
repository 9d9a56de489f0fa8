//! From a header to rows of numbers, as the file spells them.

use std::fs::File;

use super::binary::BinaryRows;
use super::capture::Capture;
use super::options::BitOrder;
use super::rearranged::{Bits, unpacked};
use super::shape::Shape;
use super::table::TableRows;
use super::text::TextLines;
use super::word_rows::WordRows;
use super::zero::Zero;
use super::{Format, Info, MAX_CHANNELS, Origin, ReadOptions, sigmf};
use crate::encoding::{Encoding, Kind};
use crate::error::{Error, ErrorKind, Notice, Result, counted, ensure, invalid};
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
    pub zero: Zero,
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
        let mut format = options.format.or(sniff(&mut source)?);
        if format.is_none() && options.is_bit_stream() && Bits::of(&mut source)? != Bits::Text {
            format = Some(Format::U8);
        }
        let mut decoder = match format {
            Some(Format::Wav) => Self::wav(source, file, file_bytes, options)?,
            Some(Format::Npy) => Self::npy(source, file, options)?,
            Some(Format::Sigmf) => Self::sigmf(source, sigmf.ok_or_else(sigmf::needs_files)?, file_bytes)?,
            Some(format) if format.raw_encoding().is_some() => {
                Self::raw(source, format, file_bytes, options)?
            }
            format => Self::text(source, file.is_some(), format, options)?,
        };
        let is_raw = decoder.info.format.raw_encoding().is_some();
        let misplaced = match decoder.rows {
            _ if options.bit_order.is_some() && !(is_raw && options.is_bit_stream()) => {
                Some("--bit-order is for a raw file with --sample-bits 1")
            }
            Rows::Binary(_) | Rows::Words(_) if !options.columns.is_empty() => {
                Some("--columns picks from a table of text, and this is not one")
            }
            Rows::Binary(_) if options.radix.is_some() => Some("--radix is for text, and this is not"),
            _ => None,
        };
        misplaced.map_or(Ok(()), |cause| Err(Error::invalid(cause)))?;
        decoder.zero = Zero::new(&decoder.info, options, &mut decoder.notices);
        decoder.info.origin.zero = options.zero;
        let info = &mut decoder.info;
        if let Some(channels) = options.channels.filter(|&channels| channels != info.channels) {
            let found = counted(info.channels as u64, "channel");
            return Err(invalid!("it has {found}, but --channels says {channels}"));
        }
        if let (Rows::Binary(rows), false) = (&decoder.rows, is_raw) {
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
        self.zero.centre(&mut values);
        Ok(values)
    }

    fn binary(rows: BinaryRows, format: Format, channels: usize, origin: Origin) -> Self {
        let info = Info { origin, ..Info::new(format, channels, DEFAULT_BITS) };
        Self::of(Rows::Binary(rows), info, Vec::new())
    }

    fn of(rows: Rows, info: Info, notices: Vec<Notice>) -> Self {
        Self { rows, info, notices, zero: Zero::default() }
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
        ensure!((1..=MAX_CHANNELS).contains(&channels), "an array of {channels} channels cannot be filtered");
        ensure!(
            encoding.kind != Kind::Offset || encoding.bytes < 8,
            "uint64 samples are not supported; save them as signed integers"
        );
        let (rows, whole_rows) = if columns > 1 && length > 1 && channels_first != header.fortran_order {
            let (rows, whole) =
                BinaryRows::by_columns(&source, file, (encoding, parts as usize), (length, columns))?;
            (rows, Some(whole))
        } else {
            (BinaryRows::new(source, encoding, channels, Some(length)), None)
        };
        let channel_axis = (header.shape.len() > 1).then_some(usize::from(!channels_first));
        let origin =
            Origin { encoding: Some(encoding), complex: header.complex, channel_axis, ..Origin::default() };
        let mut decoder = Self::binary(rows, Format::Npy, channels, origin);
        decoder.info.length = whole_rows;
        if channels_first && columns > 1 {
            let text = format!("read as {columns} channels, one for each row of the array");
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

    fn raw(
        mut source: Source<'static>,
        format: Format,
        mut bytes: Option<u64>,
        options: &ReadOptions,
    ) -> Result<Self> {
        if let Some(real) = sniff(&mut source)? {
            return Err(invalid!("this has a {real} header, so it is not raw {format} data"));
        }
        let mut encoding = format.raw_encoding().expect("the caller checked that the format is raw");
        let channels = if format.is_iq() { 2 } else { options.channels.unwrap_or(1) };
        let mut notice = None;
        if options.is_bit_stream() && !encoding.is_float() {
            if options.bit_order.is_none() && Bits::of(&mut source)? == Bits::OneInEachNumber {
                let text =
                    "its bytes are all 0 or 1, so each number is one sample; --bit-order reads packed bits";
                notice = Some(Notice::warning(text));
            } else {
                let order = options.bit_order.unwrap_or(BitOrder::Msb);
                let text =
                    "read as packed 1-bit samples, the highest bit first; --bit-order lsb reverses that";
                notice = options.bit_order.is_none().then(|| Notice::note(text));
                source = unpacked(source, encoding, order);
                encoding = Encoding::little(Kind::Unsigned, 1);
                bytes = bytes.map(|bytes| bytes.saturating_mul(8));
            }
        }
        let rows = BinaryRows::new(source, encoding, channels, None);
        let origin = Origin { encoding: Some(encoding), complex: format.is_iq(), ..Origin::default() };
        let info = Info { origin, length: rows.length(bytes), ..Info::new(format, channels, DEFAULT_BITS) };
        Ok(Self::of(Rows::Binary(rows), info, Vec::from_iter(notice)))
    }

    fn text(
        source: Source<'static>,
        is_file: bool,
        format: Option<Format>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let advice = foreign::advice(source.buffered());
        let explain = |error: Error| match &advice {
            Some(advice) => Error::invalid(advice),
            None if format.is_some() || error.kind() != ErrorKind::Invalid => error,
            None => invalid!(
                "this is not WAV, .npy or a text of numbers; if it is raw data, give --format, one of {}",
                Format::names(|format| format.raw_encoding().is_some())
            ),
        };
        let (mut lines, mut notices) = (TextLines::new(source, is_file).map_err(explain)?, Vec::new());
        let shape = if let Some(capture) = Capture::read(&mut lines)? {
            Shape::of_capture(capture, &lines, options, &mut notices)?
        } else {
            lines.find_rows().map_err(explain)?;
            if let Some(radix) = WordRows::radix_of(&lines, format, options) {
                return Self::words(lines, radix, options);
            }
            Shape::of_table(&mut lines, format, options, &mut notices)?
        };
        let rows = TableRows::new(lines, shape, options);
        let format =
            format.filter(|format| matches!(format, Format::Txt | Format::Csv)).unwrap_or(rows.format());
        let bits = rows.bus_bits().map_or(DEFAULT_BITS, |bits| bits.clamp(DEFAULT_BITS, 32));
        let info = Info::new(format, rows.channels(), bits);
        Ok(Self::of(Rows::Table(Box::new(rows)), info, notices))
    }

    fn words(lines: TextLines, radix: u32, options: &ReadOptions) -> Result<Self> {
        let mut notices = Vec::new();
        let rows = WordRows::new(lines, radix, options, &mut notices)?;
        let mut info =
            Info::new(if radix == 2 { Format::Memb } else { Format::Hex }, rows.channels, DEFAULT_BITS);
        if rows.word.is_float() {
            info.format = Format::Csv;
            info.origin.encoding = Some(Encoding::little(Kind::Float, rows.word.bits() as usize / 8));
        } else {
            info.bits = rows.word.bits().clamp(2, 32);
        }
        Ok(Self::of(Rows::Words(Box::new(rows)), info, notices))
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
