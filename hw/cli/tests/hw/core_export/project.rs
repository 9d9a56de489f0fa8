//! Exports cores into a folder, and runs tools on them there.

use std::process::Command;

use blmac_hw::tools::{Tool, Workdir};
use tempfile::TempDir;

use crate::support::{blmac_hw, succeeds};

/// A folder to export into.
pub struct Project {
    pub folder: TempDir,
    pub work: Workdir,
}

impl Project {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { work: Workdir::create(folder.path(), "tools.log").unwrap(), folder }
    }

    pub fn with_filter(filter: &str) -> Self {
        let project = Self::new();
        project.work.write("filter.json", filter).unwrap();
        project
    }

    pub fn core(&self, flags: &str) -> Command {
        let mut command = blmac_hw();
        command.current_dir(&self.folder).args(["core", "-o", "fir.v"]).args(flags.split_whitespace());
        command
    }

    pub fn export(&self, flags: &str) -> String {
        succeeds(&mut self.core(flags));
        self.work.read("fir.v").unwrap()
    }

    pub fn lint(&self, files: &[&str]) {
        self.work.run(Tool::VERILATOR, ["--lint-only", "-Wall"].iter().chain(files)).unwrap();
    }

    pub fn run_in_icarus(&self) -> (bool, String) {
        self.work.run(Tool::IVERILOG, ["-g2005", "-o", "bench", "fir_tb.v", "fir.v"]).unwrap();
        let outcome = self.work.attempt(Tool::VVP, ["bench"]).unwrap();
        (outcome.success, outcome.output)
    }

    /// Runs the test bench on what `synthesis` makes of `source`, and returns those gates.
    pub fn passes_as_gates(&self, source: &str, synthesis: &str, family: &str) -> String {
        // nextpnr takes undefined contents as zero.
        let script = format!(
            "read_verilog source.v; {synthesis}; setundef -zero -params; write_verilog gates.v; \
             write_file cells.v +/{family}/cells_sim.v"
        );
        self.work.write("source.v", source).unwrap();
        self.work.run(Tool::YOSYS, ["-q", "-p", &script]).unwrap();
        let flags =
            "-g2012 -DNO_ICE40_DEFAULT_ASSIGNMENTS -s blmac_core_tb -o bench fir_tb.v gates.v cells.v";
        self.work.run(Tool::IVERILOG, flags.split(' ')).unwrap();
        assert!(self.work.run(Tool::VVP, ["bench"]).unwrap().starts_with("PASS"));
        self.work.read("gates.v").unwrap()
    }
}
