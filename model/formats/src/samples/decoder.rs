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
use crate::error::{Error, ErrorKind, Notice, Result, counted, ensure, invalid, note, warning};
use crate::source::Source;
use crate::text::Delimiter;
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
        let bytes = file.map(File::metadata).transpose()?.map(|metadata| metadata.len());
        let mut format = options.format.or(sniff(&mut source)?);
        if format.is_none() && options.is_bit_stream() && Bits::of(&mut source)? != Bits::Text {
            format = Some(Format::U8);
        }
        let info = Info::new(format.unwrap_or(Format::Txt), 1, DEFAULT_BITS);
        let mut opening = Opening { file, bytes, options, info, notices: Vec::new() };
        let raw = format.and_then(Format::raw_encoding);
        let rows = match (format, raw) {
            (Some(Format::Wav), _) => Rows::Binary(opening.wav(source)?),
            (Some(Format::Npy), _) => Rows::Binary(opening.npy(source)?),
            (Some(Format::Sigmf), _) => {
                Rows::Binary(opening.sigmf(source, sigmf.ok_or_else(sigmf::needs_files)?)?)
            }
            (_, Some(encoding)) => Rows::Binary(opening.raw(source, encoding)?),
            _ => opening.text(source, format)?,
        };
        let Opening { bytes, mut info, mut notices, .. } = opening;

        let may_be_packed = raw.is_some() && options.is_bit_stream();
        ensure!(
            options.bit_order.is_none() || may_be_packed,
            "--bit-order is for a raw file with --sample-bits 1"
        );
        let is_table = matches!(rows, Rows::Table(_));
        ensure!(
            is_table || options.columns.is_empty(),
            "--columns picks from a table of text, and this is not one"
        );
        if let Rows::Binary(rows) = &rows {
            ensure!(options.radix.is_none(), "--radix is for text, and this is not");
            info.length = rows.length(bytes);
        }
        let (channels, found) =
            (options.channels.unwrap_or(info.channels), counted(info.channels as u64, "channel"));
        ensure!(channels == info.channels, "it has {found}, but --channels says {channels}");
        let zero = Zero::new(&info, options, &mut notices);
        info.origin.zero = options.zero;
        let stored_bits = info.origin.encoding.map(Encoding::bits).filter(|&bits| bits <= 32);
        info.bits = options.sample_bits.or(stored_bits).unwrap_or(info.bits);
        if let Some((given, own)) = options.rate.zip(info.rate).filter(|(given, own)| given != own) {
            notices.push(warning!(
                "it states a rate of {own} Hz, and --rate relabels it as {given} Hz; no sample is changed \
                 by that, but `blmac-ctl resample` converts"
            ));
        }
        info.rate = options.rate.or(info.rate);
        Ok(Self { rows, info, notices, zero })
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
}

/// A recording whose header is being read. The method for its format fills in `info`.
struct Opening<'a> {
    file: Option<&'a File>,
    /// The length of that file.
    bytes: Option<u64>,
    options: &'a ReadOptions,
    info: Info,
    notices: Vec<Notice>,
}

