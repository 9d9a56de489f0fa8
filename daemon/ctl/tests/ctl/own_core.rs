//! The commands, on a board that holds an exported core.

use blmac_hw::OwnCore;
use blmac_machine::BoardSpec;
use clap::Parser;

use crate::sandbox::{Sandbox, assert_contains};

#[test]
fn a_board_with_a_core_runs_its_own_filter_and_a_retuned_one() {
    let sandbox = Sandbox::new();
    for (name, cutoff, taps) in [("own", 0.2, 21), ("retuned", 0.15, 17), ("long", 0.2, 23)] {
        sandbox
            .ctl(&format!("design lowpass --sample-rate 1 --cutoff {cutoff} --taps {taps} -o {name}.json"));
    }
    let [filter, core] = ["own.json", "core.v"].map(|name| sandbox.path(name).display().to_string());
    let export =
        ["blmac-hw", "core", "--style", "fast", "--sample-bits", "16", "--filter", &filter, "-o", &core];
    blmac_hw::Cli::parse_from(export).run().unwrap();
    let design = OwnCore::load(&BoardSpec::named("icebreaker").unwrap(), core.as_ref()).unwrap();
    let _served = design.simulated().unwrap().serve_pty(sandbox.path("board")).unwrap();

    let mut random = fastrand::Rng::with_seed(1);
    sandbox.write("in.txt", (0..600).map(|_| format!("{}\n", random.i16(..))).collect::<String>());
    let run = |filter: &str, rest: &str| format!("run in.txt --sample-bits 16 -f {filter}.json {rest}");
    for filter in ["own", "retuned"] {
        sandbox.ctl(&run(filter, "-o core.txt --device ./board"));
        sandbox.ctl(&run(filter, "-o machine.txt --device sim:icestick"));
        assert!(sandbox.read("core.txt") == sandbox.read("machine.txt"), "{filter}");
    }
    assert_contains(
        &sandbox.ctl_error(&run("long", "-o no.txt --device ./board")),
        "23 taps, and the core has 21",
    );
    assert_contains(&sandbox.ctl("selftest --device ./board").stdout, "preloaded");
}
