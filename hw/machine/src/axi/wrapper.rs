//! Joins the streams, the registers and the core.

use blmac_hdl::{Error, Module, Netlist, Signal};
use blmac_model::cores::{Core, Style};

use super::lite;
use super::loader::{self, Loader, Stream};
use super::map::{self, Register};
use super::packets::{self, Marks, Traffic};
use super::results::{self, Results};
use crate::export::datapath::{self, Sample};
use crate::export::flow::Flow;
use crate::export::header::header;
use crate::export::preload::Preload;
use crate::fir::Inputs;

pub(crate) fn module(core: &Core, preload: &Preload<'_>) -> Result<Netlist, Error> {
    let m = Module::new(&core.name);
    m.describe(&header(core, preload, &map::described(core)));
    m.set_timescale();
    m.clock_from(m.input("aclk", 1, "Everything happens on its rising edge."));
    let past = if core.style == Style::Chain { "clears past samples" } else { "keeps past samples" };
    let reset = format!("Synchronous, active low. Drops unread results, keeps the filter, and {past}.");
    let reset = (!m.input("aresetn", 1, &reset)).named("reset");

    let has_caught_up = core.sample_spacing.filter(|_| core.fifo > 0).map(|_| m.wire("has_caught_up", 1));
    let stream = Stream { may_copy: m.wire("may_copy", 1), has_caught_up };
    let writes = m.submodule("bus", || lite::writes(&m, reset));
    let first_shift = (preload.steps > 0).then(|| preload.shifts.first().map_or(0, |&shift| shift as u64));
    let loader = m.submodule("loader", || loader::loader(&m, core, first_shift, reset, &writes, stream));
    m.submodule("bus_read", || lite::reads(&m, reset, readable(&m, core, &loader)));
    streams(&m, core, preload, reset, &loader, stream);

    let ports =
        |bus: &str, names: &str| names.split(' ').map(|name| format!("{bus}_{name}")).collect::<Vec<_>>();
    let stream = "tdata tuser tid tlast tvalid tready";
    for (heading, ports) in [
        ("Samples in", ports("s_axis", stream)),
        ("Results out", ports("m_axis", stream)),
        ("Registers", ports("s_axil", lite::PORTS)),
    ] {
        m.group_ports(heading, &ports.iter().map(String::as_str).collect::<Vec<_>>());
    }
    m.finish()
}

fn readable<'m>(m: &'m Module, core: &Core, loader: &Loader<'m>) -> impl Iterator<Item = (u64, Signal<'m>)> {
    let controls = [
        (Register::Id, m.constant(map::ID, 32)),
        (Register::Status, loader.status),
        (Register::Apply, loader.shift),
    ];
    let controls = controls.into_iter().chain(loader.banks.map(|(chosen, _)| (Register::Bank, chosen)));
    let facts = map::facts(core).map(|(offset, _, value)| (offset, m.constant(value.into(), 32)));
    controls.map(|(register, value)| (register as u64, value)).chain(facts)
}

/// The samples that have arrived, and wait for the core.
struct Arrived<'m> {
    flow: Flow<'m>,
    sample: Sample<'m>,
    /// High if the first of them came after APPLY.
    is_after_apply: Signal<'m>,
    /// High when no sample from before APPLY is left.
    is_past_apply: Signal<'m>,
    /// High while the FIFO turns a sample away.
    overflows: Signal<'m>,
    ready: Signal<'m>,
}

fn arrive<'m>(m: &'m Module, core: &Core, reset: Signal<'m>, loader: &Loader<'m>) -> Arrived<'m> {
    let data = "Signed samples, channel 0 lowest. Each is in the low bits of a whole number of bytes.";
    let data = m.inputs("s_axis_tdata", core.sample_bits.next_multiple_of(8), core.channels, data);
    let data = data.iter().map(|sample| sample.bits(0..core.sample_bits)).collect();
    let [offered, is_last] = ["s_axis_tvalid", "s_axis_tlast"].map(|name| m.input(name, 1, ""));

    m.comment("Samples wait for the first image, and until a reset has ended.");
    let was_reset = m.register("was_reset", 1).when(reset, 1).otherwise(0);
    let is_open = (loader.is_loaded & !was_reset).named("is_open");
    let source = Flow::new(m, reset, offered & is_open, m.wire("source_ready", 1));

    // Each image has the other `turn`, so a sample in the FIFO can say which of two it is for.
    let turn = (core.fifo > 0 || core.bank > 1).then(|| {
        let turn = m.register("turn", 1);
        turn.when(loader.finish, !turn)
    });
    let flags = [is_last].into_iter().chain(turn.map(|turn| turn ^ loader.is_pending)).collect();
    let bank = loader.banks.map(|(chosen, _)| chosen);
    let (flow, sample) = datapath::queue(core, source, Sample { data, bank, flags });
    let is_after_apply = turn.map_or(m.constant(1, 1), |turn| sample.flags[1] ^ turn);
    let is_past_apply = flow.holds.map_or(is_after_apply, |holds| !holds | flow.valid & is_after_apply);
    let (overflows, ready) = (source.valid & !source.ready, source.ready & is_open);
    Arrived { flow, sample, is_after_apply, is_past_apply, overflows, ready }
}

