//! The flags that size a core.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, anyhow, ensure};
use blmac_formats::coefficients::FilterFlags;
use blmac_model::chain::Precision;
use blmac_model::cores::{
    Choice, Core, CoreError, Interface, MAX_CHANNELS, MAX_CODE_WORDS, MAX_FILE_BYTES, MAX_INTERLEAVE,
    MAX_LANES, MIN_LAYERS, Part, Provision, Request, Style,
};
use blmac_model::{Filter, MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS, Taps};
use clap::builder::{PossibleValuesParser, RangedI64ValueParser, TypedValueParser};
use clap::value_parser;

use super::rate::Rate;

fn within(least: u32, most: u32) -> RangedI64ValueParser<u32> {
    value_parser!(u32).range(i64::from(least)..=i64::from(most))
}

fn one_of<T>(words: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = String> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(words).try_map(|word| word.parse::<T>())
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[command(mut_arg("bits", |bits| bits.visible_alias("coefficient-bits")
    .help("The widest coefficient. A filter is quantised to fit [default: 16, or what the filter needs]")))]
#[command(mut_arg("shift", |shift| shift
    .help("Whole-number coefficients are scaled by 2^N, and --round divides by that [default: the filter's]")))]
pub struct Options {
    /// compact has the fewest LUTs and no block RAM; fast has the most rate for each LUT; chain runs stages and paths
    /// [default: the smallest for --clock; otherwise classic, or what the filter needs]
    #[arg(long, value_parser = one_of::<Style>(Style::ALL_WORDS))]
    style: Option<Style>,

    /// The module's name
    #[arg(long, value_name = "MODULE", default_value = Core::DEFAULT_NAME)]
    name: String,

    /// native is valid and ready, with a port that writes the code memory; axi is AXI4-Stream, with AXI4-Lite to load
    /// filters while it runs
    #[arg(long, default_value_t, value_parser = one_of::<Interface>(Interface::WORDS))]
    interface: Interface,

    /// Preload this filter, in any format that blmac-ctl reads, and write a self-checking test bench
    #[arg(long, value_name = "FILE")]
    filter: Option<PathBuf>,

    /// Store several filters, one for each use of this flag. A port or a register chooses one for each sample
    #[arg(long, value_name = "FILE")]
    bank: Vec<PathBuf>,

    /// Leave room for this filter too, or for those in another core's file
    #[arg(long, value_name = "FILE", requires = "filter")]
    room_for: Vec<PathBuf>,

    /// The filter's length [default: 127, or the filter's]
    #[arg(long, value_name = "N", value_parser = within(1, MAX_IMAGE_TAPS as u32))]
    taps: Option<u32>,

    /// The width of a sample. A 1-bit sample is -1 for 0 and +1 for 1
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = within(1, 32))]
    sample_bits: u32,

    /// Divide results by 2^shift, round half to even, and saturate to the width of a sample
    #[arg(long)]
    round: bool,

    /// Like --round, but to this width. Full scale stays full scale
    #[arg(long, value_name = "N", value_parser = within(2, 32))]
    result_bits: Option<u32>,

    /// Compute this many consecutive results at once, in the classic or the fast style [default: 1]
    #[arg(long, value_name = "N", value_parser = within(1, MAX_LANES))]
    lanes: Option<u32>,

    /// A fast core takes samples while it works, as it always does with several lanes
    #[arg(long)]
    ring: bool,

    /// Run this many streams, such as I and Q, side by side [default: 1, or what the filter needs]
    #[arg(long, value_name = "N", value_parser = within(1, MAX_CHANNELS))]
    channels: Option<u32>,

    /// Run this many streams in turn through a chain core's adders
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = within(1, MAX_INTERLEAVE))]
    interleave: u32,

    /// A fast core stores each sample's odd multiples up to 3, 7 or 15 [default: 7]
    #[arg(long, value_name = "N")]
    largest_digit: Option<u32>,

    /// The filters to provide for: types I and II, types I to IV, or any [default: symmetric, or what the filter needs]
    #[arg(long, value_name = "KIND", value_parser = one_of::<Provision>(Provision::WORDS))]
    symmetry: Option<Provision>,

    /// The size of the code memory [default: 512 if classic, 256 if compact, to suit the other sizes if fast; or
    /// what the filter needs]
    #[arg(long, value_name = "N", value_parser = within(MIN_LAYERS, MAX_CODE_WORDS))]
    code_words: Option<u32>,

    /// The FPGA that sizes are estimated for [default: up5k, or xc7 for --style compact]
    #[arg(long, value_parser = one_of::<Part>(Part::WORDS))]
    part: Option<Part>,

    #[command(flatten)]
    rate: Rate,

    #[command(flatten)]
    reading: FilterFlags,
}

