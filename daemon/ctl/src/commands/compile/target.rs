//! Which core an image is for, and the image that it needs.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use blmac_model::cores::{Core, CoreError, Fitted, MAX_FILE_BYTES, Program, Provision, Style};
use blmac_model::{CodeImage, Filter, FilterKind, MAX_COEFFICIENT_BITS, MAX_IMAGE_TAPS, Symmetry};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;

use crate::display::counted;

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
    /// How a core that was named runs the filter.
    fitted: Option<Fitted>,
}

pub enum Image {
    Classic(CodeImage),
    Styled(Program),
}

impl Compiled {
    pub fn json(&self) -> Result<String> {
        let fitted =
            self.fitted.as_ref().context("name the core that will run the filter, with --for CORE.v")?;
        let Core { sample_bits, .. } = self.core;
        let flags = if self.core.rounds() {
            format!("--result-bits {}", self.core.result_bits())
        } else {
            "--exact".to_owned()
        };
        note!(
            "on {sample_bits}-bit samples, `blmac-ctl run {flags}` with that filter gives the core's results"
        );
        Ok(fitted.filter()?.spec().to_json())
    }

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
            let (core, held) = read_core(path)?;
            let old = Old { held: &held, path };
            return compile_for(core, filter, Core::fit, Some(old))
                .with_context(|| format!("{} cannot run this filter", path.display()));
        }
        let Some(style) = self.style else { return self.compile_for_any_core(filter, is_for_loading) };
        let usual = Core::new(style);
        let (taps, layers) = (self.taps.unwrap_or(usual.taps), self.layers.unwrap_or(usual.layers));
        let mut core = usual.with_taps(taps).with_layers(layers);
        core.code_words = core.usual_code_words();
        let command = core.command();
        let compiled = compile_for(core, filter, Core::fit_exactly, None);
        let compiled = compiled.with_context(|| format!("a core from `{command}` cannot run this filter"))?;
        note!("this image is for a core from `{command}`; for any other, use --for");
        Ok(compiled)
    }

    /// The classic image of the filter as it is. The core has to suit it.
    fn compile_for_any_core(&self, filter: &Filter, is_for_loading: bool) -> Result<Compiled> {
        let taps = filter.real("a code image with no core named").map_err(|error| {
            anyhow!("{error}; export a core for it with `blmac-hw core --filter`, and name that with --for")
        })?;
        ensure!(
            filter.interpolate() == 1,
            "the filter interpolates: export a core for it with `blmac-hw core --filter`, and name that with --for"
        );
        let length = self.taps.unwrap_or(filter.taps() as u32);
        let core = Core::new(Style::Classic).with_taps(length).with_rate_change(1, filter.decimate());
        ensure!(
            filter.taps() <= core.taps as usize,
            "the filter has {} taps, and --taps can only lengthen it",
            filter.taps()
        );
        let (coefficients, delay) = core.padded(taps.coefficients())?;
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
        let mut core =
            core.with_layers(image.layers()).with_provision(Provision::needed_for(image.symmetry()));
        core.code_words = core.code_words.max(image.words().len() as u32);
        if is_for_loading {
            // A core cannot tell that an image was made for another shape; it just gives wrong results.
            note!("this image is for a core from `{}`; for any other, use --for", core.command());
        }
        Ok(Compiled {
            core,
            symmetry: image.symmetry(),
            shift: taps.shift(),
            image: Image::Classic(image),
            fitted: None,
        })
    }
}

/// The core in a file, and the filters that it powers up with.
pub fn read_core(path: &Path) -> Result<(Core, Vec<Filter>)> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    let context = || format!("{} is not a core that images can be made for", path.display());
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "{}: it is over {} MiB", context(), MAX_FILE_BYTES >> 20);
    let text = String::from_utf8_lossy(&bytes);
    Core::from_verilog(&text).and_then(|core| Ok((core, Core::preloaded(&text)?))).with_context(context)
}

type Fit = fn(&Core, &Filter) -> Result<Fitted, CoreError>;

/// A core's file, and the filters that it holds.
#[derive(Clone, Copy)]
struct Old<'a> {
    path: &'a Path,
    held: &'a [Filter],
}

fn compile_for(core: Core, filter: &Filter, fit: Fit, old: Option<Old<'_>>) -> Result<Compiled> {
    let fitted =
        fit(&core, filter).map_err(|error| anyhow!("{error}{}", remedies(&core, filter, fit, old)))?;
    fitted.notices.iter().for_each(|notice| note!("{notice}"));
    if core.style != Style::Chain
        && core.changes_rate()
        && (filter.interpolate(), filter.decimate()) == (1, 1)
    {
        note!(
            "the core changes the rate by {}/{}, which the filter does not ask for",
            core.interpolate,
            core.decimate
        );
    }
    // The core's precision may break the filter's mask, and its interpolation may lose level.
    let (known, as_run) =
        (filter.notices(), fitted.filter().map(|filter| filter.notices()).unwrap_or_default());
    as_run
        .iter()
        .filter(|notice| !known.contains(notice))
        .for_each(|notice| note!("warning: on this core, {notice}"));
    if old.is_some() {
        let promise =
            core.sample_spacing.map(|spacing| format!(", within the {spacing} that the core promises"));
        let cycles = core.timing(&fitted).cycles_per_sample();
        note!("the image takes {cycles:.1} cycles for each input sample{}", promise.unwrap_or_default());
    }
    let image = match core.style {
        Style::Classic => Image::Classic(CodeImage::compile(&fitted.coefficients)?.padded_to(core.layers)?),
        _ => Image::Styled(fitted.program.clone()),
    };
    Ok(Compiled {
        core,
        symmetry: Symmetry::of(&fitted.coefficients),
        shift: fitted.shift,
        image,
        fitted: Some(fitted),
    })
}

/// What would make a refused filter run: another core, or fewer bits.
fn remedies(core: &Core, filter: &Filter, fit: Fit, old: Option<Old<'_>>) -> String {
    let fits_in = |&bits: &u32| {
        let narrowed = filter.spec().with_bits(bits).and_then(|spec| spec.quantise());
        narrowed.is_ok_and(|narrowed| fit(core, &narrowed).is_ok())
    };
    let narrower = (2..filter.bits().min(MAX_COEFFICIENT_BITS)).rev().find(fits_in);
    let narrower = narrower.map(|bits| format!("\nIt fits this core with less precision, at --bits {bits}."));

    let held = old.map_or(&[][..], |old| old.held);
    let larger = core.enlarged_beside(filter, held).map(|larger| {
        let holds_old = !held.is_empty() && held.iter().all(|filter| larger.fit(filter).is_ok());
        let room = old.filter(|_| holds_old).map(|old| format!(" --room-for {}", old.path.display()));
        let files = match larger.style {
            Style::Chain => format!(" --filter FILTER{}", room.unwrap_or_default()),
            _ => " --bank FILTER".repeat(if larger.bank > 1 { larger.bank as usize } else { 0 }),
        };
        let too = if holds_old { ", and the old filter too" } else { "" };
        format!(
            "\nA core from `{}{files}` would run it{too}; name that core's file with --for.",
            larger.command()
        )
    });
    let other_style = "\nA core of another style may keep up: export one with `blmac-hw core --filter`.";
    let is_too_slow = core.style == Style::Chain && core.sample_spacing.is_some() && core.interleave == 1;
    let larger =
        larger.or((is_too_slow && filter.kind() == FilterKind::Real).then(|| other_style.to_owned()));
    larger.into_iter().chain(narrower).collect()
}
