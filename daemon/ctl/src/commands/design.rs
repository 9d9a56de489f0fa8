//! `blmac-ctl design`

mod progress;

use std::path::PathBuf;

use anyhow::Result;
use blmac_formats::coefficients::FilterFlags;
use blmac_formats::response_table;
use blmac_model::cores::Style;
use blmac_model::design::{Family, Request, Stages, Taper};
use blmac_model::{MAX_COEFFICIENT_BITS, MAX_DECIMATE, MAX_INTERPOLATE, hertz};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::value_parser;

use crate::console::{tell, tell_notices};
use crate::whole_file;

/// Make a filter.json from frequencies in Hz, or make a filter cheaper
#[derive(clap::Args)]
#[command(after_help = "Examples:
  blmac-ctl design lowpass --sample-rate 48k --cutoff 4k --taps 127 -o low.json
  blmac-ctl design bandpass --sample-rate 8000 --cutoff 300,3400 --stop 150,3700 \\
      --ripple 0.5 --attenuation 50 --fewest-pulses -o voice.json
  blmac-ctl design lowpass --sample-rate 3.072M --cutoff 20k --stop 28k --ripple 0.3 --attenuation 80 \\
      --decimate 64 --stages auto --fewest-pulses --style chain -o microphone.json
  blmac-ctl design response --sample-rate 48k --table equaliser.txt --ripple 0.5 -o equaliser.json
  blmac-ctl design hilbert --sample-rate 8000 --cutoff 300,3700 --ripple 0.1 -o hilbert.json
  blmac-ctl design --from low.json --fewest-pulses --error 60 -o cheaper.json")]
pub struct Args {
    /// What the filter does
    #[arg(required_unless_present = "from", value_parser = families())]
    kind: Option<Family>,

    /// The rate of the recordings that it will filter, before any interpolation: 48000, or 48k
    #[arg(long, visible_alias = "rate", value_name = "HZ", value_parser = hertz::parse)]
    #[arg(required_unless_present = "from")]
    sample_rate: Option<f64>,

    /// One frequency, or LOW,HIGH: where the pass band ends, or by window where the gain is a half
    #[arg(long, value_name = "HZ", value_delimiter = ',', num_args = 1..=2, value_parser = hertz::parse)]
    #[arg(required_if_eq_any = ["lowpass", "highpass", "bandpass", "bandstop"].map(|kind| ("kind", kind)))]
    cutoff: Vec<f64>,

    /// The length [default: 127 by window; found for a mask; ten symbols for rrc]
    #[arg(long, value_name = "N")]
    taps: Option<usize>,

    /// Coefficient width [default: the cheapest that meets a mask, and otherwise 16]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=i64::from(MAX_COEFFICIENT_BITS)))]
    bits: Option<u32>,

    /// Give it the least delay, in place of linear phase
    #[arg(long)]
    minimum_phase: bool,

    /// The name that `load` stores it under [default: the file's stem]
    #[arg(long)]
    name: Option<String>,

    /// Where to write it; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,

    /// Where the stop band ends, beside each cut-off; this chooses equiripple design
    #[arg(long, help_heading = "Mask", value_name = "HZ", value_delimiter = ',', num_args = 1..=2)]
    #[arg(value_parser = hertz::parse)]
    stop: Vec<f64>,

    /// The most that the pass band's gain may vary, peak to peak [default: 0.1]
    #[arg(long, help_heading = "Mask", value_name = "DB")]
    ripple: Option<f64>,

    /// The least that the stop band is attenuated [default: 60]
    #[arg(long, help_heading = "Mask", value_name = "DB")]
    attenuation: Option<f64>,

    /// Keep outputs 0, M, 2M and so on
    #[arg(long, help_heading = "Change of rate", value_name = "M")]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(MAX_DECIMATE)))]
    decimate: Option<u32>,

    /// Give L outputs for each input, at the same level
    #[arg(long, help_heading = "Change of rate", value_name = "L")]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(MAX_INTERPOLATE)))]
    interpolate: Option<u32>,

    /// Make a lowpass as a chain of N stages, or of as many as take the fewest cycles
    #[arg(long, help_heading = "Change of rate", value_name = "auto|N")]
    stages: Option<Stages>,

    /// The taper [default: hamming]
    #[arg(long, help_heading = "By window", value_parser = tapers())]
    window: Option<Taper>,

    /// The Kaiser window's shape; more attenuates more and widens the transition [default: 8]
    #[arg(long, help_heading = "By window")]
    beta: Option<f64>,

    /// A column of Hz and one of dB; --cutoff LOW,HIGH takes a part of it
    #[arg(long, help_heading = "Response", value_name = "FILE", group = "file")]
    table: Option<PathBuf>,

