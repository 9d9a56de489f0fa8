//! `blmac-ctl design`

mod fewest;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use blmac_model::design::{Kind, Mask, Shape, Window, root_raised_cosine, windowed_halfband};
use blmac_model::{DEFAULT_BITS, Filter, FilterSpec, Footprint, MAX_COEFFICIENT_BITS, MAX_DECIMATE};
use clap::{ValueEnum, value_parser};

use crate::console::{tell, tell_notices};
use crate::filter_options::FilterOptions;
use crate::whole_file;

const DEFAULT_TAPS: usize = 127;
const DEFAULT_BETA: f64 = 8.0;
const DEFAULT_RIPPLE: f64 = 0.1;
const DEFAULT_ATTENUATION: f64 = 60.0;
const DEFAULT_ROLLOFF: f64 = 0.35;

/// Make a filter.json from frequencies in Hz, or make a filter cheaper
#[derive(clap::Args)]
#[command(after_help = "Examples:
  blmac-ctl design lowpass --sample-rate 48000 --cutoff 4000 --taps 127 -o low.json
  blmac-ctl design bandpass --sample-rate 8000 --cutoff 300,3400 --stop 150,3700 \\
      --ripple 0.5 --attenuation 50 --fewest-pulses -o voice.json
  blmac-ctl design halfband --sample-rate 96000 --cutoff 20000 --decimate 2 -o half.json
  blmac-ctl design rrc --sample-rate 48000 --symbol-rate 9600 -o matched.json
  blmac-ctl design --from low.json --fewest-pulses --error 60 -o cheaper.json")]
pub struct Args {
    /// Which frequencies pass
    #[arg(required_unless_present = "from")]
    kind: Option<KindName>,

    /// The rate of the recordings that it will filter
    #[arg(long, visible_alias = "rate", value_name = "HZ", required_unless_present = "from")]
    sample_rate: Option<f64>,

    /// One frequency, or LOW,HIGH: where the gain is a half (window), or the pass band ends (equiripple)
    #[arg(long, value_name = "HZ", value_delimiter = ',', num_args = 1..=2)]
    #[arg(required_if_eq_any = ["lowpass", "highpass", "bandpass", "bandstop"].map(|kind| ("kind", kind)))]
    cutoff: Vec<f64>,

    /// The length [default: 127 by window; found for equiripple; ten symbols for rrc]
    #[arg(long, value_name = "N")]
    taps: Option<usize>,

    /// Coefficient width [default: the cheapest that meets a specification, and otherwise 16]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=i64::from(MAX_COEFFICIENT_BITS)))]
    bits: Option<u32>,

    /// Keep outputs 0, M, 2M and so on
    #[arg(long, value_name = "M", value_parser = value_parser!(u32).range(1..=i64::from(MAX_DECIMATE)))]
    decimate: Option<u32>,

    /// The name that `load` stores it under [default: the file's stem]
    #[arg(long)]
    name: Option<String>,

    /// Where to write it; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,

    /// The taper [default: hamming]
    #[arg(long, help_heading = "By window", conflicts_with = "stop")]
    window: Option<WindowName>,

    /// The Kaiser window's shape; more attenuates more and widens the transition [default: 8]
    #[arg(long, help_heading = "By window", conflicts_with = "stop")]
    beta: Option<f64>,

    /// Where the stop band ends, beside each cut-off; this chooses equiripple design
    #[arg(long, help_heading = "Equiripple", value_name = "HZ", value_delimiter = ',', num_args = 1..=2)]
    stop: Vec<f64>,

    /// The most that the pass band's gain may vary, peak to peak [default: 0.1]
    #[arg(long, help_heading = "Equiripple", value_name = "DB", requires = "stop")]
    ripple: Option<f64>,

    /// The least that the stop band is attenuated [default: 60]
    #[arg(long, help_heading = "Equiripple", value_name = "DB")]
    attenuation: Option<f64>,

    /// Symbols a second
    #[arg(long, help_heading = "Root raised cosine", value_name = "HZ", required_if_eq("kind", "rrc"))]
    symbol_rate: Option<f64>,

    /// The excess bandwidth, from 0 to 1 [default: 0.35]
    #[arg(long, help_heading = "Root raised cosine", visible_alias = "alpha", requires = "symbol_rate")]
    rolloff: Option<f64>,

    /// Start from this coefficient file, in place of a kind
    #[arg(long, help_heading = "Fewest pulses", value_name = "FILE", requires = "error")]
    #[arg(conflicts_with_all = ["kind", "cutoff", "taps", "window", "beta", "stop", "attenuation", "symbol_rate"])]
    from: Option<PathBuf>,

    /// Which filter to take, if that file holds several: its name, or its number from 1
    #[arg(long, help_heading = "Fewest pulses", value_name = "WHICH", requires = "from")]
    pick: Option<String>,

