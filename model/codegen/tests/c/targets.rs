//! Builds C with real compilers, and runs it on the host and in emulators.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Output};

use blmac_codegen::Code;
use tempfile::TempDir;

const STRICT: &str = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -Wcast-align -Wundef -Werror";
/// No multiplier, nor any other extension.
const BARE_CPU: &str =
    "rv32,m=false,a=false,f=false,d=false,c=false,h=false,zba=false,zbb=false,zbc=false,zbs=false";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// With undefined behaviour trapped.
    Host,
    Rv32i,
    Rv32e,
    Attiny85,
    /// The same processor, with fir.c built by clang.
    ClangAttiny85,
    #[allow(dead_code, reason = "only the benchmark uses it")]
    CortexM0,
}

impl Target {
    fn tool(self, name: &str) -> String {
        match self {
            Self::Host => name.to_owned(),
            Self::Rv32i | Self::Rv32e => format!("riscv64-unknown-elf-{name}"),
            Self::Attiny85 | Self::ClangAttiny85 => format!("avr-{name}"),
            Self::CortexM0 => format!("arm-none-eabi-{name}"),
        }
    }

    fn is_avr(self) -> bool {
        matches!(self, Self::Attiny85 | Self::ClangAttiny85)
    }

    fn compiler(self) -> String {
        let flags = match self {
            Self::Host => "-fsanitize=undefined,bounds-strict -fno-sanitize-recover=all",
            Self::Rv32i => "-march=rv32i -mabi=ilp32 -ffreestanding -nostdlib -Wl,-e,main,--no-relax",
            Self::Rv32e => "-march=rv32e -mabi=ilp32e -ffreestanding -nostdlib -Wl,-e,main,--no-relax",
            Self::Attiny85 | Self::ClangAttiny85 => "-mmcu=attiny85",
            Self::CortexM0 => "-mcpu=cortex-m0 -mthumb -ffreestanding -nostdlib -Wl,-e,main",
        };
        format!("{} {flags}", self.tool("gcc"))
    }
}

/// fir.c, linked with harness.c.
pub struct Program {
    target: Target,
    folder: TempDir,
    result_bytes: usize,
    sample_bytes: usize,
}

impl Program {
    /// `flags` go to the compiler and the linker.
    pub fn build(target: Target, code: &Code, flags: &str) -> Self {
        Self::from_text(target, &code.header, &code.source, flags)
    }

