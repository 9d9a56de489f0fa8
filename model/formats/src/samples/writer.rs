use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::layout::Layout;
use super::scaling::Results;
use super::{Format, Info, Labels, sigmf};
use crate::destination::Destination;
use crate::error::{Error, Locate, Notice, Result, ensure, invalid, note, quoted, warning};
use crate::text::is_in;
use crate::wav;
use crate::words::WordType;

/// How an output differs from its input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WriteOptions {
    /// Overrides the extension. With neither, the output has the input's format.
    pub format: Option<Format>,
    /// Whether results are exact sums of up to 64 bits, and not samples of the input's width.
    pub exact: bool,
    /// The input's rate is divided by this.
    pub decimate: u32,
    /// The input's rate is multiplied by this.
    pub interpolate: u32,
    /// The width of the results, if they were rescaled from the input's.
    pub result_bits: Option<u32>,
    /// Whether the results are I/Q pairs. `None` leaves that as in the input.
    pub complex: Option<bool>,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self { format: None, exact: false, decimate: 1, interpolate: 1, result_bits: None, complex: None }
    }
}

impl WriteOptions {
    /// The format that [`Writer::create`] will write.
    pub fn format_for(&self, path: &Path, input: &Info) -> Result<Format> {
        choose_format(path, input, self).in_file(&path.display().to_string())
    }
}

/// Writes results piece by piece. Its calls block.
///
/// A file appears, or replaces an older one, only in [`Writer::finish`]; dropping the writer leaves nothing
/// behind. A pipe or a device gets each piece at once. Values are never rescaled or wrapped: one that the
/// format cannot hold is an error.
pub struct Writer {
    name: String,
    layout: Layout,
    destination: Destination,
    /// Holds a `.npy` array back from a pipe until its length is known.
    spool: Option<File>,
    /// The `.sigmf-meta` file, which appears just after its samples.
    companion: Option<Destination>,
    labels: Option<Labels>,
    values_written: u64,
    data_bytes: u64,
    notices: Vec<Notice>,
}

impl Writer {
    /// Starts an output like `input`, in a file, a FIFO or, for `-`, standard output.
    pub fn create(path: &Path, input: &Info, options: &WriteOptions) -> Result<Self> {
        let name = if path == Path::new("-") { "standard output".into() } else { path.display().to_string() };
        Self::start(path, name.clone(), input, options).in_file(&name)
    }

    fn start(path: &Path, name: String, input: &Info, options: &WriteOptions) -> Result<Self> {
        let mut notices = Vec::new();
        let format = choose_format(path, input, options)?;
        let is_named = options.format.or(Format::from_path(path)).is_some();
        if format != input.format && format.raw_type().is_some() && !is_named {
            notices.push(note!("the results are raw {format}, as {} cannot hold them", input.format));
        }
        let layout = Layout::new(format, input, options, &mut notices)?;
        let header = layout.header(None)?;
        let (mut path, mut companion) = (path.to_owned(), None);
        if format == Format::Sigmf {
            if let Some([meta_path, data_path]) = sigmf::paths(&path)? {
                sigmf::check_twin(&path, [&meta_path, &data_path], &input.origin)?;
                companion = Some(Destination::open(&meta_path)?);
                path = data_path;
            } else {
                notices.push(warning!(
                    "only the samples are written; a name ending in .sigmf-data gets metadata"
                ));
            }
        }
        let mut destination = Destination::open(&path)?;
        let mut spool =
            (format == Format::Npy && !destination.rewritable).then(tempfile::tempfile).transpose()?;
        spool.as_mut().unwrap_or(&mut destination.file).write_all(&header)?;
        let (labels, values_written, data_bytes) = (None, 0, 0);
        Ok(Self { name, layout, destination, spool, companion, labels, values_written, data_bytes, notices })
    }

    /// Gives a table the input's headings and time columns. Call it before writing, and then read the input on
    /// another thread or ahead of the results: a row of results waits for the time of the next row of input.
    pub fn label(&mut self, mut labels: Labels) -> Result<()> {
        let (format, channels) = (self.layout.format, self.layout.channels);
        if !matches!(format, Format::Csv | Format::Txt) {
            let cause = format!("{format} has no place for headings or times; write a .csv file");
            return Err(Error::invalid(cause).in_file(&self.name));
        }
        if !labels.channel_headings.is_empty() {
            if labels.channel_headings.len() != channels {
                labels.channel_headings = (1..=channels).map(|n| format!("output {n}")).collect();
            }
            let mut header = self.cells(&[&labels.axis_headings[..], &labels.channel_headings].concat());
            header.replace_range(header.len() - 1.., "\n");
            self.destination.file.write_all(header.as_bytes()).in_file(&self.name)?;
        }
        self.labels = Some(labels);
        Ok(())
    }