    #[command(flatten)]
    fewest: fewest::Fewest,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum KindName {
    Lowpass,
    Highpass,
    Bandpass,
    Bandstop,
    /// A lowpass at a quarter of the rate, with every second tap zero; equiripple if --cutoff is given
    #[value(alias = "half-band")]
    Halfband,
    /// Root raised cosine
    #[value(alias = "root-raised-cosine")]
    Rrc,
}

#[derive(Clone, Copy, ValueEnum)]
enum WindowName {
    Hamming,
    Hann,
    Blackman,
    Kaiser,
    #[value(alias = "boxcar")]
    Rectangular,
}

/// What the arguments ask for.
enum Goal {
    /// Any filter within these bounds.
    Mask(Mask),
    /// These coefficients, which were made in this way.
    Given(FilterSpec, &'static str),
}

pub fn run(args: Args) -> Result<()> {
    let (what, goal) = args.goal()?;
    let mut search = args.fewest.search(args.taps, args.bits);
    let (mut spec, outcome) = match goal {
        Goal::Mask(mask) => {
            let filter = match &mut search {
                Some(search) => search.within_mask(&mask)?,
                None => mask.equiripple(args.taps, args.bits)?.filter,
            };
            let achieved = mask.measure(&filter.effective());
            let (ripple, attenuation) = (achieved.ripple_db, achieved.attenuation_db);
            (
                filter.spec().clone(),
                format!(" with {ripple:.3} dB of ripple and {attenuation:.1} dB of attenuation"),
            )
        }
        Goal::Given(spec, method) => match &mut search {
            Some(search) => {
                let (filter, error) = search.near(&FilterOptions::default().apply(spec)?)?;
                let error = if error.is_finite() {
                    format!("an error of {:.1} dB", -error)
                } else {
                    "no error".into()
                };
                (filter.spec().clone(), format!("{method} with {error}"))
            }
            None => (spec, method.to_owned()),
        },
    };
    (spec.name, spec.decimate) = (args.name, args.decimate.or(spec.decimate));
    let filter = Filter::new(&spec)?;
    whole_file::write(&args.output, spec.to_json().as_bytes())?;

    let (taps, bits) = (filter.taps(), filter.bits());
    let cost = match search {
        Some(search) => search.saving(),
        None => format!("{} cycles per sample", Footprint::of(filter.coefficients()).cycles_per_sample()),
    };
    tell(format_args!("designed a {what}{outcome}: {taps} taps of {bits} bits, {cost}"));
    Ok(())
}

impl Args {
    /// What to call the filter, and what it must be.
    fn goal(&self) -> Result<(String, Goal)> {
        if let Some(path) = &self.from {
            let mut loaded = blmac_formats::coefficients::read(path, self.pick.as_deref())?;
            tell_notices(loaded.notices);
            loaded.spec.sample_rate = self.sample_rate.or(loaded.spec.sample_rate);
            return Ok(("filter".to_owned(), Goal::Given(loaded.spec, "")));
        }
        let (name, rate) = self.kind.zip(self.sample_rate).context("give a kind and --sample-rate")?;
        self.check_flags(name)?;
        let (taps, attenuation) =
            (self.taps.unwrap_or(DEFAULT_TAPS), self.attenuation.unwrap_or(DEFAULT_ATTENUATION));
        let given = |mut spec: FilterSpec, method| {
            spec.bits = self.bits.or(Some(DEFAULT_BITS));
            Goal::Given(spec, method)
        };
        let kind = match name {
            KindName::Lowpass => Kind::Lowpass,
            KindName::Highpass => Kind::Highpass,
            KindName::Bandpass => Kind::Bandpass,
            KindName::Bandstop => Kind::Bandstop,
            KindName::Halfband => {
                let goal = match self.cutoff[..] {
                    [] => given(windowed_halfband(rate, taps, self.window()?)?, " by window"),
                    [cutoff] => Goal::Mask(Mask::halfband(rate, cutoff, attenuation)?),
                    _ => bail!("a half-band filter takes one frequency, where its pass band ends"),
                };
                return Ok(("half-band lowpass".to_owned(), goal));
            }
            KindName::Rrc => {
                let symbol_rate = self.symbol_rate.context("give --symbol-rate")?;
                let spec = root_raised_cosine(
                    rate,
                    symbol_rate,
                    self.rolloff.unwrap_or(DEFAULT_ROLLOFF),
                    self.taps,
                )?;
                return Ok(("root raised cosine".to_owned(), given(spec, "")));
            }
        };
        let shape = Shape::new(kind, &self.cutoff, rate)?;
        let goal = if self.stop.is_empty() {
            given(shape.windowed(taps, self.window()?)?, " by window")
        } else {
            Goal::Mask(Mask::new(shape, &self.stop, self.ripple.unwrap_or(DEFAULT_RIPPLE), attenuation)?)
        };
        Ok((kind.to_string(), goal))
    }

    /// Refuses a flag that would have no effect.
    fn check_flags(&self, kind: KindName) -> Result<()> {
        let (has_cutoff, has_stop) = (!self.cutoff.is_empty(), !self.stop.is_empty());
        let has_window = self.window.is_some() || self.beta.is_some();
        if kind == KindName::Rrc {
            ensure!(
                !(has_cutoff || has_stop || has_window || self.attenuation.is_some()),
                "a root raised cosine is set by --symbol-rate and --rolloff; it has no bands or window to give"
            );
        } else if kind == KindName::Halfband {
            ensure!(!has_stop, "a half-band filter's stop band mirrors its pass band; give only --cutoff");
            ensure!(!(has_cutoff && has_window), "by window, a half-band filter takes no --cutoff");
            ensure!(has_cutoff || self.attenuation.is_none(), "--attenuation needs --cutoff");
        } else {
            ensure!(has_stop || self.attenuation.is_none(), "--attenuation needs --stop");
        }
        ensure!(kind == KindName::Rrc || self.symbol_rate.is_none(), "--symbol-rate is only for rrc");
        Ok(())
    }

    fn window(&self) -> Result<Window> {
        let is_kaiser = matches!(self.window, Some(WindowName::Kaiser));
        ensure!(is_kaiser || self.beta.is_none(), "--beta shapes only a Kaiser window; add --window kaiser");
        Ok(match self.window {
            None | Some(WindowName::Hamming) => Window::Hamming,
            Some(WindowName::Hann) => Window::Hann,
            Some(WindowName::Blackman) => Window::Blackman,
            Some(WindowName::Kaiser) => Window::Kaiser { beta: self.beta.unwrap_or(DEFAULT_BETA) },
            Some(WindowName::Rectangular) => Window::Rectangular,
        })
    }
}
