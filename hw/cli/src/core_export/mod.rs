//! From the flags of `blmac-hw core`, and perhaps a filter, to the core that they describe.

mod test_bench;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use blmac_machine::export::ExportConfig;
use blmac_machine::fir::{CoreConfig, Symmetries};
use blmac_model::{CodeImage, Filter, MAX_COEFFICIENT_BITS, MAX_TAPS, Overrides, Symmetry};
use clap::builder::RangedI64ValueParser;
use clap::value_parser;

pub use test_bench::test_bench;

/// A delay line has a slot for each sample that decimation skips.
const MAX_DECIMATE: u32 = MAX_TAPS as u32;
const MAX_LANES: u32 = 32;
const MAX_CODE_WORDS: u32 = 1 << 16;
/// The core halves its total between layers, so it has at least two.
const MIN_LAYERS: u32 = 2;
/// The most words that share a row of iCE40 block RAM. yosys 0.71 corrupts a row that is partly preloaded.
const WORDS_IN_A_RAM_ROW: u32 = 8;

fn within(least: u32, most: u32) -> RangedI64ValueParser<u32> {
    value_parser!(u32).range(i64::from(least)..=i64::from(most))
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Options {
    /// The filter's length [default: 127, or the filter's]
    #[arg(long, value_name = "N", value_parser = within(1, MAX_TAPS as u32))]
    taps: Option<u32>,

    /// The width of a sample
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = within(2, 32))]
    sample_bits: u32,

    /// Compute this many consecutive results at once
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = within(1, MAX_LANES))]
    lanes: u32,

    /// The filters to provide for [default: symmetric, or what the filter needs]
    #[arg(long, value_name = "KIND")]
    symmetry: Option<Provision>,

    /// The widest coefficient. A filter is quantised to fit [default: 16, or what the filter needs]
    #[arg(long, visible_alias = "bits", value_name = "N", value_parser = within(MIN_LAYERS, MAX_COEFFICIENT_BITS))]
    coefficient_bits: Option<u32>,

    /// The size of the code memory [default: 512, or what the filter needs]
    #[arg(long, value_name = "N", value_parser = within(MIN_LAYERS, MAX_CODE_WORDS))]
    code_words: Option<u32>,

    /// Compute only outputs 0, M, 2M and so on [default: 1, or the filter's]
    #[arg(long, value_name = "M", value_parser = within(1, MAX_DECIMATE))]
    decimate: Option<u32>,

    /// Divide results by 2^shift, round half to even, and saturate to the width of a sample
    #[arg(long)]
    round: bool,

    /// The shift for --round [default: the filter's]
    #[arg(long, value_name = "N", requires = "round", value_parser = within(0, u64::BITS - 1))]
    shift: Option<u32>,

    /// Preload this filter, in any format that blmac-ctl reads, and write a self-checking test bench
    #[arg(long, value_name = "FILE")]
    filter: Option<PathBuf>,

    /// Which filter to take from a file that holds several: its name, or its number from 1
    #[arg(long, value_name = "WHICH", requires = "filter")]
    pick: Option<String>,
}

/// Each kind includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
enum Provision {
    /// Types I and II
    Symmetric,
    /// Types I to IV
    LinearPhase,
    /// Asymmetric filters too
    Any,
}

impl Provision {
    fn needed_for(symmetry: Symmetry) -> Self {
        match symmetry {
            Symmetry::TypeI | Symmetry::TypeII => Self::Symmetric,
            Symmetry::TypeIII | Symmetry::TypeIV => Self::LinearPhase,
            Symmetry::None => Self::Any,
        }
    }

    fn symmetries(self) -> Symmetries {
        match self {
            Self::Symmetric => Symmetries::Symmetric,
            Self::LinearPhase => Symmetries::LinearPhase,
            Self::Any => Symmetries::Any,
        }
    }
}