    pub fn from_text(target: Target, header: &str, source: &str, flags: &str) -> Self {
        let declaration = header.lines().find(|line| line.ends_with(");")).unwrap();
        let types: Vec<&str> = declaration.split([' ', '(']).filter(|word| word.ends_with("_t")).collect();
        let [first, last] = [types[0], types[types.len() - 1]];
        let (sample, result) = if declaration.contains("_step(") { (last, first) } else { (first, last) };
        let bytes =
            |name: &str| name.trim_matches(|c: char| !c.is_ascii_digit()).parse::<usize>().unwrap() / 8;

        let folder = TempDir::new().unwrap();
        let program = Self { target, folder, result_bytes: bytes(result), sample_bytes: bytes(sample) };
        for (name, text) in [("fir.h", header), ("fir.c", source), ("harness.c", include_str!("harness.c"))] {
            fs::write(program.path(name), text).unwrap();
        }
        let compiler = target.compiler();
        let clang =
            "clang --target=avr -mmcu=attiny85 -isystem /usr/lib/avr/include -Wno-avr-rtlib-linking-quirks";
        let own_compiler = if target == Target::ClangAttiny85 { clang } else { &compiler };
        program.execute(&format!("{own_compiler} {STRICT} -c fir.c {flags}"));
        let types = format!("-DSAMPLE={sample} -DRESULT={result}");
        program.execute(&format!("{compiler} -std=gnu99 {types} harness.c fir.o -o program {flags}"));
        if target.is_avr() {
            fs::write(program.path("attiny.c"), include_str!("attiny.c")).unwrap();
            program.execute("gcc attiny.c -o attiny -lsimavr");
        }
        program
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Runs a command in the folder, on the last samples.
    #[track_caller]
    fn execute(&self, line: &str) -> Output {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(self.folder.path());
        if let Ok(samples) = File::open(self.path("samples")) {
            command.stdin(samples);
        }
        let output =
            command.output().unwrap_or_else(|error| panic!("{line}: {error}; see scripts/install-tools"));
        assert!(
            output.status.success(),
            "{line}: {}\n{}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        );
        output
    }

    fn printed(&self, tool: &str, arguments: &str) -> String {
        String::from_utf8(self.execute(&format!("{} {arguments}", self.target.tool(tool))).stdout).unwrap()
    }

    fn emulate(&self, samples: &[i32], flags: &str) -> Output {
        let bytes =
            samples.iter().flat_map(|sample| sample.to_le_bytes().into_iter().take(self.sample_bytes));
        fs::write(self.path("samples"), bytes.collect::<Vec<u8>>()).unwrap();
        self.execute(&match self.target {
            Target::Host => "./program".to_owned(),
            Target::Rv32i => format!("qemu-riscv32 -cpu {BARE_CPU} {flags} program"),
            Target::Rv32e => format!("qemu-riscv32 -cpu {BARE_CPU},i=false,e=true {flags} program"),
            Target::Attiny85 | Target::ClangAttiny85 => format!("./attiny program {flags}"),
            Target::CortexM0 => format!("qemu-arm {flags} program"),
        })
    }

    pub fn run(&self, samples: &[i32]) -> Vec<i64> {
        let signed = |bytes: &[u8]| {
            let (top, rest) = bytes.split_last().unwrap();
            rest.iter().rev().fold(i64::from(*top as i8), |value, &byte| value << 8 | i64::from(byte))
        };
        self.emulate(samples, "").stdout.chunks(self.result_bytes).map(signed).collect()
    }

    /// The mean cost of a call of `function`, with all that it calls: instructions on RISC-V and Arm, and cycles
    /// on the ATtiny. The `samples` make that many `calls`.
    pub fn cost(&self, function: &str, samples: &[i32], calls: usize) -> usize {
        let symbols = self.printed("nm", "program");
        let address = &symbols.lines().find(|line| line.ends_with(&format!(" {function}"))).unwrap()[..8];
        if self.target.is_avr() {
            let report = String::from_utf8(self.emulate(samples, address).stderr).unwrap();
            let cycles = report.lines().find_map(|line| line.strip_prefix("cycles ")).unwrap();
            return cycles.parse::<usize>().unwrap().div_ceil(calls);
        }
        // QEMU logs a line for each instruction, which ends with the name of its function.
        self.emulate_stepping(samples);
        let (mut inside, mut instructions) = (false, 0_usize);
        for line in fs::read_to_string(self.path("trace")).unwrap().lines() {
            inside = line.ends_with(function) || inside && !line.ends_with(" main");
            instructions += usize::from(inside);
        }
        instructions.div_ceil(calls)
    }

    fn emulate_stepping(&self, samples: &[i32]) {
        let help = String::from_utf8(self.execute("qemu-riscv32 -h").stdout).unwrap();
        let stepping = if help.contains("-one-insn-per-tb") { "-one-insn-per-tb" } else { "-singlestep" };
        self.emulate(samples, &format!("{stepping} -d exec,nochain -D trace"));
    }

    /// The bytes of fir.c in flash, and in RAM.
    pub fn bytes(&self) -> (usize, usize) {
        let sections = self.printed("size", "-A fir.o");
        let total = |prefixes: &[&str]| -> usize {
            let lines =
                sections.lines().filter(|line| prefixes.iter().any(|prefix| line.starts_with(prefix)));
            lines.map(|line| line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap()).sum()
        };
        // An AVR copies constants to RAM, unless they are marked for flash.
        let copied = if self.target.is_avr() { total(&[".rodata"]) } else { 0 };
        (
            total(&[".text", ".rodata", ".srodata", ".progmem"]),
            copied + total(&[".data", ".sdata", ".bss", ".sbss"]),
        )
    }
}

/// The example filter, of 127 taps.
pub fn example() -> blmac_model::Filter {
    blmac_model::FilterSpec::from_json(include_str!("../../../../examples/filter.json"))
        .unwrap()
        .quantise()
        .unwrap()
}

/// Samples of any value.
pub fn noise(count: usize, bits: u32, random: &mut fastrand::Rng) -> Vec<i32> {
    (0..count).map(|_| random.i32(..) >> (32 - bits)).collect()
}
