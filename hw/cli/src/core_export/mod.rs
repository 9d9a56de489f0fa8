//! From the flags of `blmac-hw core`, and perhaps a filter, to the core that they describe.

mod test_bench;
mod vhdl;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use blmac_model::cores::{
    Core, CoreError, MAX_CHANNELS, MAX_CODE_WORDS, MAX_LANES, MAX_RATE_CHANGE, MIN_LAYERS, Program,
    Provision, Style,
};
use blmac_model::{Filter, MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS, Overrides};
use clap::builder::{PossibleValuesParser, RangedI64ValueParser, TypedValueParser};
use clap::value_parser;

pub use test_bench::test_bench;
pub use vhdl::component;

fn within(least: u32, most: u32) -> RangedI64ValueParser<u32> {
    value_parser!(u32).range(i64::from(least)..=i64::from(most))
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Options {
    /// compact has the fewest LUTs and no block RAM; fast has the most rate for each LUT [default: classic, or
    /// fast to interpolate]
    #[arg(long, value_parser = PossibleValuesParser::new(Style::WORDS).try_map(|word| word.parse::<Style>()))]
    style: Option<Style>,

    /// The module's name
    #[arg(long, value_name = "MODULE", default_value = Core::DEFAULT_NAME)]
    name: String,

    /// The filter's length [default: 127, or the filter's]
    #[arg(long, value_name = "N", value_parser = within(1, MAX_IMAGE_TAPS as u32))]
    taps: Option<u32>,

    /// The width of a sample
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = within(2, 32))]
    sample_bits: u32,

    /// Compute this many consecutive results at once; classic style only
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = within(1, MAX_LANES))]
    lanes: u32,

    /// Run this many streams, such as I and Q, through the one filter
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = within(1, MAX_CHANNELS))]
    channels: u32,

    /// A fast core stores each sample's odd multiples up to 3, 7 or 15 [default: 7]
    #[arg(long, value_name = "N")]
    largest_digit: Option<u32>,

    /// The filters to provide for: types I and II, types I to IV, or any [default: symmetric, or what the filter needs]
    #[arg(long, value_name = "KIND")]
    #[arg(value_parser = PossibleValuesParser::new(Provision::WORDS).try_map(|word| word.parse::<Provision>()))]
    symmetry: Option<Provision>,

    /// The widest coefficient. A filter is quantised to fit [default: 16, or what the filter needs]
    #[arg(long, visible_alias = "bits", value_name = "N", value_parser = within(MIN_LAYERS, MAX_COEFFICIENT_BITS))]
    coefficient_bits: Option<u32>,

    /// The size of the code memory [default: 512 if classic, 256 if compact, to suit the other sizes if fast; or
    /// what the filter needs]
    #[arg(long, value_name = "N", value_parser = within(MIN_LAYERS, MAX_CODE_WORDS))]
    code_words: Option<u32>,

    /// Compute only outputs 0, M, 2M and so on [default: 1, or the filter's]
    #[arg(long, value_name = "M", value_parser = within(1, MAX_RATE_CHANGE))]
    decimate: Option<u32>,

    /// Give L results for each sample, before any decimation [default: 1, or the filter's]
    #[arg(long, value_name = "L", value_parser = within(1, MAX_RATE_CHANGE))]
    interpolate: Option<u32>,

    /// Divide results by 2^shift, round half to even, and saturate to the width of a sample
    #[arg(long)]
    round: bool,

    /// The shift for --round [default: the filter's]
    #[arg(long, value_name = "N", requires = "round", value_parser = within(0, u64::BITS - 1))]
    pub shift: Option<u32>,

    /// Preload this filter, in any format that blmac-ctl reads, and write a self-checking test bench
    #[arg(long, value_name = "FILE")]
    filter: Option<PathBuf>,

    /// Which filter to take from a file that holds several: its name, or its number from 1
    #[arg(long, value_name = "WHICH", requires = "filter")]
    pick: Option<String>,
}

impl Options {
    /// Reads `--filter`, applies the flags that change it, and prints the notices.
    pub fn read_filter(&self) -> Result<Option<Filter>> {
        let Some(path) = &self.filter else { return Ok(None) };
        let loaded = blmac_formats::coefficients::read(path, self.pick.as_deref())?;
        loaded.notices.iter().for_each(|notice| eprintln!("note: {notice}"));

        let mut overrides = Overrides::default();
        (overrides.bits, overrides.shift) = (self.coefficient_bits, self.shift);
        (overrides.decimate, overrides.interpolate) = (self.decimate, self.interpolate);
        let (filter, notices) = overrides.apply(loaded.spec).with_context(|| path.display().to_string())?;
        filter.require_real("an exported core").with_context(|| path.display().to_string())?;
        notices.iter().for_each(|notice| eprintln!("note: {notice}"));
        Ok(Some(filter))
    }