    /// The table is a measurement: design its correction
    #[arg(long, help_heading = "Response")]
    invert: bool,

    /// The CIC filter's number of stages
    #[arg(long, help_heading = "CIC compensator", value_name = "N")]
    order: Option<u32>,

    /// The factor that it changes the rate by; --sample-rate is its lower rate
    #[arg(long, help_heading = "CIC compensator", value_name = "R")]
    ratio: Option<u32>,

    /// Symbols a second
    #[arg(long, help_heading = "Root raised cosine", value_name = "HZ", value_parser = hertz::parse)]
    #[arg(required_if_eq("kind", "rrc"))]
    symbol_rate: Option<f64>,

    /// The excess bandwidth, from 0 to 1 [default: 0.35]
    #[arg(long, help_heading = "Root raised cosine", visible_alias = "alpha")]
    rolloff: Option<f64>,

    /// Search for coefficients that meet the specification with the fewest pulses; it takes about 10 s
    #[arg(long, help_heading = "Fewest pulses")]
    fewest_pulses: bool,

    /// Without a mask: how far below the peak gain the error of the response must stay
    #[arg(long, help_heading = "Fewest pulses", value_name = "DB", allow_negative_numbers = true)]
    error: Option<f64>,

    /// Count the cycles of this style of core: classic, compact, fast or chain [default: classic, as boards do]
    #[arg(long, help_heading = "Fewest pulses")]
    style: Option<Style>,

    /// Search this many times as long, from 0.001 to 100 [default: 1]
    #[arg(long, help_heading = "Fewest pulses", value_name = "FACTOR", requires = "fewest_pulses")]
    effort: Option<f64>,

    /// Start from this coefficient file, in place of a kind
    #[arg(
        long,
        help_heading = "Fewest pulses",
        value_name = "FILE",
        group = "file",
        conflicts_with = "kind"
    )]
    from: Option<PathBuf>,

    /// Which filter or column to take, if the file holds several: its name, or its number from 1
    #[arg(long, help_heading = "Fewest pulses", value_name = "WHICH", requires = "file")]
    pick: Option<String>,
}

fn families() -> impl TypedValueParser<Value = Family> {
    let bands = ["lowpass", "highpass", "bandpass", "bandstop"].map(PossibleValue::new);
    let others = [
        PossibleValue::new("halfband").alias("half-band").help(
            "A lowpass at a quarter of the rate, with every second tap zero; equiripple if --cutoff is given",
        ),
        PossibleValue::new("rrc").alias("root-raised-cosine").help("Root raised cosine"),
        PossibleValue::new("response").help("Follows --table within --ripple"),
        PossibleValue::new("hilbert").help("Delays the phase by 90 degrees between --cutoff LOW,HIGH"),
        PossibleValue::new("differentiator").help("The slope for each sample, up to --cutoff"),
        PossibleValue::new("cic-compensator").help("Undoes a CIC filter's droop, up to --cutoff"),
    ];
    PossibleValuesParser::new(bands.into_iter().chain(others)).try_map(|word| word.parse::<Family>())
}

fn tapers() -> impl TypedValueParser<Value = Taper> {
    let words = ["hamming", "hann", "blackman", "kaiser"].map(PossibleValue::new);
    PossibleValuesParser::new(words.into_iter().chain([PossibleValue::new("rectangular").alias("boxcar")]))
        .try_map(|word| word.parse::<Taper>())
}

pub fn run(args: Args) -> Result<()> {
    let request = args.request()?;
    let design = progress::watch(|progress| request.design(progress))?;
    whole_file::write(&args.output, design.filter.spec().to_json().as_bytes())?;
    for warning in design.warnings {
        tell(format_args!("warning: {warning}"));
    }
    tell(format_args!("{}", design.summary));
    Ok(())
}

impl Args {
    fn request(&self) -> Result<Request> {
        let mut request = Request::default();
        if let Some(path) = &self.from {
            let loaded = FilterFlags { pick: self.pick.clone(), ..FilterFlags::default() }.read_spec(path)?;
            tell_notices(loaded.notices);
            request.from = Some(loaded.spec);
        }
        if let Some(path) = &self.table {
            let table = response_table::read(path, self.pick.as_deref())?;
            tell_notices(table.notices);
            request.table = table.points;
        }
        macro_rules! pass_on {
            ($($flag:ident)*) => { $(request.$flag.clone_from(&self.$flag);)* };
        }
        pass_on!(kind name sample_rate cutoff stop ripple attenuation taps bits decimate interpolate stages);
        pass_on!(minimum_phase window beta symbol_rate rolloff invert order ratio fewest_pulses error style effort);
        Ok(request)
    }
}