impl Options {
    pub fn part(&self) -> Part {
        self.part.unwrap_or(if self.style == Some(Style::Compact) { Part::Xc7 } else { Part::Up5k })
    }

    /// Reads the filters and prints their notices. Returns the core to build, and the filters to preload.
    pub fn choose(&self) -> Result<Choice> {
        let mut filters = Vec::new();
        for path in self.filter.iter().chain(&self.bank) {
            filters.push(self.read(path)?);
        }
        let preloaded = filters.len();
        for path in &self.room_for {
            filters.extend(self.read_or_take_from_core(path)?);
        }
        ensure!(
            preloaded > 0 || !self.reading.describe_a_file(),
            "flags that say how to read a filter need --filter"
        );

        let mut request = Request::new(self.fixed_sizes(&filters, preloaded)?, self.part());
        request.style = self.style;
        request.lanes = self.lanes;
        request.largest_digit = self.largest_digit;
        request.layers = self.reading.bits;
        request.code_words = self.code_words;
        request.fifo = self.rate.fifo;
        let (core, mut fitted) =
            request.choose(&filters).map_err(|error| self.explain(error, &request.core, &filters))?;
        fitted.truncate(preloaded);
        self.part.inspect(|&part| self.rate.check_clock(part));
        for (path, one) in self.filter.iter().chain(&self.bank).zip(&fitted) {
            one.notices.iter().for_each(|notice| eprintln!("note: {}: {notice}", path.display()));
        }
        Ok((core, fitted))
    }

    fn read(&self, path: &Path) -> Result<Filter> {
        let (filter, notices) = self.reading.read(path)?;
        for notice in notices {
            eprintln!("{}: {notice}", if notice.is_warning() { "warning" } else { "note" });
        }
        Ok(filter)
    }

    fn read_or_take_from_core(&self, path: &Path) -> Result<Vec<Filter>> {
        let mut text = String::new();
        let is_text =
            File::open(path).and_then(|file| file.take(MAX_FILE_BYTES).read_to_string(&mut text)).is_ok();
        if !is_text || Core::from_verilog(&text).is_err() {
            return Ok(vec![self.read(path)?]);
        }
        let held = Core::preloaded(&text).with_context(|| path.display().to_string())?;
        ensure!(
            !held.is_empty(),
            "{} does not say which filter it holds: name that filter's file",
            path.display()
        );
        Ok(held)
    }

    /// All that does not depend on the style.
    fn fixed_sizes(&self, filters: &[Filter], preloaded: usize) -> Result<Core> {
        let first = filters.first();
        let rate_of = |of_filter: fn(&Filter) -> u32, flag: Option<u32>| {
            filters.iter().map(of_filter).max().or(flag).unwrap_or(1)
        };
        let mut core = Core::new(Style::Classic)
            .with_interface(self.interface)
            .with_sample_bits(self.sample_bits)
            .with_channels(self.channels.or(first.map(|filter| filter.usual_channels() as u32)).unwrap_or(1))
            .with_rate_change(
                rate_of(Filter::interpolate, self.reading.interpolate),
                rate_of(Filter::decimate, self.reading.decimate),
            );
        core.name.clone_from(&self.name);
        core.ring = self.ring;
        core.interleave = self.interleave;
        core.bank = preloaded.max(1) as u32;
        core.sample_spacing = self.rate.spacing(first, self.interleave)?;

        let rounds = self.round || self.result_bits.is_some();
        let rounded_bits = self.result_bits.unwrap_or(Precision::usual_bits(self.sample_bits));
        core.rounded_bits = rounds.then_some(rounded_bits);
        let plain: Result<Vec<&Taps>, _> =
            filters.iter().map(|filter| filter.real("a core of that style")).collect();
        let needs_chain = plain.is_err() || self.interleave > 1 || self.style == Some(Style::Chain);
        if needs_chain && self.style.is_none_or(|style| style == Style::Chain) {
            ensure!(
                self.taps.is_none() && self.symmetry.is_none(),
                "a chain core has no --taps or --symmetry"
            );
            return Ok(core);
        }
        let plain = plain.map_err(|error| anyhow!("{error}; --style chain runs it"))?;
        self.with_shift(self.with_taps(core, &plain)?, &plain)
    }

