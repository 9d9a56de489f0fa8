use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use blmac_hdl::Netlist;
use blmac_machine::{axi, export};
use blmac_model::Filter;
use blmac_model::cores::{Core, Program};

use crate::core_export::{Options, component, test_bench};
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

    /// The module's ports
    #[arg(long, value_enum, default_value_t)]
    interface: Interface,

    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Interface {
    /// Valid and ready, and a port that writes the code memory
    #[default]
    Native,
    /// AXI4-Stream, and AXI4-Lite to load filters while it runs. It comes with no test bench
    Axi,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.check_file_names()?;
        let filter = self.options.read_filter()?;
        let is_axi = self.interface == Interface::Axi;
        ensure!(
            !is_axi || filter.is_some() || self.options.shift.is_none(),
            "behind AXI each image brings its own shift: leave --shift out"
        );
        let (core, preload) = self.options.core(filter.as_ref(), is_axi.then_some(0))?;
        let netlist = self.netlist(&core, preload.as_ref(), filter.as_ref().map(Filter::shift))?;
        let package = self.vhdl.as_ref().map(|_| component(&netlist)).transpose()?;
        let benched = filter.zip(preload).filter(|_| !is_axi);
        let bench = benched.map(|(filter, program)| self.bench(&core, &filter, &program)).transpose()?;

        write_file(&self.output, netlist.to_verilog())?;
        if !self.is_to_stdout() {
            self.summarise(&core);
        }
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

    /// `shift` is the preloaded filter's.
    fn netlist(&self, core: &Core, preload: Option<&Program>, shift: Option<i32>) -> Result<Netlist> {
        let built = match (self.interface, shift) {
            (Interface::Native, _) => export::netlist(core, preload),
            (Interface::Axi, Some(shift)) if !axi::SHIFTS.contains(&shift) => bail!(
                "the filter's shift is {shift}, and behind AXI it must be from {} to {}: scale the filter",
                axi::SHIFTS.start(),
                axi::SHIFTS.end()
            ),
            (Interface::Axi, _) => axi::netlist(core, preload, shift),
        };
        match built {
            Err(blmac_hdl::Error::Name(name)) if name == core.name => {
                bail!("the core has a signal called {name}: choose another --name")
            }
            other => Ok(other?),
        }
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

    fn bench(&self, core: &Core, filter: &Filter, program: &Program) -> Result<(PathBuf, String)> {
        ensure!(!self.is_to_stdout(), "--filter also writes a test bench, so name a file with -o");
        let mut name = self.output.file_stem().unwrap_or_default().to_owned();
        name.push("_tb.v");
        Ok((self.output.with_file_name(name), test_bench(core, filter, program)?))
    }

    fn summarise(&self, core: &Core) {
        eprintln!(
            "Wrote {}: {} style, {} taps, {} bits in, {} bits out, {} code words of {} layers",
            self.output.display(),
            core.style,
            core.taps,
            core.sample_bits,
            core.result_bits(),
            core.code_words,
            core.layers
        );
        if let Some(shift) = core.preloaded_shift {
            eprintln!(
                "The preloaded filter's shift is {shift}: divide results by 2^{shift} for its own gain."
            );
        }
    }
}
