//! The family of BLMAC cores. Each has a *fetch*, which reads one code word a cycle, a *delay line*, which gives
//! the two samples that the word names, and one or more *lanes*, which add those samples to a total.
//!
//! | Core | Fetch | Delay line | Accumulator |
//! |---|---|---|---|
//! | classic | `runs` | `doubled` | plain |
//! | compact | `counted` | `folded`, in LUTs | complemented |
//! | fast | `scripted` | `folded`, in block RAM | complemented |
//! | fast, with lanes | `scripted` | `ring` | complemented |
//! | a board's | `rows` | `shared` | split |
//!
//! The pipeline never stalls: work starts only when its results have somewhere to go, and an idle cycle adds zero.
//!
//! Control registers use the core's inputs only as conditions. Verilog simulators treat an undefined condition as
//! false, so a core needs no reset even if its inputs are undefined at the first clock edge.

pub(crate) mod design;
pub(crate) mod fetch;
pub(crate) mod lane;
pub(crate) mod line;
pub(crate) mod results;
pub(crate) mod stages;

#[allow(deprecated)]
pub use crate::compat::{Core, CoreConfig, CoreInputs, Settings, Symmetries, core};
pub(crate) use design::Code;
use design::Design;
pub use design::{Inputs, Outputs};
pub(crate) use stages::each;

use blmac_hdl::{Module, Signal};
use blmac_model::cores::{self, Style};
use fetch::{counted, runs, scripted};
use lane::Controls;
use line::operands::{Operands, Pair};
use line::{doubled, folded, ring};
use results::Pace;

/// Builds an exported core, up to its full-width results.
pub(crate) fn build<'m>(
    m: &'m Module,
    core: &cores::Core,
    code: Code<'_, 'm>,
    inputs: &Inputs<'m>,
) -> Outputs<'m> {
    assemble(Design { m, core, code, inputs, board: None }).0
}

/// Also returns a signal that is high in each cycle that fetches a word.
pub(crate) fn assemble<'m>(design: Design<'_, 'm>) -> (Outputs<'m>, Signal<'m>) {
    let Design { m, core, inputs, .. } = design;
    let no_room = m.register("backlog_full", 1);
    let lane = |operands: &Operands<'m>, controls: &Controls<'m>, pairs: &[Pair<'m>]| {
        each(m, "channel", pairs, |&pair| {
            lane::lane(m, design.lane_sizes(), controls, operands.load(m, pair))
        })
    };

    let lanes: Vec<u32> = (0..core.lanes).collect();

    let (pace, sums) = if core.style == Style::Classic {
        let (pace, slots, operands, controls) = runs::fetch(design, no_room);
        // Each lane's delay line feeds the next one's, so a batch holds consecutive results of one stream.
        let mut incoming = inputs.in_data.clone();
        let sums = each(m, "lane", &lanes, |_| {
            let pairs = doubled::delay_line(design, &slots, &incoming);
            incoming = pairs.iter().map(|(near, _)| *near).collect();
            lane(&operands, &controls, &pairs)
        });
        (pace, sums)
    } else if core.has_ring() {
        let start = m.wire("batch_starts", 1);
        let intake = ring::intake(design, start);
        let (pace, fetched) = scripted::fetch(design, no_room, intake.due, intake.bank);
        start.drive(fetched.start);
        let (reads, operands, controls) = ring::reads(&fetched, &intake, start);
        let sums = each(m, "lane", &lanes, |&index| {
            lane(&operands, &controls, &ring::delay_line(design, &intake, &reads, index))
        });
        (Pace { ready: intake.ready, due: Some(intake.due), ..pace }, sums)
    } else {
        let (pace, fetched) = match core.style {
            Style::Compact => counted::fetch(design, no_room),
            _ => scripted::fetch(design, no_room, inputs.in_valid, design.code.bank),
        };
        let (pairs, operands, controls) = folded::delay_line(&fetched);
        (pace, vec![lane(&operands, &controls, &pairs)])
    };
    (results::deliver(design, no_room, pace, &sums), pace.running)
}