    fn with_taps(&self, core: Core, filters: &[&Taps]) -> Result<Core> {
        let lengths = || filters.iter().map(|taps| taps.coefficients().len());
        let longest = lengths().max().unwrap_or(self.taps.unwrap_or(core.taps) as usize);
        let taps = self.taps.map_or(longest, |taps| taps as usize);
        ensure!(
            taps == longest || taps > longest && filters.len() > 1,
            "--taps is {taps}, but the filter has {longest}: leave --taps out"
        );
        let is_centred = core.interpolate == 1 && lengths().all(|length| (taps - length).is_multiple_of(2));
        let needed = filters.iter().map(|taps| Provision::needed_for(taps.symmetry())).max();
        let usual = if is_centred { needed.unwrap_or(core.provision) } else { Provision::Any };
        Ok(core.with_taps(taps as u32).with_provision(self.symmetry.unwrap_or(usual)))
    }

    fn with_shift(&self, mut core: Core, filters: &[&Taps]) -> Result<Core> {
        let (given, is_axi) = (self.reading.shift, self.interface == Interface::Axi);
        if filters.is_empty() {
            ensure!(
                !is_axi || given.is_none(),
                "behind AXI each image brings its own shift: leave --shift out"
            );
            ensure!(core.rounds() || given.is_none(), "--shift needs --round, or a --filter");
        }
        let shift = self.shared_shift(filters).or(given.map(|shift| shift.min(u64::BITS * 2) as i32));
        if is_axi {
            core.preloaded_shift = shift.filter(|_| core.bank > 1);
        } else if core.rounds() {
            let shift = shift.context("--round needs --shift N, or a --filter to take the shift from")?;
            core.rounding_shift = Some(u32::try_from(shift).ok().with_context(|| {
                format!("the filter's shift is {shift}, and --round can only divide: scale the filter down, or leave --round out")
            })?);
            core.rounded_bits = core.rounded_bits.filter(|&bits| bits != core.sample_bits);
        } else {
            core.preloaded_shift = filters.first().map(|taps| taps.shift());
        }
        Ok(core)
    }

    /// The highest of the filters' shifts, so that none loses precision, unless one would then be too wide.
    fn shared_shift(&self, filters: &[&Taps]) -> Option<i32> {
        let room = self.reading.bits.unwrap_or(MAX_COEFFICIENT_BITS);
        let most = |taps: &&Taps| {
            let largest = taps.coefficients().iter().map(|h| h.unsigned_abs()).fold(1, u32::max);
            taps.shift() + room.saturating_sub(largest.ilog2() + 2) as i32
        };
        filters.iter().map(|taps| taps.shift()).max().min(filters.iter().map(most).min())
    }

    fn explain(&self, error: CoreError, core: &Core, filters: &[Filter]) -> anyhow::Error {
        match error {
            CoreError::TooSlow { needed, .. } => anyhow!(self.rate.shortfall(core, filters.first(), needed)),
            CoreError::Symmetry { symmetry, .. } => {
                anyhow!("the filter is {symmetry}, which that --symmetry cannot run: leave it out")
            }
            CoreError::TooWide { needed, room } => anyhow!(
                "the filter's shift is too small to bring it down to {room} bits: raise --coefficient-bits to {needed}"
            ),
            CoreError::TooLong { .. } if self.code_words.is_some() => {
                anyhow!("{error}: raise --code-words, or leave it out")
            }
            CoreError::Impossible(_) if !filters.is_empty() && core.taps as usize > MAX_IMAGE_TAPS => {
                anyhow!("the filter has {} taps, and a core's limit is {MAX_IMAGE_TAPS}", core.taps)
            }
            other => other.into(),
        }
    }
}
