use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use blmac_formats::check_companion;
use blmac_machine::export;
use blmac_model::cores::{Core, Fitted, Style};

use crate::core_export::{Options, component, is_test_bench, test_bench};
use crate::tools::write_file;

/// The endings of files that tools would read as something else than Verilog.
const NOT_VERILOG: [&str; 12] =
    ["vhd", "vhdl", "h", "c", "hpp", "cpp", "py", "rs", "json", "hex", "mem", "coe"];

/// Write the core alone as one Verilog-2005 file
///
/// With no flags it has the paper's sizes: 127 symmetric taps, 8-bit samples, 16-bit coefficients and
/// full-width results. `blmac-ctl compile FILTER --for FILE.v` makes code images for it.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The file to write, or - for standard output. With --filter, a test bench goes beside it as FILE_tb.v
    #[arg(short, long, value_name = "FILE.v")]
    output: PathBuf,

    /// Also write a VHDL package that declares the module as a component
    #[arg(long, value_name = "FILE.vhd")]
    vhdl: Option<PathBuf>,

    #[command(flatten)]
    options: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.check_file_names()?;
        let (core, filters) = self.options.choose()?;
        let netlist = match export::module(&core, &filters) {
            Err(blmac_hdl::Error::Name(name)) if name == core.name => {
                bail!("the core has a signal called {name}: choose another --name")
            }
            built => built?,
        };
        let package = self.vhdl.as_ref().map(|_| component(&netlist)).transpose()?;
        let bench = self.bench(&core, &filters)?;

        write_file(&self.output, netlist.to_verilog())?;
        if !self.is_to_stdout() {
            self.summarise(&core, &filters);
        }
        self.estimate(&core);
        if let Some((path, package)) = self.vhdl.as_ref().zip(package) {
            write_file(path, package)?;
            eprintln!("Wrote {}: package {}_package", path.display(), core.name);
        }
        if let Some((path, bench)) = bench {
            write_file(&path, bench)?;
            let (path, core) = (path.display(), self.output.display());
            eprintln!("Wrote {path}; run it with: iverilog -o bench {path} {core} && vvp bench");
        }
        Ok(())
    }

    fn is_to_stdout(&self) -> bool {
        self.output == Path::new("-")
    }

    fn check_file_names(&self) -> Result<()> {
        let ending =
            |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        ensure!(
            !NOT_VERILOG.contains(&ending(&self.output).as_str()),
            "the core is Verilog, which {} is not a name for: end it in .v. --vhdl FILE.vhd declares it for VHDL",
            self.output.display()
        );
        let is_vhdl =
            self.vhdl.as_deref().is_none_or(|path| ["vhd", "vhdl"].contains(&ending(path).as_str()));
        ensure!(is_vhdl, "--vhdl writes VHDL, so end its file's name in .vhd");
        Ok(())
    }

    fn bench(&self, core: &Core, filters: &[Fitted]) -> Result<Option<(PathBuf, String)>> {
        if filters.is_empty() || self.is_to_stdout() {
            return Ok(None);
        }
        let mut name = self.output.file_stem().unwrap_or_default().to_owned();
        name.push("_tb.v");
        let path = self.output.with_file_name(name);
        if let Err(error) = check_companion(&path, is_test_bench) {
            eprintln!("warning: no test bench is written: {error}");
            return Ok(None);
        }
        Ok(Some((path, test_bench(core, filters)?)))
    }

    fn summarise(&self, core: &Core, filters: &[Fitted]) {
        let Core { style, taps, layers, lanes, largest_digit, sample_bits, code_words, .. } = core;
        let parts = [
            (true, format!("{style} style")),
            (*lanes > 1, format!("{lanes} lanes")),
            (*style == Style::Fast, format!("digits up to {largest_digit}")),
            (*style != Style::Chain, format!("{taps} taps")),
            (true, format!("{sample_bits} bits in, {} bits out", core.result_bits())),
            (*style != Style::Chain, format!("{code_words} code words of {layers} layers")),
            (*style == Style::Chain, format!("{code_words} code words")),
            (core.fifo > 0, format!("a FIFO of {}", core.fifo)),
        ];
        let parts: Vec<String> =
            parts.into_iter().filter_map(|(applies, part)| applies.then_some(part)).collect();
        eprintln!("Wrote {}: {}", self.output.display(), parts.join(", "));
        if let (Some(shift), [_]) = (core.preloaded_shift, filters) {
            eprintln!(
                "The preloaded filter's shift is {shift}: divide results by 2^{shift} for its own gain."
            );
        }
        if let Some(cycles) = filters.iter().map(|one| core.timing(one).cycles_per_sample()).reduce(f64::max)
        {
            eprintln!("It takes {cycles:.1} cycles for each input sample.");
        }
        if let Some(spacing) = core.sample_spacing {
            eprintln!("It holds no sample back if they come at least {spacing} cycles apart.");
        }
    }

    fn estimate(&self, core: &Core) {
        let part = self.options.part();
        let (size, capacity) = (core.size(part), part.capacity());
        eprintln!(
            "Estimated for the {part}: {} of {} LUTs and {} of {} block RAMs. `blmac-hw area --core` measures it.",
            size.luts, capacity.luts, size.block_rams, capacity.block_rams
        );
        if !size.fits(part) {
            eprintln!(
                "warning: that exceeds the {part}. Name another --part, or try --style chain or a smaller filter"
            );
        }
    }
}
