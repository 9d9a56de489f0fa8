//! Runs a proof's tasks with sby, on ABC or Z3.

use std::collections::BTreeSet;
use std::fmt::Write;

use anyhow::{Result, bail, ensure};

use super::{Method, Proof};
use crate::tools::{Tool, Workdir};

/// A search for covers or for a planted bug stops when it has found them, so this only has to be enough.
const SEARCH_CYCLES: u32 = 64;
const INDUCTION_CYCLES: u32 = 8;

/// Without these flags Z3 takes minutes, not seconds.
const Z3: &str = "smtbmc --unroll --nomem z3";
const Z3_AFRESH: &str = "smtbmc --unroll --nomem z3 -- --noincr";

/// One run of sby.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// Check the assertions.
    Prove,
    /// Reach each cover, which shows that the assumptions leave the design something to do.
    Cover,
    /// Check the assertions with the bug planted.
    Bug,
}

/// What sby found.
#[derive(Debug)]
pub enum Verdict {
    Passed,
    /// With the assertions that failed, or the covers that were not reached.
    Failed(Vec<String>),
}

impl Task {
    /// The name of its folder and its `.sby` file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prove => "prove",
            Self::Cover => "cover",
            Self::Bug => "bug",
        }
    }
}

impl Proof {
    /// Runs one task in `work`. It is an error if sby reaches no verdict within `seconds`.
    pub fn run(&self, task: Task, work: &Workdir, seconds: u32) -> Result<Verdict> {
        Tool::Z3.find()?;
        let abc = Tool::ABC.find()?;
        let abc = format!("sh ../abc.sh '{}'", abc.to_string_lossy().replace('\'', r"'\''"));
        let file = format!("{}.sby", task.name());
        self.write_sources(work)?;
        work.write(&file, self.sby_file(task, seconds))?;

        let outcome = work.attempt(Tool::SBY, ["-f", "-j", "1", "--abc", &abc, &file])?;
        let status = outcome.output.rsplit_once("DONE (").and_then(|(_, rest)| rest.split(',').next());
        let log = work.log().display();
        match status {
            Some("PASS") => Ok(Verdict::Passed),
            Some("FAIL") => {
                let names = failures(&outcome.output);
                ensure!(!names.is_empty(), "sby failed and named no property. See {log}");
                Ok(Verdict::Failed(names))
            }
            Some("UNKNOWN") => {
                bail!("the induction does not close: the invariants are out of date. See {log}")
            }
            Some("TIMEOUT") => bail!("no verdict within {seconds} s: raise --timeout. See {log}"),
            _ => bail!("sby reached no verdict:\n{}\nSee {log}", outcome.complaint()),
        }
    }

    fn write_sources(&self, work: &Workdir) -> Result<()> {
        let mut sizes = String::new();
        for (name, value) in &self.defines {
            writeln!(sizes, "`define {name} {value}")?;
        }
        let (design, include) = (self.design.to_verilog(), "`include \"properties.sv\"\n");
        let design = match self.method {
            Method::Induction => design.replace("endmodule", &format!("{include}endmodule")),
            Method::Reachability | Method::Bounded(_) => design + include,
        };
        work.write("sizes.sv", sizes)?;
        work.write("rules.sv", include_str!("rules.sv"))?;
        work.write("properties.sv", self.properties)?;
        work.write("design.v", design)?;
        work.write("abc.sh", include_str!("abc.sh"))
    }

    fn sby_file(&self, task: Task, seconds: u32) -> String {
        let (mode, depth, engine) = match (task, self.method) {
            (Task::Cover, Method::Bounded(cycles)) => ("cover", cycles, Z3),
            (Task::Cover, _) => ("cover", SEARCH_CYCLES, Z3),
            (_, Method::Bounded(cycles)) => ("bmc", cycles, "abc bmc3"),
            (_, Method::Reachability) => ("prove", SEARCH_CYCLES, "abc scorr; pdr"),
            (Task::Prove, Method::Induction) => ("prove", INDUCTION_CYCLES, Z3_AFRESH),
            // An induction that does not close shows nothing; a trace from power-up does.
            (Task::Bug, Method::Induction) => ("bmc", SEARCH_CYCLES, "abc bmc3"),
        };
        let module = self.design.name();
        let top = if self.method == Method::Induction { module } else { "proof" };
        let define = task.name().to_uppercase();
        let replay = if task == Task::Cover { "" } else { "aigsmt z3 --unroll\n" };
        let mut script = format!("read_verilog -sv -formal -D{define} sizes.sv rules.sv design.v\n");
        script += &format!("hierarchy -top {top}\nproc -noopt\ncd {module}\n");
        if self.starts_anywhere {
            script += &format!("setattr -unset init w:{module}_*\n");
        }
        if self.allows_collisions {
            script += "chformal -assert -remove\n";
        }
        if task == Task::Bug {
            script += &format!("connect -nomap -set {} 1'b0\n", self.bug.net);
        }
        format!(
            "[options]\nmode {mode}\ndepth {depth}\n{replay}timeout {seconds}\n\n\
             [engines]\n{engine}\n\n\
             [script]\n{script}cd\nprep -flatten -top {top}\n\n\
             [files]\nsizes.sv\nrules.sv\ndesign.v\nproperties.sv\n"
        )
    }
}

/// The properties in lines like `summary:   failed assertion buffer.keeps_order at properties.sv:47.13-47.80`.
fn failures(output: &str) -> Vec<String> {
    let summary = output.lines().filter_map(|line| Some(line.split_once("summary:")?.1));
    let paths = summary
        .filter(|line| !line.contains("reached cover"))
        .filter_map(|line| line.split_once(" at ")?.0.rsplit(' ').next());
    let names: BTreeSet<&str> = paths.filter_map(|path| Some(path.split_once('.')?.1)).collect();
    names.into_iter().map(str::to_owned).collect()
}
