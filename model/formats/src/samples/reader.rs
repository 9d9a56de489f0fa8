use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::fd::AsFd;
use std::path::Path;

use blmac_model::Filter;

use super::decoder::{Decoder, Rows};
use super::scaling::{FLOAT_BITS, Scaling};
use super::survey::{Numbers, Survey};
use super::{Format, Info, MAX_CHANNELS, sigmf};
use crate::encoding::{Encoding, signed_range};
use crate::error::{Error, ErrorKind, Notice, Result};
use crate::source::Source;

/// What the user says about an input, beyond what it says itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Overrides the extension. With neither, WAV, `.npy` and text are told by their first bytes.
    pub format: Option<Format>,
    /// The samples' width, 2 to 32. Integers must fit it, and floats are converted to it.
    pub sample_bits: Option<u32>,
    /// The channels of raw data (1 if not given). Any other format must agree.
    pub channels: Option<usize>,
    /// Overrides the file's sample rate, or gives it one.
    pub rate: Option<f64>,
    /// The columns of a table that are its channels, by heading or by number from 1. Empty lets the table say.
    pub columns: Vec<String>,
}

impl ReadOptions {
    fn check(&self) -> Result<()> {
        let cause = if self.sample_bits.is_some_and(|bits| !(2..=32).contains(&bits)) {
            "--sample-bits must be 2 to 32".into()
        } else if self.channels.is_some_and(|channels| !(1..=MAX_CHANNELS).contains(&channels)) {
            format!("--channels must be 1 to {MAX_CHANNELS}")
        } else if self.rate.is_some_and(|rate| !(rate.is_finite() && rate > 0.0)) {
            "the sample rate must be above zero".into()
        } else {
            return Ok(());
        };
        Err(Error::invalid(cause))
    }
}

/// Reads a recording piece by piece. Its calls block.
pub struct Reader {
    name: String,
    decoder: Decoder,
    survey: Survey,
    /// Whether the notices have told how floats are scaled, which [`Reader::fit_floats`] may change.
    told_scaling: bool,
    samples_read: u64,
    ended: bool,
}

