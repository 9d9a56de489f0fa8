use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use blmac_model::study::Family;

use crate::study::{self, Study};
use crate::tools::{print, write_file};

/// Regenerate the paper's study of 2 million filters, with its Figures 3 and 4
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The folder for figure3.svg, figure4.svg and study.csv
    #[arg(long, value_name = "DIR", default_value = "build/study")]
    out: PathBuf,

    /// Take this many of the 9,900 filters of each length and window
    #[arg(long, value_name = "N", default_value_t = Family::SIZE as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=Family::SIZE as i64))]
    sample: u32,

    /// Chooses the sample
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl Args {
    pub fn run(self) -> Result<()> {
        fs::create_dir_all(&self.out).with_context(|| format!("cannot create {}", self.out.display()))?;
        let study = Study::run(self.sample as usize, self.seed)?;
        for (name, contents) in [
            ("figure3.svg", study::figure("Figure 3: Hamming window", &study.hamming)?),
            ("figure4.svg", study::figure("Figure 4: Kaiser window, beta 8", &study.kaiser)?),
            ("study.csv", study::csv(&study)),
        ] {
            let path = self.out.join(name);
            write_file(&path, contents)?;
            eprintln!("wrote {}", path.display());
        }
        print(study::comparison(&study))
    }
}
