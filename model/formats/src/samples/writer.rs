use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::layout::Layout;
use super::{Format, Info, Scaling, sigmf};
use crate::destination::Destination;
use crate::error::{Error, Notice, Result, quoted};
use crate::wav;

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
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self { format: None, exact: false, decimate: 1, interpolate: 1 }
    }
}

impl WriteOptions {
    /// The format that [`Writer::create`] will write.
    pub fn format_for(&self, path: &Path, input: &Info) -> Result<Format> {
        choose_format(path, input, self).map_err(|error| error.in_file(&path.display().to_string()))
    }

    /// The output's rate over the input's.
    pub(super) fn rate_factor(&self) -> (u32, u32) {
        (self.interpolate.max(1), self.decimate.max(1))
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
    values_written: u64,
    data_bytes: u64,
    notices: Vec<Notice>,
}

impl Writer {
    /// Starts an output like `input`, in a file, a FIFO or, for `-`, standard output.
    pub fn create(path: &Path, input: &Info, options: &WriteOptions) -> Result<Self> {
        let name = if path == Path::new("-") { "standard output".into() } else { path.display().to_string() };
        Self::start(path, name.clone(), input, options).map_err(|error| error.in_file(&name))
    }

    fn start(path: &Path, name: String, input: &Info, options: &WriteOptions) -> Result<Self> {
        let mut notices = Vec::new();
        let layout = Layout::new(choose_format(path, input, options)?, input, options, &mut notices)?;
        let header = layout.header(None)?;
        let (mut path, mut companion) = (path.to_owned(), None);
        if let Some(meta) = layout.sigmf_meta(input.rate, options) {
            if let Some([meta_path, data_path]) = sigmf::paths(&path)? {
                companion.insert(Destination::open(&meta_path)?).file.write_all(meta.as_bytes())?;
                path = data_path;
            } else {
                notices.push(Notice::warning(
                    "only the samples are written; a name ending in .sigmf-data gets metadata",
                ));
            }
        }
        let mut destination = Destination::open(&path)?;
        let spool = (layout.format == Format::Npy && !destination.rewritable).then(tempfile::tempfile);
        let mut spool = spool.transpose()?;
        spool.as_mut().unwrap_or(&mut destination.file).write_all(&header)?;
        Ok(Self { name, layout, destination, spool, companion, values_written: 0, data_bytes: 0, notices })
    }

    /// The format being written.
    pub fn format(&self) -> Format {
        self.layout.format
    }

    /// Writes interleaved results. A row may be split between calls.
    pub fn write(&mut self, results: &[i64]) -> Result<()> {
        self.append(results).map_err(|error| error.in_file(&self.name))
    }

    fn append(&mut self, results: &[i64]) -> Result<()> {
        let mut bytes = Vec::with_capacity(2 * results.len());
        for (index, &value) in (self.values_written..).zip(results) {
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
        self.complete().map_err(|error| error.in_file(&self.name))?;
        self.notices.extend(self.layout.scaling.iter().flat_map(Scaling::result_warning));
        let notices = self.take_notices();
        for destination in [Some(self.destination), self.companion].into_iter().flatten() {
            destination.commit().map_err(|error| Error::from(error).in_file(&self.name))?;
        }
        Ok(notices)
    }

    fn complete(&mut self) -> Result<()> {
        let channels = self.layout.channels as u64;
        if !self.values_written.is_multiple_of(channels) {
            return Err(Error::invalid("the results end before every channel has its last sample"));
        }
        let header = self.layout.header(Some(self.values_written / channels))?;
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
    match (options.format.or(Format::from_path(path)), path.extension()) {
        (Some(format), _) => Ok(format),
        (None, Some(extension))
            if extension.eq_ignore_ascii_case("dat") && input.origin.encoding.is_none() =>
        {
            Ok(if options.exact { Format::Txt } else { input.format })
        }
        (None, Some(extension)) if !names_raw_data(&extension.to_string_lossy(), input) => {
            Err(Error::invalid(format!(
                "{} is not a sample format; end the name with one of {}",
                quoted(&extension.to_string_lossy()),
                Format::names(|_| true)
            )))
        }
        // Exact results would not fit the input's own format.
        (None, None) if options.exact && !matches!(input.format, Format::Csv | Format::Npy) => {
            Ok(Format::Txt)
        }
        (None, _) => Ok(input.format),
    }
}

/// These extensions say that data is raw, but not of which kind.
fn names_raw_data(extension: &str, input: &Info) -> bool {
    input.format.raw_encoding().is_some()
        && ["raw", "pcm", "bin", "dat", "iq"].iter().any(|raw| extension.eq_ignore_ascii_case(raw))
}
