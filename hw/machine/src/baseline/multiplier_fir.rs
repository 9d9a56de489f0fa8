//! A pipelined symmetric FIR with one multiplier for each channel. It walks from both ends of the delay line
//! to the centre, a pair of taps a cycle.

use super::counter::Cycle;
use super::products::{self, Product};
use super::shell::Shell;
use super::{Fabric, MODULE, Multiplier, Rival};
use crate::fir::stages::{delay, join};
use blmac_hdl::{Error, Module, Netlist, Signal, bits_for};

/// Cycles from an address to its pre-added pair.
const PAIR_STAGES: u32 = 3;

/// With no `multiplier`, Booth's.
pub(super) fn fir(rival: &Rival, multiplier: Option<Multiplier>) -> Result<Netlist, Error> {
    let m = Module::new(MODULE);
    let shell = Shell::declare(&m, rival, bits_for(rival.coefficients()), rival.coefficient_bits);
    let at_centre = m.register("at_centre", 1);
    let lag = if multiplier.is_none() { 1 + products::recoding_stages(rival.fabric) } else { 1 };
    let (coefficient, reads_code) = coefficients(&m, rival, &shell, at_centre, lag);
    let pairs = pairs(&m, rival, &shell, at_centre);

    let products: Vec<Product<'_>> = (pairs.into_iter().enumerate())
        .map(|(channel, pair)| {
            m.submodule(&format!("multiplier{channel}"), || match multiplier {
                Some(Multiplier::Rows) => products::rows(&m, pair, coefficient, rival.fabric),
                Some(Multiplier::Operator) => products::operator(pair, coefficient),
                Some(Multiplier::SplitOperator) => products::split_operator(&m, pair, coefficient),
                None => products::booth(&m, pair, coefficient, rival.fabric),
            })
        })
        .collect();

    m.comment("Each total is cleared in the cycle between two samples' products.");
    let latency = PAIR_STAGES + products[0].stages;
    let clear = delay("clear", shell.accept, 0, latency);
    // An iCE40's carry chain sets its clock, so no adder there is longer than the multiplier's own.
    let is_split = rival.fabric == Fabric::Ice40 && matches!(multiplier, None | Some(Multiplier::Rows));
    let parts = if is_split { rival.result_bits().div_ceil(rival.coefficient_bits) } else { 1 };
    let totals: Vec<Vec<Signal<'_>>> = (products.iter().enumerate())
        .map(|(channel, product)| {
            m.submodule(&format!("sum{channel}"), || {
                accumulate(&m, product, clear, rival.result_bits(), parts)
            })
        })
        .collect();
    shell.finish(rival.coefficients().max(2), at_centre, latency, &totals, reads_code);
    m.finish()
}

/// Returns each coefficient `lag + 2` cycles after its samples' addresses, and a flag that is high while the
/// memory is being read. Drives `at_centre`.
fn coefficients<'m>(
    m: &'m Module,
    rival: &Rival,
    shell: &Shell<'m>,
    at_centre: Signal<'m>,
    lag: u32,
) -> (Signal<'m>, Signal<'m>) {
    m.comment("The coefficients' counter starts late, so that each one arrives with its pair of samples.");
    let count = rival.coefficients().max(2);
    let counter_lag = lag.min(count - 2);
    let reading = delay("reading", shell.running, 0, counter_lag);
    let cycle = Cycle::new(count);
    let tap = m.register("tap", cycle.bits);
    at_centre.otherwise(reading & cycle.is_at(tap, count - 2 - counter_lag));

    let (write_address, read_address) = if rival.fabric == Fabric::Any {
        tap.when(!reading, 0).otherwise(cycle.after(tap));
        let address = m.register("address", shell.code_address.width());
        (shell.code_address, address.when(!reading, 0).otherwise(address + 1))
    } else {
        m.comment("The same counter places the words as they are written, so the memory needs one port.");
        tap.when(!reading & !shell.code_write, 0).otherwise(cycle.after(tap));
        (tap, tap)
    };
    let memory = m.memory("coefficients", rival.coefficient_bits, 1 << read_address.width());
    memory.write(shell.code_write, write_address, shell.code_word);
    let read = memory.read("coefficient_read", read_address, reading);
    (delay("coefficient", read, 0, 1 + lag - counter_lag), reading)
}

/// Returns each channel's pre-added pair, which is zero between samples.
fn pairs<'m>(m: &'m Module, rival: &Rival, shell: &Shell<'m>, at_centre: Signal<'m>) -> Vec<Signal<'m>> {
    m.comment(
        "The delay line is folded into two circular buffers with one port each. For each sample, the near\n\
         pointer moves one slot less than a full turn and the far pointer one slot more, so every sample ages by one.",
    );
    let has_mirror = (shell.running & !at_centre).named("has_mirror");
    let was_centre = at_centre.delayed("was_centre");
    let ring = |name: &str, slots: u32, step, write, incoming: Signal<'m>, used: Signal<'m>| {
        let cycle = Cycle::new(slots);
        let slot = m.register(&format!("{name}_slot"), cycle.bits);
        slot.when(step, cycle.after(slot));
        let memory = m.memory(&format!("{name}_samples"), incoming.width(), 1 << cycle.bits);
        memory.preload(&[]);
        memory.write(write, slot, incoming);
        let read = memory.read(&format!("{name}_read"), slot, used);
        let unused = (!used).delayed(&format!("drop_{name}"));
        (read, m.register(name, read.width()).when(unused, 0).otherwise(read))
    };
    let slots = rival.coefficients().max(2);
    let (near_read, near) =
        ring("near", slots, has_mirror, shell.accept, join(&shell.samples), shell.running);
    m.comment("The centre sample has no mirror, and then takes the place of the oldest.");
    let (_, far) = ring("far", slots - 1, has_mirror | was_centre, was_centre, near_read, has_mirror);

    let bits = rival.sample_bits;
    let pair = |channel: u32| {
        let of =
            |samples: Signal<'m>| samples.bits(channel * bits..(channel + 1) * bits).sign_extend(bits + 1);
        (of(near) + of(far)).delayed(&format!("pair{channel}"))
    };
    (0..rival.channels).map(pair).collect()
}

/// A total of `bits` bits, in `parts` adders that each run a cycle behind the one below.
pub(super) fn accumulate<'m>(
    m: &'m Module,
    product: &Product<'m>,
    clear: Signal<'m>,
    bits: u32,
    parts: u32,
) -> Vec<Signal<'m>> {
    let (term, mut carry) = (product.value.sign_extend(bits), product.carry);
    let add = |part: u32| {
        let range = bits * part / parts..bits * (part + 1) / parts;
        let term = delay(&format!("term{part}_"), term.bits(range), 0, part);
        let (kept_bits, is_top) = (term.width(), part + 1 == parts);
        // Below the top, the register's highest bit is the carry on its way to the next part.
        let total = m.register(&format!("total{part}"), kept_bits + u32::from(!is_top));
        let operands = [term].into_iter().chain(carry).map(|operand| operand.zero_extend(total.width()));
        let sum = operands.fold(total.bits(0..kept_bits).zero_extend(total.width()), |sum, next| sum + next);
        total.when(delay(&format!("clear{part}_"), clear, 0, part), 0).otherwise(sum);
        carry = Some(total.msb());
        total.bits(0..kept_bits)
    };
    (0..parts).map(add).collect()
}