impl Opening<'_> {
    fn binary(&mut self, encoding: Encoding, channels: usize, complex: bool) {
        self.info.channels = channels;
        self.info.origin = Origin { encoding: Some(encoding), complex, ..Origin::default() };
    }

    fn wav(&mut self, mut source: Source<'static>) -> Result<BinaryRows> {
        let mut header = wav::Header::read(&mut source, self.bytes)?;
        if header.encoding.kind == Kind::Low24 && self.options.sample_bits == Some(32) {
            header.encoding.kind = Kind::Signed;
        } else if self.file.is_some() {
            header.settle_padding(source.buffered());
        }
        let wav::Header { encoding, channels, rate, mut extras, data_bytes } = header;
        let row_bytes = (channels * encoding.bytes) as u64;
        if data_bytes.is_some_and(|bytes| bytes % row_bytes != 0) {
            self.notices.push(warning!("cut short: its last sample is not whole, and is dropped"));
        }
        if let Some((file, bytes)) = self.file.zip(data_bytes) {
            self.notices.extend(extras.read_trailer(file, source.position().saturating_add(bytes)));
        }
        self.binary(encoding, channels, extras.auxi.is_some() && channels == 2);
        self.info.origin.wav = extras;
        self.info.rate = (rate > 0).then_some(rate.into());
        let mut rows = BinaryRows::new(source, encoding, channels, data_bytes.map(|bytes| bytes / row_bytes));
        rows.padded = true;
        Ok(rows)
    }

    fn npy(&mut self, mut source: Source<'static>) -> Result<BinaryRows> {
        let header = npy::Header::read(&mut source)?;
        let (encoding, parts) = (header.encoding, if header.complex { 2 } else { 1 });
        let (down, across) = header.table_shape()?;
        let channels_first = match self.options.channels {
            Some(channels) => channels as u64 != across.saturating_mul(parts),
            None => down > 0 && across > down && (down == 1 || across > 64),
        };
        let (length, columns) = if channels_first { (across, down) } else { (down, across) };
        let channels = columns.saturating_mul(parts) as usize;
        ensure!((1..=MAX_CHANNELS).contains(&channels), "an array of {channels} channels cannot be filtered");
        let is_uint64 = encoding.kind == Kind::Offset && encoding.bytes == 8;
        ensure!(!is_uint64, "uint64 samples are not supported; save them as signed integers");
        if channels_first && columns > 1 {
            self.notices.push(note!("read as {columns} channels, one for each row of the array"));
        }
        self.binary(encoding, channels, header.complex);
        self.info.origin.channel_axis = (header.shape.len() > 1).then_some(usize::from(!channels_first));
        let by_columns = channels_first != header.fortran_order;
        BinaryRows::of_array(source, self.file, (encoding, parts as usize), (length, columns), by_columns)
    }

    fn sigmf(&mut self, mut source: Source<'static>, meta: &sigmf::Meta) -> Result<BinaryRows> {
        let &sigmf::Meta { encoding, complex, channels, rate, header_bytes, trailing_bytes, .. } = meta;
        source.skip(header_bytes)?;
        self.binary(encoding, channels, complex);
        self.info.origin.sigmf = Some(meta.json.clone());
        self.info.rate = rate;
        let data = self.bytes.map(|all| all.saturating_sub(header_bytes).saturating_sub(trailing_bytes));
        let declared = data.filter(|_| trailing_bytes > 0).map(|n| n / (channels * encoding.bytes) as u64);
        Ok(BinaryRows::new(source, encoding, channels, declared))
    }

    fn raw(&mut self, mut source: Source<'static>, mut encoding: Encoding) -> Result<BinaryRows> {
        let (format, order) = (self.info.format, self.options.bit_order);
        if let Some(real) = sniff(&mut source)? {
            return Err(invalid!("this has a {real} header, so it is not raw {format} data"));
        }
        let are_bits = self.options.is_bit_stream() && !encoding.is_float();
        if are_bits && order.is_none() && Bits::of(&mut source)? == Bits::OneInEachNumber {
            let text =
                "its bytes are all 0 or 1, so each number is one sample; --bit-order reads packed bits";
            self.notices.push(Notice::warning(text));
        } else if are_bits {
            let note =
                note!("read as packed 1-bit samples, the highest bit first; --bit-order lsb reverses that");
            self.notices.extend(order.is_none().then_some(note));
            source = unpacked(source, encoding, order.unwrap_or(BitOrder::Msb));
            encoding = Encoding::little(Kind::Unsigned, 1);
            self.bytes = self.bytes.map(|bytes| bytes.saturating_mul(8));
        }
        let channels = if format.is_iq() { 2 } else { self.options.channels.unwrap_or(1) };
        self.binary(encoding, channels, format.is_iq());
        Ok(BinaryRows::new(source, encoding, channels, None))
    }

    fn text(&mut self, source: Source<'static>, format: Option<Format>) -> Result<Rows> {
        let advice = foreign::advice(source.buffered());
        let explain = |error: Error| match &advice {
            Some(advice) => Error::invalid(advice),
            None if format.is_some() || error.kind() != ErrorKind::Invalid => error,
            None => invalid!(
                "this is not WAV, .npy or a text of numbers; if it is raw data, give --format, one of {}",
                Format::names(|format| format.raw_encoding().is_some())
            ),
        };
        let mut lines = TextLines::new(source, self.file.is_some()).map_err(explain)?;
        let shape = if let Some(capture) = Capture::read(&mut lines)? {
            Shape::of_capture(capture, &lines, self.options, &mut self.notices)?
        } else {
            lines.find_rows().map_err(explain)?;
            if let Some(radix) = WordRows::radix_of(&lines, format, self.options) {
                return self.words(lines, radix);
            }
            Shape::of_table(&mut lines, format, self.options, &mut self.notices)?
        };
        let own = if shape.delimiter == Delimiter::Space { Format::Txt } else { Format::Csv };
        let format = format.filter(|format| matches!(format, Format::Txt | Format::Csv)).unwrap_or(own);
        let bits = shape.bus_bits().unwrap_or(0).clamp(DEFAULT_BITS, 32);
        self.info = Info::new(format, shape.channels.len(), bits);
        Ok(Rows::Table(Box::new(TableRows::new(lines, shape, self.options))))
    }

    fn words(&mut self, lines: TextLines, radix: u32) -> Result<Rows> {
        let rows = WordRows::new(lines, radix, self.options, &mut self.notices)?;
        let format = if radix == 2 { Format::Memb } else { Format::Hex };
        self.info = Info::new(format, rows.channels, rows.word.bits().clamp(2, 32));
        if rows.word.is_float() {
            self.info.format = Format::Csv;
            self.info.origin.encoding = Some(Encoding::of(rows.word));
        }
        Ok(Rows::Words(Box::new(rows)))
    }
}

/// The format that the first bytes announce. Waits for no more of them than it needs.
fn sniff(source: &mut Source) -> Result<Option<Format>> {
    let magics = wav::MAGICS.map(|magic| (magic, Format::Wav));
    for (magic, format) in magics.into_iter().chain([(npy::MAGIC, Format::Npy)]) {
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