    /// The core to build, and the image to preload. `usual_shift` stands in for a `--shift` that was left out.
    pub fn core(&self, filter: Option<&Filter>, usual_shift: Option<u32>) -> Result<(Core, Option<Program>)> {
        let mut core = self.unsized_core(filter);
        if self.round {
            core.rounding_shift = Some(self.rounding_shift(filter, usual_shift)?);
        }
        let Some(filter) = filter else {
            core.code_words = self.code_words.unwrap_or_else(|| core.usual_code_words());
            core.check()?;
            return Ok((core, None));
        };
        let program = self.fit(&mut core, filter)?;
        Ok((core, Some(program)))
    }

    /// All that does not depend on the coefficients' digits.
    fn unsized_core(&self, filter: Option<&Filter>) -> Core {
        let interpolate = filter.map(Filter::interpolate).or(self.interpolate).unwrap_or(1);
        let mut core =
            Core::new(self.style.unwrap_or(if interpolate > 1 { Style::Fast } else { Style::Classic }));
        core.name.clone_from(&self.name);
        (core.sample_bits, core.lanes, core.channels) = (self.sample_bits, self.lanes, self.channels);
        core.taps = self.taps.or(filter.map(|filter| filter.taps() as u32)).unwrap_or(core.taps);
        core.layers = self.coefficient_bits.unwrap_or(core.layers);
        core.largest_digit = self.largest_digit.unwrap_or(core.largest_digit);
        core.interpolate = interpolate;
        core.decimate = filter.map(Filter::decimate).or(self.decimate).unwrap_or(1);
        let needed = filter.map_or(core.provision, |filter| Provision::needed_for(filter.symmetry()));
        core.provision = self.symmetry.unwrap_or(if interpolate > 1 { Provision::Any } else { needed });
        core
    }

    /// Sizes what the flags left open, checks the rest, and compiles the filter.
    fn fit(&self, core: &mut Core, filter: &Filter) -> Result<Program> {
        let taps = filter.taps();
        ensure!(taps <= MAX_IMAGE_TAPS, "the filter has {taps} taps, and a core's limit is {MAX_IMAGE_TAPS}");
        ensure!(
            core.taps as usize == taps,
            "--taps is {}, but the filter has {taps}: leave --taps out",
            core.taps
        );
        core.layers = self.coefficient_bits.unwrap_or_else(|| core.fewest_layers(filter));
        core.preloaded_shift = core.rounding_shift.is_none().then(|| filter.shift());

        core.code_words = MAX_CODE_WORDS;
        let steps = compile(core, filter)?.steps() as u32;
        if let Some(asked) = self.code_words {
            core.code_words = asked;
            ensure!(
                steps <= asked,
                "the filter needs {steps} code words: raise --code-words, or leave it out"
            );
        }
        core.code_words = match self.code_words {
            Some(asked) => core.preloadable_code_words(asked, steps),
            None => core.code_words_for(steps),
        };
        compile(core, filter)
    }

    fn rounding_shift(&self, filter: Option<&Filter>, usual: Option<u32>) -> Result<u32> {
        let Some(shift) = filter.map(Filter::shift) else {
            return self
                .shift
                .or(usual)
                .context("--round needs --shift N, or a --filter to take the shift from");
        };
        u32::try_from(shift).ok().with_context(|| {
            format!("the filter's shift is {shift}, and --round can only divide: scale the filter down, or leave --round out")
        })
    }
}

fn compile(core: &Core, filter: &Filter) -> Result<Program> {
    match core.compile(filter.coefficients()) {
        Err(CoreError::Symmetry { symmetry, .. }) => {
            bail!("the filter is {symmetry}, which that --symmetry cannot run: leave it out")
        }
        Err(CoreError::TooWide { needed, room }) => bail!(
            "the filter's shift is too small to bring it down to {room} bits: raise --coefficient-bits to {needed}"
        ),
        Err(error @ CoreError::TooLong { .. }) if core.code_words < MAX_CODE_WORDS => {
            bail!("{error}: raise --code-words")
        }
        other => Ok(other?),
    }
}