impl Options {
    /// Reads `--filter`, applies the flags that change it, and prints the notices.
    pub fn read_filter(&self) -> Result<Option<Filter>> {
        let Some(path) = &self.filter else { return Ok(None) };
        let loaded = blmac_formats::coefficients::read(path, self.pick.as_deref())?;
        loaded.notices.iter().for_each(|notice| eprintln!("note: {notice}"));

        let mut overrides = Overrides::default();
        (overrides.bits, overrides.shift, overrides.decimate) =
            (self.coefficient_bits, self.shift, self.decimate);
        let (filter, notices) = overrides.apply(loaded.spec).with_context(|| path.display().to_string())?;
        notices.iter().for_each(|notice| eprintln!("note: {notice}"));
        Ok(Some(filter))
    }

    /// The core to build.
    pub fn config(&self, filter: Option<&Filter>) -> Result<ExportConfig> {
        let default = ExportConfig::default().core;
        let mut core = CoreConfig {
            lanes: self.lanes,
            sample_bits: self.sample_bits,
            taps: self.taps.unwrap_or(default.taps),
            decimate: self.decimate.unwrap_or(default.decimate),
            layers: self.coefficient_bits.unwrap_or(default.layers),
            code_words: self.code_words.unwrap_or(default.code_words),
            symmetries: self.symmetry.map_or(default.symmetries, Provision::symmetries),
            preload: Vec::new(),
        };
        if let Some(filter) = filter {
            self.fit(&mut core, filter)?;
        }
        let (layers, result_bits) = (core.layers, core.result_bits());
        ensure!(
            core.code_words >= layers,
            "an image has at least a word for each of its {layers} layers: raise --code-words, or lower \
             --coefficient-bits"
        );
        ensure!(
            result_bits <= u64::BITS,
            "results would have {result_bits} bits, and the limit is {}: lower --sample-bits or --coefficient-bits",
            u64::BITS
        );
        let rounding_shift = self.round.then(|| self.rounding_shift(filter, result_bits)).transpose()?;
        Ok(ExportConfig { core, rounding_shift })
    }

    /// Sizes what the flags left open, checks the rest, and preloads the filter.
    fn fit(&self, core: &mut CoreConfig, filter: &Filter) -> Result<()> {
        core.taps = filter.taps() as u32;
        if let Some(taps) = self.taps.filter(|&taps| taps != core.taps) {
            bail!("--taps is {taps}, but the filter has {}: leave --taps out", core.taps);
        }
        core.decimate = filter.decimate();
        ensure!(
            core.decimate <= MAX_DECIMATE,
            "the filter decimates by {}, and a core's limit is {MAX_DECIMATE}: give a lower --decimate",
            core.decimate
        );
        let needed = Provision::needed_for(filter.symmetry());
        let provision = self.symmetry.unwrap_or(needed);
        ensure!(
            provision >= needed,
            "the filter is {}, which that --symmetry cannot run: leave it out",
            filter.symmetry()
        );
        core.symmetries = provision.symmetries();

        let image = CodeImage::compile(filter.coefficients())?;
        core.layers = self.coefficient_bits.unwrap_or(image.layers().max(MIN_LAYERS));
        ensure!(
            image.layers() <= core.layers,
            "the filter's shift is too small to bring it down to {} bits: raise --coefficient-bits to {}",
            core.layers,
            image.layers()
        );
        core.preload = image.padded_to(core.layers)?.words().to_vec();
        let words = core.preload.len() as u32;
        let room = self.code_words.unwrap_or(words);
        ensure!(words <= room, "the filter needs {words} code words: raise --code-words, or leave it out");
        core.code_words = room.max(words + 1).next_multiple_of(WORDS_IN_A_RAM_ROW);
        Ok(())
    }

    fn rounding_shift(&self, filter: Option<&Filter>, result_bits: u32) -> Result<u32> {
        let shift = match filter.map(Filter::shift) {
            None => self.shift.context("--round needs --shift N, or a --filter to take the shift from")?,
            Some(shift) => u32::try_from(shift).ok().with_context(|| {
                format!("the filter's shift is {shift}, and --round can only divide: scale the filter down, or leave --round out")
            })?,
        };
        ensure!(
            shift < result_bits,
            "a shift of {shift} would round every {result_bits}-bit result to zero: lower the shift"
        );
        Ok(shift)
    }
}