    /// Each cell, in quotes if it needs them, and a delimiter after it.
    fn cells(&self, cells: &[String]) -> String {
        let delimiter = if self.layout.format == Format::Csv { ',' } else { ' ' };
        let spell = |cell: &String| match cell.contains([delimiter, '"']) {
            true => format!("\"{}\"{delimiter}", cell.replace("\"\"", "\"").replace('"', "\"\"")),
            false => format!("{cell}{delimiter}"),
        };
        cells.iter().map(spell).collect()
    }

    /// The format being written.
    pub fn format(&self) -> Format {
        self.layout.format
    }

    /// Writes interleaved results. A row may be split between calls.
    pub fn write(&mut self, results: &[i64]) -> Result<()> {
        self.append(results).in_file(&self.name)
    }

    fn append(&mut self, results: &[i64]) -> Result<()> {
        let mut bytes = Vec::with_capacity(2 * results.len());
        for (index, &value) in (self.values_written..).zip(results) {
            let channels = self.layout.channels as u64;
            if let Some(labels) = self.labels.as_mut().filter(|_| index.is_multiple_of(channels)) {
                let times = labels.times(index / channels, self.layout.rate_factor)?;
                bytes.extend(self.cells(&times).bytes());
            }
            self.layout.encode(value, index, &mut bytes)?;
        }
        self.spool.as_mut().unwrap_or(&mut self.destination.file).write_all(&bytes)?;
        self.values_written += results.len() as u64;
        self.data_bytes += bytes.len() as u64;
        Ok(())
    }

    /// The notices so far, each once.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        self.notices.drain(..).map(|notice| notice.in_file(&self.name)).collect()
    }

    /// Completes the header and puts the file in place. Returns the notices not yet taken.
    pub fn finish(mut self) -> Result<Vec<Notice>> {
        self.complete().in_file(&self.name)?;
        self.notices.extend(self.layout.floats.iter().flat_map(Results::warning));
        let notices = self.take_notices();
        for destination in [Some(self.destination), self.companion].into_iter().flatten() {
            destination.commit().in_file(&self.name)?;
        }
        Ok(notices)
    }

    fn complete(&mut self) -> Result<()> {
        let channels = self.layout.channels as u64;
        let is_whole = self.values_written.is_multiple_of(channels);
        ensure!(is_whole, "the results end before every channel has its last sample");
        let rows = self.values_written / channels;
        if let Some(companion) = &mut self.companion {
            companion.file.write_all(self.layout.sigmf_meta(rows).as_bytes())?;
        }
        let header = self.layout.header(Some(rows))?;
        if let Some(spool) = &mut self.spool {
            spool.write_all_at(&header, 0)?;
            spool.rewind()?;
            io::copy(spool, &mut self.destination.file)?;
        } else if self.destination.rewritable {
            self.destination.file.write_all_at(&header, 0)?;
            if self.layout.format == Format::Wav && self.data_bytes > wav::MAX_DATA_BYTES {
                let text = "a WAV header cannot state over 4 GiB, so it says that the length is unknown";
                self.notices.push(Notice::warning(text));
            } else if self.layout.format == Format::Wav && self.data_bytes % 2 == 1 {
                self.destination.file.write_all(&[0])?;
            }
        }
        Ok(())
    }
}

fn choose_format(path: &Path, input: &Info, options: &WriteOptions) -> Result<Format> {
    if let Some(format) = options.format.or(Format::from_path(path)) {
        return Ok(format);
    }
    let like_input = raw_format_for(input, options.result_bits).unwrap_or(input.format);
    // Exact results would not fit the input's own format.
    match path.extension().map(|extension| extension.to_string_lossy()).as_deref() {
        None if options.exact && !matches!(input.format, Format::Csv | Format::Npy) => Ok(Format::Txt),
        None => Ok(like_input),
        Some(name) if is_in("dat", name) && input.origin.encoding.is_none() => {
            Ok(if options.exact { Format::Txt } else { input.format })
        }
        // These say that data is raw, but not of which kind.
        Some(name) if is_in("raw pcm bin dat iq", name) && input.format.raw_type().is_some() => {
            Ok(like_input)
        }
        Some(name) => {
            let formats = Format::names(|_| true);
            Err(invalid!("{} is not a sample format; end the name with one of {formats}", quoted(name)))
        }
    }
}

/// The raw format that is most like the input's, if that does not suit the results' width or channels.
fn raw_format_for(input: &Info, result_bits: Option<u32>) -> Option<Format> {
    let (own, is_iq) = input.format.raw_type()?;
    let word = match result_bits {
        Some(bits) if bits != own.bits() || input.bits == 1 || own.is_float() => {
            WordType::Signed(bits.next_multiple_of(8))
        }
        _ => own,
    };
    Format::raw(word, is_iq && input.channels == 2).or(Format::raw(word, false))
}
