//! A reloadable symmetric FIR by distributed arithmetic.
//!
//! The coefficients are split into groups, and the code memory holds every sum that can be made from each
//! group. One bit of each of a group's pre-added samples picks a sum. A walk visits every group for the lowest
//! bit, then for the next, so one right-shifting accumulator does. Its length is groups x (sample bits + 1).

use super::counter::Cycle;
use super::shell::Shell;
use super::{Fabric, MODULE, Rival};
use crate::fir::stages::{delay, join};
use blmac_hdl::{Error, Module, Netlist, Signal, bits_for};

/// The stage of the accumulator.
const LATENCY: u32 = 6;

fn word_bits(rival: &Rival, inputs: u32) -> u32 {
    rival.coefficient_bits + bits_for(inputs)
}

/// The code memory for the first half of a filter: the complement of each sum, at the group's counter state.
pub(super) fn tables(rival: &Rival, coefficients: &[i32], inputs: u32) -> Vec<u32> {
    let groups = coefficients.chunks(inputs as usize);
    let cycle = Cycle::new(groups.len() as u32);
    let mut words = vec![0; 1 << (cycle.bits + inputs)];
    for (group, state) in groups.zip(cycle.states) {
        for bits in 0..1 << inputs {
            let chosen = group.iter().enumerate().filter(|(input, _)| bits >> input & 1 == 1);
            let sum: i32 = chosen.map(|(_, coefficient)| coefficient).sum();
            words[(state << inputs | bits) as usize] = !sum as u32 % (1 << word_bits(rival, inputs));
        }
    }
    words
}

/// Where a walk is. Each signal is named for the stage that uses it.
struct Walk<'m> {
    read_slot0: Signal<'m>,
    last_group0: Signal<'m>,
    first_group2: Signal<'m>,
    last_group3: Signal<'m>,
    write_slot3: Signal<'m>,
    writing3: Signal<'m>,
    drop_carries3: Signal<'m>,
    group4: Signal<'m>,
    looking_up4: Signal<'m>,
    idle5: Signal<'m>,
    clear6: Signal<'m>,
    shift6: Signal<'m>,
    flip6: Signal<'m>,
}

pub(super) fn fir(rival: &Rival, inputs: u32) -> Result<Netlist, Error> {
    let m = Module::new(MODULE);
    let groups = Cycle::new(rival.coefficients().div_ceil(inputs));
    let shell = Shell::declare(&m, rival, groups.bits + inputs, word_bits(rival, inputs));
    let (walk, is_last) = walk(&m, &shell, &groups, &Cycle::new(rival.sample_bits + 1));
    let windows = delay_line(&m, rival, inputs, &shell, &walk);
    let totals: Vec<Vec<Signal<'_>>> = (windows.into_iter().enumerate())
        .map(|(channel, (near, far))| {
            m.submodule(&format!("channel{channel}"), || {
                let bits = pre_add(&m, near, far, &walk, groups.states.len());
                vec![accumulate(&m, rival, &shell, &walk, bits)]
            })
        })
        .collect();
    let cycles = groups.states.len() as u32 * (rival.sample_bits + 1);
    shell.finish(cycles, is_last, LATENCY, &totals, walk.looking_up4);
    m.finish()
}

/// Also returns the flag of the walk's last cycle.
fn walk<'m>(m: &'m Module, shell: &Shell<'m>, groups: &Cycle, planes: &Cycle) -> (Walk<'m>, Signal<'m>) {
    m.comment("Stage 0: count the groups, and the planes. A plane is one bit of every sample.");
    let running = shell.running;
    let (group, plane) = (m.register("group", groups.bits), m.register("plane", planes.bits));
    let last_group = groups.is_at(group, groups.states.len() as u32 - 2).delayed("last_group");
    let last_plane = m.register("last_plane", 1);
    let next_is_sign = planes.is_at(plane, planes.states.len() as u32 - 2);
    group.when(running, groups.after(group));
    plane.when(last_group, planes.after(plane));
    last_plane.when(last_group, next_is_sign);

    let slot = plane.concat(group);
    let write_slot3 = delay("slot", slot, 0, 3);
    let last_group3 = delay("last_group", last_group, 0, 3);
    let writing3 = delay("running", running, 0, 3);
    let looking_up4 = writing3.delayed("running4");
    let clear3 = delay("start", shell.accept, 0, 3);
    let walk = Walk {
        read_slot0: slot,
        last_group0: last_group,
        first_group2: clear3 | last_group3,
        last_group3,
        write_slot3,
        writing3,
        drop_carries3: delay("drop_carries", last_plane | !running, 0, 3),
        group4: write_slot3.bits(0..groups.bits).delayed("group4"),
        looking_up4,
        idle5: (!looking_up4).delayed("idle5"),
        clear6: delay("clear", clear3, 0, 3),
        shift6: delay("shift", last_group & !last_plane, 0, LATENCY + 1),
        flip6: delay("flip", last_group & next_is_sign, 0, LATENCY + 1),
    };
    (walk, last_group & last_plane)
}

