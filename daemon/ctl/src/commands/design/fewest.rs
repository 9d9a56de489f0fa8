//! `blmac-ctl design --fewest-pulses`

use anyhow::{Context, Result, ensure};
use blmac_model::Filter;
use blmac_model::cores::Style;
use blmac_model::design::{DesignError, Found, Mask, Search, error_db};
use indicatif::{ProgressBar, ProgressStyle};

use crate::console::tell;
use crate::display::counted;

#[derive(clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Fewest pulses")]
pub struct Fewest {
    /// Search for coefficients that meet the specification with the fewest pulses; it takes about 10 s
    #[arg(long)]
    fewest_pulses: bool,

    /// Without a stop band: how far below the peak gain the error of the response must stay
    #[arg(long, value_name = "DB", requires = "fewest_pulses", allow_negative_numbers = true)]
    error: Option<f64>,

    /// Count the pulses of this style of core: classic, compact or fast [default: classic, as boards do]
    #[arg(long, requires = "fewest_pulses")]
    style: Option<Style>,

    /// Search this many times as long, from 0.001 to 100
    #[arg(long, value_name = "FACTOR", requires = "fewest_pulses", default_value_t = 1.0)]
    effort: f64,
}

/// A search, and what it found once it has run.
pub struct Searcher {
    search: Search,
    error: Option<f64>,
    pulses: usize,
    plain_pulses: Option<usize>,
}

impl Fewest {
    pub fn search(&self, taps: Option<usize>, bits: Option<u32>) -> Option<Searcher> {
        let mut search = Search::default();
        (search.taps, search.bits, search.effort) = (taps, bits, self.effort);
        search.style = self.style.unwrap_or(search.style);
        self.fewest_pulses.then_some(Searcher { search, error: self.error, pulses: 0, plain_pulses: None })
    }
}

impl Searcher {
    pub fn within_mask(&mut self, mask: &Mask) -> Result<Filter> {
        ensure!(
            self.error.is_none(),
            "the ripple and the attenuation already bound this filter; drop --error"
        );
        self.run(|search, progress| search.within_mask(mask, progress))
    }

    /// A filter like `original`, and how far its error is below the peak gain.
    pub fn near(&mut self, original: &Filter) -> Result<(Filter, f64)> {
        let error =
            self.error.context("--fewest-pulses needs bounds to stay within; give --stop, or --error")?;
        // People write the same error as 60 dB down and as -60 dB.
        let filter = self.run(|search, progress| search.near(original, error.abs(), progress))?;
        let error = error_db(original, &filter);
        Ok((filter, error))
    }

    /// A terminal gets a bar, and a log gets a line at each quarter.
    fn run(
        &mut self,
        search: impl FnOnce(&Search, &mut dyn FnMut(f64)) -> Result<Found, DesignError>,
    ) -> Result<Filter> {
        let style = ProgressStyle::with_template("searching {wide_bar} {percent:>3}%")?;
        let bar = ProgressBar::new(1000).with_style(style);
        let mut quarters_told = 0;
        let found = search(&self.search, &mut |done| {
            bar.set_position((1000.0 * done) as u64);
            if bar.is_hidden() && 4.0 * done >= f64::from(quarters_told) && quarters_told < 4 {
                tell(format_args!("searching: {}%", 25 * quarters_told));
                quarters_told += 1;
            }
        });
        bar.finish_and_clear();
        let found = found?;
        (self.pulses, self.plain_pulses) = (found.pulses, found.plain_pulses);
        Ok(found.filter)
    }

    pub fn saving(&self) -> String {
        let pulses = counted(self.pulses as u64, "pulse");
        match self.plain_pulses {
            Some(plain) => format!("{pulses}, where rounding takes {plain}"),
            None => format!("{pulses}, where rounding fails"),
        }
    }
}
