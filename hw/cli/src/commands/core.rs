use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::core_export::{Options, test_bench};

/// Write the core alone as one Verilog-2005 file, module blmac_core
///
/// With no flags it is the paper's machine: 127 symmetric taps, 8-bit samples, 16-bit coefficients and
/// full-width results, with room for 512 code words.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The file to write, or - for standard output. With --filter, a test bench goes beside it as FILE_tb.v
    #[arg(short, long, value_name = "FILE.v")]
    output: PathBuf,

    #[command(flatten)]
    options: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let filter = self.options.read_filter()?;
        let config = self.options.config(filter.as_ref())?;
        let mut verilog = config.netlist()?.to_verilog();
        // A rounding core divides the scale out again, and its header says so.
        let scale = filter.as_ref().filter(|_| config.rounding_shift.is_none()).map(|filter| {
            format!(
                "The preloaded filter's shift is {0}: divide results by 2^{0} for its own gain.",
                filter.shift()
            )
        });
        if let Some(scale) = &scale {
            verilog = verilog.replacen("\n//\n", &format!("\n// {scale}\n//\n"), 1);
        }
        if self.output == Path::new("-") {
            ensure!(filter.is_none(), "--filter also writes a test bench, so name a file with -o");
            return Ok(io::stdout().write_all(verilog.as_bytes())?);
        }
        let bench = filter.map(|filter| test_bench(&config, &filter)).transpose()?;

        write(&self.output, &verilog)?;
        let core = &config.core;
        eprintln!(
            "Wrote {}: {} taps, {} bits in, {} bits out, {} code words of {} layers",
            self.output.display(),
            core.taps,
            core.sample_bits,
            config.result_bits(),
            core.code_words,
            core.layers
        );
        scale.iter().for_each(|scale| eprintln!("{scale}"));
        if let Some(bench) = bench {
            let mut name = self.output.file_stem().unwrap_or_default().to_owned();
            name.push("_tb.v");
            let path = self.output.with_file_name(name);
            write(&path, &bench)?;
            let (path, core) = (path.display(), self.output.display());
            eprintln!("Wrote {path}; run it with: iverilog -o bench {path} {core} && vvp bench");
        }
        Ok(())
    }
}

fn write(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}