impl Reader {
    /// Opens a file, a FIFO or, for `-`, standard input, and reads its header.
    ///
    /// A regular file of text or floats is read through once here, for its length and its peak.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        options.check()?;
        if path == Path::new("-") {
            const NAME: &str = "standard input";
            let mut file = File::from(io::stdin().as_fd().try_clone_to_owned()?);
            return match file.stream_position() {
                Ok(0) => Self::from_file(file, NAME, None, options).map_err(|error| error.in_file(NAME)),
                _ => Self::new(io::stdin(), NAME, options),
            };
        }
        let options = ReadOptions { format: options.format.or(Format::from_path(path)), ..options.clone() };
        let meta = (options.format == Some(Format::Sigmf)).then(|| sigmf::Meta::read(path)).transpose()?;
        let path = meta.as_ref().map_or(path, |meta| &meta.data_path);
        let name = path.display().to_string();
        let file = File::open(path).map_err(Error::from);
        file.and_then(|file| Self::from_file(file, &name, meta.as_ref(), &options))
            .map_err(|error| error.in_file(&name))
    }

    /// Reads a stream's header. Messages call it `name`, whose extension, if any, gives the format.
    pub fn new(input: impl Read + Send + 'static, name: &str, options: &ReadOptions) -> Result<Self> {
        let format = options.format.or(Format::from_path(Path::new(name)));
        let options = ReadOptions { format, ..options.clone() };
        options.check()?;
        let decoder =
            Decoder::new(Source::new(input), None, None, &options).map_err(|error| error.in_file(name))?;
        Ok(Self::start(Survey::of_start(&decoder), decoder, name, &options))
    }

    fn from_file(
        mut file: File,
        name: &str,
        meta: Option<&sigmf::Meta>,
        options: &ReadOptions,
    ) -> Result<Self> {
        if !file.metadata()?.is_file() {
            let decoder = Decoder::new(Source::new(file), None, meta, options)?;
            return Ok(Self::start(Survey::of_start(&decoder), decoder, name, options));
        }
        let mut from_the_start = || {
            file.rewind()?;
            Decoder::new(Source::new(file.try_clone()?), Some(&file), meta, options)
        };
        let decoder = from_the_start()?;
        // A header gives the length and the scale of binary integers.
        if decoder.info.origin.encoding.is_some_and(|encoding| !encoding.is_float()) {
            return Ok(Self::start(Survey::of_start(&decoder), decoder, name, options));
        }
        let survey = Survey::of_whole(decoder)?;
        Ok(Self::start(survey, from_the_start()?, name, options))
    }

    fn start(survey: Survey, mut decoder: Decoder, name: &str, options: &ReadOptions) -> Self {
        let info = &mut decoder.info;
        info.length = survey.rows.or(info.length);
        if survey.numbers == Numbers::Floats {
            info.bits = options.sample_bits.unwrap_or(FLOAT_BITS);
            info.origin.scaling = Some(Scaling::shared(info.bits, survey.full_scale(), info.channels));
        }
        Self { name: name.to_owned(), decoder, survey, told_scaling: false, samples_read: 0, ended: false }
    }

    /// Whether the samples are floats, or are spelt like them.
    pub fn has_floats(&self) -> bool {
        self.survey.numbers != Numbers::Integers
    }

    /// Chooses the best fixed point for floats that `filter` will turn into an `output` file. Call it before
    /// reading, and before making the [`Writer`](super::Writer) from [`info`](Self::info).
    ///
    /// Returns true if the writer must be given the filter's exact sums, which it turns back into floats
    /// as [`Scaling`] says. Otherwise it takes rounded results, as for any other input.
    pub fn fit_floats(&mut self, filter: &Filter, output: Format) -> bool {
        let info = &mut self.decoder.info;
        let keeps_floats = info.keeps_floats_in(output);
        let expects_integers = !keeps_floats || info.format == Format::Txt;
        if self.survey.numbers == Numbers::Integers {
            return false;
        }
        // Wider counts become floats, or else are refused until the user gives their width.
        if expects_integers
            && self.survey.looks_like_counts()
            && (!keeps_floats || self.survey.fits_16_bits())
        {
            self.decoder.notices.push(Notice::note(
                "its numbers are all whole, so results are rounded and saturated as for integers; \
                 for floats, give --format csv and a .csv output",
            ));
            return false;
        }
        let scaling = if keeps_floats {
            Scaling::new(filter, &self.survey.peaks)
        } else {
            let bits = output.raw_encoding().map_or(FLOAT_BITS, Encoding::bits).min(FLOAT_BITS);
            Scaling::shared(bits, self.survey.full_scale(), info.channels)
        };
        info.bits = scaling.sample_bits();
        info.origin.scaling = Some(scaling);
        keeps_floats
    }

    /// What the recording is.
    pub fn info(&self) -> &Info {
        &self.decoder.info
    }

    /// The next whole rows, interleaved, or `None` at the end.
    ///
    /// This waits for one row only, so a slow pipe's samples come as they arrive. It returns at most
    /// `max_rows` rows, and about 64 KiB of input.
    pub fn read(&mut self, max_rows: usize) -> Result<Option<Vec<i32>>> {
        if self.ended {
            return Ok(None);
        }
        let values = self.decoder.read(max_rows.max(1)).map_err(|error| error.in_file(&self.name))?;
        if values.is_empty() {
            self.ended = true;
            self.decoder.notices.extend(self.decoder.info.origin.scaling.iter().flat_map(Scaling::warnings));
            if self.samples_read == 0 {
                self.decoder.notices.push(Notice::warning("there are no samples"));
            }
            return Ok(None);
        }
        let mut samples = Vec::with_capacity(values.len());
        for value in values {
            let info = &mut self.decoder.info;
            let sample = match &mut info.origin.scaling {
                Some(scaling) => scaling.sample(value),
                None => integer(value, info.bits),
            };
            samples.push(sample.map_err(|error| self.locate(error, samples.len()))?);
        }
        self.samples_read += samples.len() as u64;
        Ok(Some(samples))
    }

    /// The notices so far, each once. Call it after opening and again at the end.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        if !std::mem::replace(&mut self.told_scaling, true) {
            self.decoder.notices.extend(self.decoder.info.origin.scaling.as_ref().map(Scaling::note));
        }
        self.decoder.notices.drain(..).map(|notice| notice.in_file(&self.name)).collect()
    }

    fn locate(&self, error: Error, index: usize) -> Error {
        match &self.decoder.rows {
            Rows::Table(rows) => error.at(rows.line_of(index)).in_file(&self.name),
            Rows::Binary(_) | Rows::Words(_) => {
                let row = (self.samples_read + index as u64) / self.info().channels as u64;
                error.in_file(&format!("{}, sample {row}", self.name))
            }
        }
    }
}

fn integer(value: f64, bits: u32) -> Result<i32> {
    let (low, high) = signed_range(bits).into_inner();
    if !(low as f64..=high as f64).contains(&value) {
        let cause =
            format!("{value:.0} does not fit {bits} bits ({low} to {high}); --sample-bits takes up to 32");
        return Err(Error::new(ErrorKind::DoesNotFit, cause));
    }
    if f64::from(value as i32) != value {
        return Err(Error::invalid(format!(
            "{value} is not an integer; fractions among integers need a file, not a pipe, and .csv or --format csv"
        )));
    }
    Ok(value as i32)
}
