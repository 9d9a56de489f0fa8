//! The flags that ask for a core which keeps up with a source that cannot wait.

use anyhow::{Context, Result, ensure};
use blmac_model::cores::{Core, Part};
use blmac_model::{Filter, FilterKind, hertz};
use clap::value_parser;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "A core for a rate")]
pub struct Rate {
    /// Choose the smallest core that holds no sample back at this clock, such as 100M
    #[arg(long, value_name = "HZ", value_parser = hertz::parse)]
    clock: Option<f64>,

    /// The input's rate, such as 48k. With --interleave it is each stream's [default: the filter's]
    #[arg(long, value_name = "HZ", value_parser = hertz::parse, requires = "clock")]
    sample_rate: Option<f64>,

    /// The same as a count: samples come at least this many cycles apart
    #[arg(long, value_name = "CYCLES", conflicts_with = "clock", value_parser = value_parser!(u32).range(2..))]
    spacing: Option<u32>,

    /// The depth of the input FIFO, a power of two. With no --filter, the promise then covers only the images that
    /// `blmac-ctl compile --for` accepts, and not the worst coefficients [default: what the promise needs]
    #[arg(long, value_name = "N")]
    pub fifo: Option<u32>,
}

impl Rate {
    /// The cycles from one sample to the next, if a rate was asked for.
    pub fn spacing(&self, filter: Option<&Filter>, interleave: u32) -> Result<Option<u32>> {
        let Some(clock) = self.clock else { return Ok(self.spacing) };
        let rate = self
            .input_rate(filter)
            .context("--clock needs --sample-rate, or a --filter that states its rate")?;
        ensure!(clock > 0.0 && rate > 0.0, "--clock and --sample-rate must be above zero");
        if let Some(designed) = designed_rate(filter).filter(|designed| (designed / rate - 1.0).abs() > 1e-3)
        {
            eprintln!(
                "note: the filter was designed for {designed} Hz, so at {rate} Hz its frequencies move in proportion"
            );
        }
        // No core takes a sample in every cycle, so a rate above the clock is refused in the same words.
        Ok(Some(((clock / (rate * f64::from(interleave))) as u32).max(1)))
    }

    /// The promise counts cycles, and says nothing of whether the design meets timing.
    pub fn check_clock(&self, part: Part) {
        // About the most that place and route gives the cores of the comparison.
        let megahertz = match part {
            Part::Up5k => 75.0,
            Part::Hx8k => 190.0,
            Part::Ecp5 => 160.0,
            _ => return,
        };
        if self.clock.is_some_and(|clock| clock > megahertz * 1e6) {
            eprintln!(
                "warning: few cores reach more than {megahertz} MHz on the {part}; `blmac-hw area --core` estimates this one's clock"
            );
        }
    }

    fn input_rate(&self, filter: Option<&Filter>) -> Option<f64> {
        self.sample_rate.or(designed_rate(filter))
    }

    /// Says which rate could be met, by a core that needs samples `needed` cycles apart, and what else would help.
    pub fn shortfall(&self, core: &Core, filter: Option<&Filter>, needed: u32) -> String {
        let asked = core.sample_spacing.unwrap_or(1);
        if needed == u32::MAX {
            return "with that --fifo, such a core holds samples back at any rate: leave --fifo out"
                .to_owned();
        }
        let mut text = format!(
            "no core with these flags keeps up: the fastest needs {needed} cycles for each sample, and has {asked}"
        );
        if let Some((clock, rate)) = self.clock.zip(self.input_rate(filter)) {
            let cycles = f64::from(needed) * f64::from(core.interleave);
            let most = (clock / cycles * 1e3).floor() / 1e3;
            let most = if most < 1e3 { most } else { most.floor() };
            text += &format!(
                ".\nAt this clock it can do --sample-rate {most}, and this rate needs --clock {}",
                (rate * cycles).ceil()
            );
        }
        let help = match filter {
            None => {
                "With no --filter the core must keep up with the worst coefficients: name the filter, or lower --taps or --coefficient-bits"
            }
            Some(filter) if filter.kind() == FilterKind::Real && core.changes_rate() => {
                "A filter from `blmac-ctl design --stages auto` or `--fewest-pulses` takes fewer cycles, and so does a lower --bits"
            }
            Some(_) => {
                "A filter from `blmac-ctl design --fewest-pulses` takes fewer cycles, and so does a lower --bits"
            }
        };
        format!("{text}.\n{help}.")
    }
}

fn designed_rate(filter: Option<&Filter>) -> Option<f64> {
    filter.and_then(|filter| Some(filter.sample_rate()? / f64::from(filter.interpolate())))
}
