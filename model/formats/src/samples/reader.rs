use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use blmac_model::Filter;
use blmac_model::chain::{Chain, Precision};

use super::decoder::{Decoder, Rows};
use super::scaling::{FLOAT_BITS, Inputs, Scaling, Step};
use super::survey::{Numbers, Survey};
use super::{Format, Info, Labels, ReadOptions, sigmf};
use crate::encoding::{Encoding, signed_range};
use crate::error::{Error, ErrorKind, Locate, Notice, Result, ensure, invalid, note, warning};
use crate::source::{Source, open_input};

/// Reads a recording piece by piece. Its calls block.
pub struct Reader {
    name: String,
    decoder: Decoder,
    survey: Survey,
    /// How floats become samples. `None` for integers.
    floats: Option<Inputs>,
    /// Whether the user chose the samples' width.
    has_fixed_width: bool,
    /// How a stream of 1-bit samples spells the low one, 0 or -1, once it has.
    low_bit: Option<f64>,
    /// Whether the notices have told how floats are scaled, which [`Reader::fit`] may change.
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
            let mut file = open_input(path)?;
            return match file.stream_position() {
                Ok(0) => Self::from_file(file, NAME, None, options).in_file(NAME),
                _ => Self::new(io::stdin(), NAME, options),
            };
        }
        let options = ReadOptions { format: options.format.or(Format::from_path(path)), ..options.clone() };
        let meta = (options.format == Some(Format::Sigmf)).then(|| sigmf::Meta::read(path)).transpose()?;
        let path = meta.as_ref().map_or(path, |meta| &meta.data_path);
        let name = path.display().to_string();
        Self::from_file(File::open(path).in_file(&name)?, &name, meta.as_ref(), &options).in_file(&name)
    }

    /// Reads a stream's header. Messages call it `name`, whose extension, if any, gives the format.
    pub fn new(input: impl Read + Send + 'static, name: &str, options: &ReadOptions) -> Result<Self> {
        let format = options.format.or(Format::from_path(Path::new(name)));
        let options = ReadOptions { format, ..options.clone() };
        options.check()?;
        let decoder = Decoder::new(Source::new(input), None, None, &options).in_file(name)?;
        Ok(Self::start(Survey::of_start(&decoder), decoder, name, &options))
    }

    fn from_file(file: File, name: &str, meta: Option<&sigmf::Meta>, options: &ReadOptions) -> Result<Self> {
        let regular = file.metadata()?.is_file().then_some(&file);
        let open = || Decoder::new(Source::new(file.try_clone()?), regular, meta, options);
        let decoder = open()?;
        // A header gives the length and the scale of binary integers.
        if regular.is_none() || decoder.info.origin.encoding.is_some_and(|encoding| !encoding.is_float()) {
            return Ok(Self::start(Survey::of_start(&decoder), decoder, name, options));
        }
        let survey = Survey::of_whole(decoder)?;
        (&file).rewind()?;
        Ok(Self::start(survey, open()?, name, options))
    }

    fn start(survey: Survey, mut decoder: Decoder, name: &str, options: &ReadOptions) -> Self {
        let info = &mut decoder.info;
        info.length = survey.rows.or(info.length);
        // Not every bus of a capture states its width, and an unsigned one may need a bit more.
        if matches!(&decoder.rows, Rows::Table(table) if table.shape.bus_bits().is_some()) {
            info.bits = options.sample_bits.unwrap_or(info.bits.max(survey.bits_seen.min(32)));
        }
        let mut reader = Self {
            name: name.to_owned(),
            decoder,
            survey,
            floats: None,
            has_fixed_width: options.sample_bits.is_some(),
            low_bit: None,
            told_scaling: false,
            samples_read: 0,
            ended: false,
        };
        if reader.survey.numbers == Numbers::Floats {
            reader.share_scale(options.sample_bits.unwrap_or(FLOAT_BITS), reader.survey.full_scale());
        }
        reader
    }

    fn share_scale(&mut self, bits: u32, full_scale: f64) {
        self.convert_floats(Inputs::shared(bits, full_scale, self.info().channels));
    }

    fn convert_floats(&mut self, inputs: Inputs) {
        self.decoder.info.bits = inputs.bits;
        self.decoder.info.origin.float_step = Some(inputs.steps[0]);
        self.floats = Some(inputs);
    }

    /// Whether the samples are floats, or are spelt like them.
    pub fn has_floats(&self) -> bool {
        self.survey.numbers != Numbers::Integers
    }

    /// Chooses the arithmetic that loses least when `filter` turns this recording into an `output` file. Call it
    /// before reading, and before making the [`Writer`](super::Writer) from [`info`](Self::info).
    ///
    /// If the output holds floats, this returns the results that the job must give, which the writer scales as
    /// [`Scaling`] says. Otherwise the writer takes rounded results.
    pub fn fit(&mut self, filter: &Filter, output: Format) -> Option<Precision> {
        let keeps_floats = self.info().keeps_floats_in(output);
        let expects_integers = !keeps_floats || self.info().format == Format::Txt;
        if !self.has_floats() || self.has_fixed_width {
            // Its samples stay as they are.
        } else if expects_integers
            && self.survey.looks_like_counts()
            // Wider counts become floats, or else are refused until the user gives their width.
            && (!keeps_floats || self.survey.fits_16_bits())
        {
            self.decoder.notices.push(note!("its numbers are all whole, so it is filtered as integers; for floats, give --format csv and a \
                 .csv output"));
        } else if keeps_floats {
            self.convert_floats(Scaling::new(filter, &self.survey.peaks).inputs);
        } else {
            let bits = output.raw_encoding().map_or(FLOAT_BITS, Encoding::bits).min(FLOAT_BITS);
            self.share_scale(bits, self.survey.full_scale());
        }
        let info = &mut self.decoder.info;
        let floats = self.floats.as_ref();
        if !(output.holds_only_floats() || keeps_floats && floats.is_some()) {
            return None;
        }
        // If the filter cannot take this input, its job is refused with the reason.
        let chain = Chain::finest(filter, info.channels, info.bits).ok()?;
        // Integers are exact, and their full scale is 1.
        let full_scale = vec![f64::from(info.bits - 1).exp2().recip(); info.channels];
        let steps = Step::of(filter, &chain, floats.map_or(&full_scale, |floats| &floats.steps));
        let exact = |step| if floats.is_some() { step } else { Step { error: 0.0, ..step } };
        info.origin.sums = Some(steps.into_iter().map(exact).collect());
        Some(chain.format().precision)
    }

    /// Takes the place of [`fit`](Self::fit) when results are rounded to `result_bits`. A float of
    /// 1.0 is then full scale, unless the recording goes beyond it.
    pub fn fit_result_bits(&mut self, result_bits: u32) {
        let is_whole = self.survey.numbers == Numbers::Whole;
        if self.has_floats() && !(is_whole && (self.has_fixed_width || self.survey.looks_like_counts())) {
            let bits =
                if self.has_fixed_width { self.info().bits } else { result_bits.clamp(FLOAT_BITS, 32) };
            self.share_scale(bits, self.survey.full_scale().max(1.0));
        }
    }

    /// A table's headings and times, for [`Writer::label`](super::Writer::label). Call it before reading.
    pub fn labels(&mut self) -> Result<Labels> {
        let labels = if let Rows::Table(table) = &mut self.decoder.rows { table.labels() } else { None };
        labels.ok_or_else(|| invalid!("it has no headings or time column to keep").in_file(&self.name))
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
        let values = self.decoder.read(max_rows.max(1)).in_file(&self.name)?;
        if values.is_empty() {
            self.ended = true;
            self.decoder.notices.extend(self.floats.iter().flat_map(Inputs::warnings));
            self.decoder.notices.extend(self.decoder.zero.warning());
            if self.samples_read == 0 {
                self.decoder.notices.push(warning!("there are no samples"));
            }
            return Ok(None);
        }
        let mut samples = Vec::with_capacity(values.len());
        for value in values {
            let sample = match (&mut self.floats, self.decoder.info.bits) {
                (Some(floats), _) => floats.sample(value),
                (None, 1) => bit(value, &mut self.low_bit),
                (None, bits) => integer(value, bits),
            };
            samples.push(sample.map_err(|error| self.locate(error, samples.len()))?);
        }
        self.samples_read += samples.len() as u64;
        Ok(Some(samples))
    }

    /// The notices so far, each once. Call it after opening and again at the end.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        if !std::mem::replace(&mut self.told_scaling, true) {
            self.decoder.notices.extend(self.floats.as_ref().map(Inputs::note));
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

fn bit(value: f64, low: &mut Option<f64>) -> Result<i32> {
    match value {
        1.0 => Ok(1),
        0.0 | -1.0 if *low.get_or_insert(value) == value => Ok(-1),
        _ => Err(invalid!("{value} is not a 1-bit sample; those are 0 and 1, or else -1 and 1")),
    }
}

fn integer(value: f64, bits: u32) -> Result<i32> {
    let (low, high) = signed_range(bits).into_inner();
    if !(low as f64..=high as f64).contains(&value) {
        let advice = "--sample-bits takes up to 32, and --zero gives the middle of unsigned samples";
        let cause = format!("{value:.0} does not fit {bits} bits ({low} to {high}); {advice}");
        return Err(Error::new(ErrorKind::DoesNotFit, cause));
    }
    ensure!(
        f64::from(value as i32) == value,
        "{value} is not an integer; fractions among integers need a file, not a pipe, and .csv or --format csv"
    );
    Ok(value as i32)
}
