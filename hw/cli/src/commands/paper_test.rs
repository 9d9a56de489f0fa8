use std::io::{self, Write};

use anyhow::{Result, ensure};
use blmac_model::study::Family;
use clap::value_parser;
use indicatif::ProgressBar;

use crate::simulation::{Contender, paper_test};

/// Run the paper's 9,900 127-tap filters on the default core's netlist, and count its cycles
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Run only this many of the filters, chosen at random
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=Family::SIZE as i64))]
    sample: Option<u16>,

    /// Seeds the choice of filters and the input samples
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let count = self.sample.map_or(Family::SIZE, usize::from);
        let indices = fastrand::Rng::with_seed(self.seed).choose_multiple(0..Family::SIZE, count);
        let bar = ProgressBar::new(count as u64);
        let tally =
            paper_test::run(Contender::PAPER, &indices, paper_test::OUTPUTS, self.seed, || bar.inc(1));
        bar.finish_and_clear();
        let tally = tally?;

        let mut out = io::stdout().lock();
        if self.json {
            writeln!(out, "{}", serde_json::to_string_pretty(&tally)?)?;
        } else {
            let room = Contender::PAPER.code_words();
            writeln!(out, "filters            {}", tally.filters)?;
            writeln!(
                out,
                "did not fit        {} (longest: {} of {room} words)",
                tally.too_long, tally.most_words
            )?;
            writeln!(out, "outputs checked    {}", tally.outputs)?;
            writeln!(out, "wrong              {}", tally.wrong)?;
            writeln!(out, "cycles per sample  {:.2} (mean, simulated)", tally.cycles_per_sample)?;
        }
        ensure!(tally.wrong == 0, "{} results differ from convolution", tally.wrong);
        ensure!(tally.too_long == 0, "{} filters do not fit the code memory", tally.too_long);
        Ok(())
    }
}