fn streams<'m>(
    m: &'m Module,
    core: &Core,
    preload: &Preload<'_>,
    reset: Signal<'m>,
    loader: &Loader<'m>,
    stream: Stream<'m>,
) {
    let arrived = arrive(m, core, reset, loader);
    let [restart, takes_sample, gives_result, has_room, sum_ready] =
        ["restart", "takes_sample", "gives_result", "has_room", "sum_ready"].map(|name| m.wire(name, 1));
    let traffic =
        Traffic { reset: reset | restart, takes_sample, is_marked: arrived.sample.flags[0], gives_result };

    m.comment("The gate closes for a new image at the start of a period, or at once if the image is forced.");
    let at_start = packets::at_period_start(m, core, traffic);
    let is_due = loader.is_pending & (at_start | loader.is_forced);
    let may_pass = (has_room & !(is_due & arrived.is_after_apply)).named("may_pass");
    let inputs = Inputs {
        reset: traffic.reset | loader.finish,
        in_valid: arrived.flow.valid & may_pass,
        in_data: arrived.sample.data,
        out_ready: sum_ready,
        code_write: loader.code_write,
        code_address: loader.code_address,
        code_word: loader.code_word,
    };
    let bank = loader.banks.zip(arrived.sample.bank);
    let bank = bank.map(|((_, replaced), queued)| loader.code_write.select(replaced, queued));
    let (built, tags) = m.submodule("core", || datapath::filter(m, core, preload, &inputs, bank));
    arrived.flow.ready.drive(built.in_ready & may_pass);
    takes_sample.drive(arrived.flow.valid & arrived.flow.ready);
    if let Some(has_caught_up) = stream.has_caught_up {
        has_caught_up.drive(!arrived.flow.holds_or(!built.in_ready) | arrived.overflows);
    }

    let sums = Flow::new(m, reset, built.out_valid, sum_ready);
    let results = m.submodule("result", || results::stage(core, sums, &built.out_data, tags, loader.shift));
    let mut marks = match results.channel {
        // A packet is then one result of each channel.
        Some(channel) => {
            let always = m.constant(1, 1);
            Marks {
                has_room: always,
                is_known: always,
                is_last: channel.equals(u64::from(core.interleave - 1)),
            }
        }
        None => m.submodule("packet", || packets::marks(m, core, traffic)),
    };
    has_room.drive(marks.has_room);

    let mut is_idle = built.may_reload & built.in_ready;
    let is_drained = !results.flow.holds_or(built.busy);
    let mut restarts = m.constant(0, 1);
    if map::period(core) > 1 {
        m.comment(
            "A forced image ends the period early. A result that waits for its mark then ends its packet.",
        );
        let is_cut_short = (loader.is_forced & arrived.is_past_apply & !at_start).named("is_cut_short");
        let is_last = marks.is_last | !marks.is_known;
        marks = Marks { is_known: marks.is_known | is_cut_short, is_last, ..marks };
        restarts = is_cut_short & is_drained;
    }
    if core.style == Style::Chain {
        // A new image clears a chain, so the marks of the results that it owed must go too.
        (is_idle, restarts) = (is_drained, restarts | loader.finish);
    }
    restart.drive(restarts);
    stream.may_copy.drive(at_start & arrived.is_past_apply & is_idle);

    m.output("s_axis_tready", arrived.ready, "");
    gives_result.drive(leave(m, &results, &marks));
}

/// Declares the ports for results, and returns whether one leaves.
fn leave<'m>(m: &'m Module, results: &Results<'m>, marks: &Marks<'m>) -> Signal<'m> {
    results.flow.ready.drive(m.input("m_axis_tready", 1, "") & marks.is_known);
    let padded = |result: &Signal<'m>| result.sign_extend(result.width().next_multiple_of(8));
    let data: Vec<Signal<'m>> = results.data.iter().map(padded).collect();
    m.outputs("m_axis_tdata", &data, "Signed results, channel 0 lowest, each extended to whole bytes.");
    m.output("m_axis_tvalid", results.flow.valid & marks.is_known, "");
    m.output("m_axis_tlast", marks.is_last, "");
    if let Some((user, meaning)) = results.user {
        m.output("m_axis_tuser", user, meaning);
    }
    if let Some(channel) = results.channel {
        m.output(
            "m_axis_tid",
            channel,
            "The result's channel. Samples come in the same turns, from channel 0.",
        );
    }
    results.flow.valid & results.flow.ready
}
