//! The usual decimator for a 1-bit microphone: a CIC, then two FIRs that share one multiplier.
//!
//! It takes 3.072 MHz to 16 bits at 48 kHz from a 12.288 MHz clock. It is built for that one job, as such designs
//! are: one counter times everything, so it has no reset, no back-pressure and no reloading, and it truncates.

use blmac_hdl::{Error, Module, Netlist, Signal};

use crate::fir::stages::join;

/// The CIC's integrators, and its decimation. Three would reject aliases by only 76 dB.
pub const CIC_ORDER: usize = 4;
/// See [`CIC_ORDER`].
pub const CIC_DECIMATION: usize = 8;
/// The first half of each FIR, centre included, times 2^16. They are equiripple, and decimate by 4 and by 2.
pub const HALVES: [&[i16]; 2] = [
    &[
        -5, -24, -55, -87, -80, 11, 203, 435, 558, 379, -216, -1118, -1926, -2025, -836, 1871, 5740, 9849,
        12998, 14179,
    ],
    &[
        29, 68, 15, -115, -74, 171, 156, -268, -320, 360, 548, -481, -912, 587, 1429, -706, -2244, 795, 3610,
        -878, -6610, 919, 20739, 31825,
    ],
];

const CIC_BITS: u32 = 14;
const BITS: u32 = 16;
/// Each FIR has this many cycles and places, and its taps are padded with zeros to fill them.
const SLOTS: usize = 64;

/// Builds the module. With `uses_dsp` the product is Verilog's `*`, and otherwise rows of adders.
pub fn netlist(uses_dsp: bool) -> Result<Netlist, Error> {
    let m = Module::new("cic_microphone");
    let bit = m.input("in_data", 1, "The microphone's bit, which is read while in_ready is high.");
    let count = m.register("count", 13);
    count.otherwise(count + 1);
    let takes = count.bits(0..2).equals(0).named("takes");
    let slow = m.submodule("cic", || cic(&m, count, takes, bit));

    m.comment(
        "Every 128 cycles the first FIR runs, and then the second, of which every other result is kept.",
    );
    let (tap, is_second, round) = (count.bits(0..6), count.bit(6), count.bits(7..13));
    let newest = is_second.select(round, round.bits(0..4).concat(m.constant(0, 2)));
    let [latency, product_bits] = [if uses_dsp { 2 } else { 3 }, 2 * BITS];
    let starts = tap.equals(u64::from(latency)).named("starts");
    let total = m.register("total", product_bits);

    m.comment("One memory holds both delay lines, at half scale so that nothing clips before the end.");
    let samples = m.memory("samples", BITS, 2 * SLOTS as u32);
    samples.preload(&[]);
    let from_cic = count.bit(4);
    samples.write(
        count.bits(0..5).all() | (starts & is_second),
        (!from_cic).concat(from_cic.select(count.bits(5..11), round)),
        from_cic.select(slow.concat(m.constant(0, BITS - CIC_BITS)), total.bits(BITS..product_bits)),
    );
    let coefficients = m.memory("coefficients", BITS, 2 * SLOTS as u32);
    coefficients.preload(&HALVES.map(oldest_first).concat());
    let always = m.constant(1, 1);
    let sample = samples.read("sample", is_second.concat(newest + tap), always);
    let coefficient = coefficients.read("coefficient", count.bits(0..7), always);

    m.comment("The first tap is zero, which leaves a cycle to clear the total.");
    let product = if uses_dsp { sample.signed_product(coefficient) } else { rows(&m, sample, coefficient) };
    total.when(starts, 0).otherwise(total + product.delayed("product"));

    let gives = (starts & count.bits(6..8).equals(2)).named("gives");
    let limit = total.msb().concat((!total.msb()).repeat(BITS - 1));
    let fits = total.msb().equals(total.bit(product_bits - 2));
    let result =
        m.register("result", BITS).when(gives, fits.select(total.bits(BITS - 1..product_bits - 1), limit));
    m.output("in_ready", takes, "High in every fourth cycle.");
    m.output("out_valid", gives.delayed("has_result"), "High for a cycle with each result.");
    m.output("out_data", result, "The result, in two's complement.");
    m.finish()
}

fn oldest_first(half: &[i16]) -> Vec<u64> {
    let taps = half.iter().chain(half.iter().rev().skip(1)).map(|&tap| u64::from(tap as u16));
    vec![0; SLOTS + 1 - 2 * half.len()].into_iter().chain(taps).collect()
}

/// Returns a result that holds from cycle 15 to the end of every 32.
fn cic<'m>(m: &'m Module, count: Signal<'m>, takes: Signal<'m>, bit: Signal<'m>) -> Signal<'m> {
    m.comment("The integrators. The last starts again for each result, which saves a comb.");
    let dumps = count.bits(0..5).equals(0).named("dumps");
    let mut sum = (!bit).repeat(CIC_BITS - 1).concat(m.constant(1, 1));
    for stage in 1..=CIC_ORDER {
        let integrator = m.register(&format!("integrator{stage}"), CIC_BITS);
        let next = if stage == CIC_ORDER { dumps.select(sum, integrator + sum) } else { integrator + sum };
        sum = integrator.when(takes, next);
    }

    m.comment("The combs have 32 cycles for a sample, so they work a bit at a time.");
    let shifts = m.register("shifts", 1);
    shifts.otherwise(dumps | (shifts & !count.bits(1..4).all()));
    let value = m.register("value", CIC_BITS);
    let difference = (1..CIC_ORDER).fold(value.bit(0), |newer, stage| {
        let past = m.register(&format!("past{stage}"), CIC_BITS);
        let older = past.when(shifts, past.shift_in(newer)).bit(0);
        let borrow = m.register(&format!("borrow{stage}"), 1);
        borrow.when(dumps, 0).otherwise((!newer & (older | borrow)) | (older & borrow));
        newer ^ older ^ borrow
    });
    value.when(dumps, sum).when(shifts, value.shift_in(difference))
}

/// A product in one LUT a bit on iCE40, a cycle later. At this clock one register halfway is enough.
fn rows<'m>(m: &'m Module, mut sample: Signal<'m>, mut coefficient: Signal<'m>) -> Signal<'m> {
    let (mut upper, mut lower) = (m.constant(0, BITS), Vec::new());
    for row in 0..BITS {
        if row == BITS / 2 {
            [sample, coefficient, upper] =
                [("late_sample", sample), ("late_coefficient", coefficient), ("halfway", upper)]
                    .map(|(name, value)| value.delayed(name));
            lower = vec![join(&lower).delayed("lower")];
        }
        let [before, addend] = [upper, sample].map(|value| value.sign_extend(BITS + 1));
        // The sign's row subtracts, as ~(~a + b), since an adder's output can be inverted for nothing.
        let sum = match coefficient.bit(row) {
            is_set if row + 1 == BITS => !is_set.select(!before + addend, !before),
            is_set => is_set.select(before + addend, before),
        };
        let sum = sum.named(&format!("row{row}"));
        lower.push(sum.bit(0));
        upper = sum.bits(1..BITS + 1);
    }
    upper.concat(join(&lower))
}
