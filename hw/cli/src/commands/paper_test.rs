use anyhow::{Result, ensure};
use blmac_model::cores::Style;
use blmac_model::design::Window;
use blmac_model::study::Family;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;
use indicatif::ProgressBar;

use crate::simulation::{Contender, MAX_CHANNELS, exported, paper_test};
use crate::tools::print_line;

/// Run the paper's 9,900 127-tap filters on a core's netlist, and count its cycles
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The core, in that style's default sizes
    #[arg(long, default_value = "classic")]
    #[arg(value_parser = PossibleValuesParser::new(["classic", "compact", "fast"]).try_map(|name| name.parse::<Style>()))]
    style: Style,

    /// Filter this many streams at once
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=MAX_CHANNELS as i64))]
    channels: u32,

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
        let core = exported(self.style).with_channels(self.channels);
        let family = Family::new(core.taps as usize, Window::Hamming)?;
        let room = core.code_words;
        let count = self.sample.map_or(Family::SIZE, usize::from);
        let indices = fastrand::Rng::with_seed(self.seed).choose_multiple(0..Family::SIZE, count);
        let bar = ProgressBar::new(count as u64);
        let filters = bar.wrap_iter(indices.into_iter()).map(|index| family.filter(index));
        let tally = paper_test::run(&Contender::Core(core), filters, paper_test::OUTPUTS, self.seed);
        bar.finish_and_clear();
        let tally = tally?;

        if self.json {
            print_line(serde_json::to_string_pretty(&tally)?)?;
        } else {
            let paper_test::Tally { filters, too_long, most_words, outputs, wrong, cycles_per_sample } =
                tally;
            print_line(format_args!(
                "filters            {filters}\n\
                 did not fit        {too_long} (longest: {most_words} of {room} words)\n\
                 outputs checked    {outputs}\n\
                 wrong              {wrong}\n\
                 cycles per sample  {cycles_per_sample:.2} (mean, simulated)"
            ))?;
        }
        ensure!(tally.wrong == 0, "{} results differ from convolution", tally.wrong);
        ensure!(tally.outputs > 0, "none of these filters fits the code memory: raise --sample");
        // The compact core, like the paper's, gives up the longest filters for a smaller memory.
        ensure!(
            tally.too_long == 0 || self.style == Style::Compact,
            "{} filters do not fit the code memory",
            tally.too_long
        );
        Ok(())
    }
}
