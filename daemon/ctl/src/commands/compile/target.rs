//! Which core an image is for, and the image that it needs.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use blmac_model::cores::{Core, CoreError, Fitted, Program, Provision, Style};
use blmac_model::{CodeImage, Filter, MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS, Symmetry};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;

use crate::display::counted;

/// Several times the largest file that `blmac-hw core` writes.
const MAX_CORE_BYTES: u64 = 16 << 20;

#[derive(clap::Args, Default, PartialEq)]
#[command(about = None, long_about = None, next_help_heading = "The core that will run it")]
pub struct Target {
    /// A file from `blmac-hw core`. The filter is padded and quantised to suit that core, or refused
    #[arg(long = "for", value_name = "CORE.v", conflicts_with_all = ["style", "layers", "taps"])]
    core_file: Option<PathBuf>,

    /// A core from `blmac-hw core --style STYLE`, with its default sizes
    #[arg(long, value_parser = PossibleValuesParser::new(Style::WORDS).try_map(|word| word.parse::<Style>()))]
    style: Option<Style>,

    /// Pad to its layer count [default: 16; no padding for a listing or an image file with no core named]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=32))]
    layers: Option<u32>,

    /// Pad with zeros to its length [default: 127 with --style, otherwise the filter's]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=MAX_IMAGE_TAPS as i64))]
    taps: Option<u32>,
}

pub struct Compiled {
    pub core: Core,
    pub symmetry: Symmetry,
    pub shift: i32,
    pub image: Image,
}

pub enum Image {
    Classic(CodeImage),
    Styled(Program),
}

impl Compiled {
    pub fn words(&self) -> Vec<u32> {
        match &self.image {
            Image::Classic(image) => image.words().iter().map(|&word| word.into()).collect(),
            Image::Styled(program) => program.words().to_vec(),
        }
    }
}

impl Target {
    /// `is_for_loading` is false when the image is only to be read or stored.
    pub fn compile(&self, filter: &Filter, is_for_loading: bool) -> Result<Compiled> {
        if let Some(path) = &self.core_file {
            let core = read_core(path)?;
            return compile_for(core, filter, Core::fit)
                .with_context(|| format!("{} cannot run this filter", path.display()));
        }
        let Some(style) = self.style else { return self.compile_for_any_core(filter, is_for_loading) };
        let mut core = Core::new(style);
        (core.taps, core.layers) = (self.taps.unwrap_or(core.taps), self.layers.unwrap_or(core.layers));
        core.code_words = core.usual_code_words();
        let command = core.command();
        let compiled = compile_for(core, filter, Core::fit_exactly);
        let compiled = compiled.with_context(|| format!("a core from `{command}` cannot run this filter"))?;
        note!("this image is for a core from `{command}`; for any other, use --for");
        Ok(compiled)
    }

    /// The classic image of the filter as it is. The core has to suit it.
    fn compile_for_any_core(&self, filter: &Filter, is_for_loading: bool) -> Result<Compiled> {
        filter.require_real("a code image")?;
        ensure!(
            filter.interpolate() == 1,
            "the filter interpolates: export a core for it with `blmac-hw core --filter`, and name that with --for"
        );
        let mut core = Core::new(Style::Classic);
        (core.taps, core.decimate) = (self.taps.unwrap_or(filter.taps() as u32), filter.decimate());
        ensure!(
            filter.taps() <= core.taps as usize,
            "the filter has {} taps, and --taps can only lengthen it",
            filter.taps()
        );
        let (coefficients, delay) = core.padded(filter.coefficients())?;
        if delay > 0 {
            note!(
                "padding to {} taps delays the results by {}",
                core.taps,
                counted(delay as u64, "more sample")
            );
        }

        let mut image =
            CodeImage::compile(&coefficients).context("the filter does not fit one code image")?;
        if let Some(layers) = self.layers.or(is_for_loading.then_some(core.layers)) {
            let needed = image.layers();
            image = image.padded_to(layers).map_err(|error| {
                anyhow!("{error}; give --layers {needed} if the core has that many, or narrow the filter with --bits")
            })?;
        }
        (core.layers, core.provision) = (image.layers(), Provision::needed_for(image.symmetry()));
        core.code_words = core.code_words.max(image.words().len() as u32);
        if is_for_loading {
            // A core cannot tell that an image was made for another shape; it just gives wrong results.
            note!("this image is for a core from `{}`; for any other, use --for", core.command());
        }
        Ok(Compiled { core, symmetry: image.symmetry(), shift: filter.shift(), image: Image::Classic(image) })
    }
}

fn read_core(path: &Path) -> Result<Core> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_CORE_BYTES + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    let context = || format!("{} is not a core that images can be made for", path.display());
    ensure!(bytes.len() as u64 <= MAX_CORE_BYTES, "{}: it is over {} MiB", context(), MAX_CORE_BYTES >> 20);
    Core::from_verilog(&String::from_utf8_lossy(&bytes)).with_context(context)
}

type Fit = fn(&Core, &Filter) -> Result<Fitted, CoreError>;

fn compile_for(core: Core, filter: &Filter, fit: Fit) -> Result<Compiled> {
    let fitted = fit(&core, filter).map_err(|error| anyhow!("{error}{}", remedies(&core, filter, fit)))?;
    fitted.notices.iter().for_each(|notice| note!("{notice}"));
    if core.changes_rate() && (filter.interpolate(), filter.decimate()) == (1, 1) {
        note!(
            "the core changes the rate by {}/{}, which the filter does not ask for",
            core.interpolate,
            core.decimate
        );
    }
    let image = match core.style {
        Style::Classic => Image::Classic(CodeImage::compile(&fitted.coefficients)?.padded_to(core.layers)?),
        _ => Image::Styled(fitted.program),
    };
    Ok(Compiled { core, symmetry: Symmetry::of(&fitted.coefficients), shift: fitted.shift, image })
}

/// What would make a refused filter run: another core, or fewer bits.
fn remedies(core: &Core, filter: &Filter, fit: Fit) -> String {
    let fits_in = |&bits: &u32| {
        let narrowed = filter.spec().with_bits(bits).and_then(|spec| spec.quantise());
        narrowed.is_ok_and(|narrowed| fit(core, &narrowed).is_ok())
    };
    let narrower = (2..filter.bits().min(MAX_COEFFICIENT_BITS)).rev().find(fits_in);
    let narrower = narrower.map(|bits| format!("\nIt fits this core with less precision, at --bits {bits}."));
    let larger = core.enlarged_for(filter).map(|larger| {
        format!("\nA core from `{}` would run it; name that core's file with --for.", larger.command())
    });
    larger.into_iter().chain(narrower).collect()
}
