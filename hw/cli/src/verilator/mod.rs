//! A design as a Verilator process, which is clocked through a pipe.

use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::Result;

use crate::tools::{Tool, Workdir};

/// The module that `bench.cpp` drives. Its ports are `clock`, `inputs[7:0]` and `outputs[15:0]`.
pub const BENCH: &str = "blmac_bench";

/// Compiles `sources`, which are in `work` and hold [`BENCH`]. Returns the program.
pub fn compile(work: &Workdir, sources: &[&str]) -> Result<PathBuf> {
    work.write("bench.cpp", include_str!("bench.cpp"))?;
    let args = format!(
        "--cc --exe --build --top-module {BENCH} --prefix Vbench -Wno-fatal -Wno-lint -Wno-style -O3 --x-assign fast \
         --x-initial fast --output-split 0 -MAKEFLAGS OPT_FAST=-O1 -MAKEFLAGS OPT_GLOBAL=-O0 bench.cpp"
    );
    work.run(Tool::VERILATOR, args.split_whitespace().chain(sources.iter().copied()))?;
    Ok(work.path("obj_dir/Vbench"))
}

/// A compiled design, running. It ends when this is dropped.
pub struct Process(Child);

impl Process {
    pub fn start(program: &Path) -> io::Result<Self> {
        // In a group of its own, so that Ctrl-C reaches only us, and is not reported as its failure.
        Command::new(program).process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map(Self)
    }

    /// Runs a clock cycle for each value of `inputs`, and returns `outputs` after each.
    pub fn run(&mut self, inputs: &[u8]) -> io::Result<Vec<u16>> {
        let stopped = || io::Error::other("the simulation in Verilator stopped");
        let (requests, replies) = self.0.stdin.as_mut().zip(self.0.stdout.as_mut()).ok_or_else(stopped)?;
        let mut bytes = vec![0; 2 * inputs.len()];
        requests
            .write_all(&[&(inputs.len() as u32).to_ne_bytes(), inputs].concat())
            .and_then(|()| replies.read_exact(&mut bytes))
            .map_err(|_| stopped())?;
        Ok(bytes.as_chunks().0.iter().map(|pair| u16::from_ne_bytes(*pair)).collect())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.0.wait();
    }
}