/// Returns, in stage 3, one plane of a group's samples and of their mirrors, for each channel.
fn delay_line<'m>(
    m: &'m Module,
    rival: &Rival,
    inputs: u32,
    shell: &Shell<'m>,
    walk: &Walk<'m>,
) -> Vec<(Signal<'m>, Signal<'m>)> {
    m.comment(
        "Stages 1 to 3: a word holds a group's bits and their mirrors. It goes back with the near bits moved\n\
         one place towards the centre and the far bits one place away, which ages every sample by one.",
    );
    let memory = m.memory("planes", 2 * inputs * rival.channels, 1 << walk.read_slot0.width());
    memory.preload(&[]);
    let aged = m.wire("aged", 2 * inputs * rival.channels);
    memory.write(walk.writing3, walk.write_slot3, aged);
    let word = memory.read("word1", walk.read_slot0, shell.running).delayed("word2");

    let (bits, centre) = (rival.sample_bits, (rival.coefficients() - 1) % inputs);
    let (mut windows, mut halves) = (Vec::new(), Vec::new());
    for channel in 0..rival.channels {
        let name = |what: &str| format!("{what}_{channel}");
        let half = |index: u32| word.bits(index * inputs..(index + 1) * inputs);
        let (old_near, old_far) = (half(2 * channel), half(2 * channel + 1));

        let sample = m.register(&name("sample"), bits);
        let incoming = shell.samples[channel as usize];
        sample.when(!shell.running, incoming).when(walk.last_group0, sample.shift_in(sample.msb()));
        let entering = walk.first_group2.select(sample.bit(0), old_near.msb().delayed(&name("leaving")));
        let near = old_near.bits(0..inputs - 1).concat(entering).delayed(&name("near3"));

        let far = old_far.bit(0).concat(old_far.bits(1..inputs).delayed(&name("far3")));
        let at_centre = walk.last_group3.repeat(inputs) & (1 << centre);
        windows.push((near, far & !at_centre));
        halves.push(((far & !at_centre) | (near & at_centre)).concat(near));
    }
    aged.drive(join(&halves));
    windows
}

fn pre_add<'m>(
    m: &'m Module,
    near: Signal<'m>,
    far: Signal<'m>,
    walk: &Walk<'m>,
    groups: usize,
) -> Signal<'m> {
    m.comment("Stage 3: add each pair a bit at a time. A carry waits for its group's next plane.");
    let fresh = m.register("carries0", near.width());
    let carries = delay("carries", fresh, 0, groups as u32 - 1);
    fresh.when(walk.drop_carries3, 0).otherwise((near & far) | (carries & (near ^ far)));
    (near ^ far ^ carries).delayed("bits4")
}

fn accumulate<'m>(
    m: &'m Module,
    rival: &Rival,
    shell: &Shell<'m>,
    walk: &Walk<'m>,
    bits: Signal<'m>,
) -> Signal<'m> {
    m.comment("Stages 4 and 5: look up the sum's complement. With nothing to add, that is all ones.");
    let address = walk.group4.concat(bits);
    let table = m.memory("table_words", shell.code_word.width(), 1 << address.width());
    let (write_address, read_address) = if rival.fabric == Fabric::XilinxLutram {
        // A second port would double the LUTs of the table.
        let shared = shell.code_write.select(shell.code_address, address).named("shared_address");
        (shared, shared)
    } else {
        (shell.code_address, address)
    };
    table.write(shell.code_write, write_address, shell.code_word);
    let read = table.read("looked_up5", read_address, walk.looking_up4);
    let set_by = |name: &str, width: u32, set: Signal<'m>| {
        // An iCE40's flip-flops power up as zero, and an ECP5's as their reset value. Any other value costs LUTs.
        let ones = (1 << width) - 1;
        m.register_from(name, width, if rival.fabric == Fabric::Ecp5 { ones } else { 0 }).when(set, ones)
    };
    let term = set_by("term6", read.width(), walk.idle5).otherwise(read);

    m.comment(
        "Stage 6: subtract it. The total is held complemented until the sign's plane, so the other planes\n\
         add. Each new plane first halves the total, whose lowest bit is then final.",
    );
    let width = rival.coefficient_bits + bits_for(rival.taps + 1);
    let total = set_by("total", width, walk.clear6);
    let kept = walk.shift6.select(total.shift_in(total.msb()), total) ^ walk.flip6.repeat(width);
    total.otherwise(term.sign_extend(width) + kept + 1);
    let final_bits = m.register("final_bits", rival.sample_bits);
    final_bits.when(walk.shift6, final_bits.shift_in(!total.bit(0)));
    total.bits(0..width - 1).concat(final_bits)
}
