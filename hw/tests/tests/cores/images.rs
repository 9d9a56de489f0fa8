//! What the compiler makes for released cores, and how short it makes the images of new ones.

use blmac_model::cores::{Core, Provision, Style};

/// A sequence that no library's next version can change.
fn next(state: &mut u64, below: u32) -> u32 {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*state >> 33) as u32 % below
}

/// A core that release 0.2.0 could export, and a filter for it with coefficients of every magnitude.
fn released_case(state: &mut u64) -> (Core, Vec<i32>) {
    let mut core = Core::new([Style::Classic, Style::Compact, Style::Fast][next(state, 3) as usize]);
    core.taps = 1 + next(state, 40);
    core.layers = 2 + next(state, 16);
    core.decimate = 1 + next(state, 3);
    core.code_words = 1024;
    core.provision = [Provision::Symmetric, Provision::LinearPhase, Provision::Any][next(state, 3) as usize];
    if core.style == Style::Fast {
        core.largest_digit = (4 << next(state, 3)) - 1;
        core.interpolate = if core.provision == Provision::Any { 1 + next(state, 3) } else { 1 };
    }
    let largest = (1 << (core.layers - 1)) - 1;
    let coefficient = |_| (next(state, 2 * largest + 1) as i32 - largest as i32) >> next(state, core.layers);
    let mut filter: Vec<i32> = (0..core.taps).map(coefficient).collect();
    let (taps, sign) = (filter.len(), if core.provision == Provision::LinearPhase { -1 } else { 1 });
    for tap in (0..taps.div_ceil(2)).filter(|tap| core.provision != Provision::Any || tap % 3 == 0) {
        filter[taps - 1 - tap] = if 2 * tap + 1 == taps && sign < 0 { 0 } else { sign * filter[tap] };
    }
    (core, filter)
}

#[test]
fn images_for_released_cores_are_those_of_release_0_2_0() {
    let (mut state, mut digest) = (1, 0_u64);
    for _ in 0..3000 {
        let (core, filter) = released_case(&mut state);
        let program = core.compile(&filter).unwrap();
        for &word in program.words().iter().chain([&program.cycles()]) {
            digest = (digest ^ u64::from(word)).wrapping_mul(0x100_0000_01b3);
        }
    }
    assert_eq!(
        digest, 9_876_942_033_907_534_076,
        "the digest that the same loop gives with that release's compiler"
    );
}

#[test]
fn a_new_fast_core_runs_the_same_pulses_with_fewer_fillers() {
    let (mut state, mut fillers) = (2, [0; 3]);
    for (core, filter) in (0..3000).map(|_| released_case(&mut state)) {
        if core.style == Style::Fast && !core.changes_rate() && core.taps > 20 {
            let (mut revised, mut ring) = (core.clone(), core.clone());
            revised.revision = 1;
            ring.ring = true;
            let programs = [core, revised, ring].map(|core| core.compile(&filter).unwrap());
            assert!(programs.iter().all(|program| program.pulses() == programs[0].pulses()));
            assert!(programs[1].steps() <= programs[0].steps());
            for (count, program) in fillers.iter_mut().zip(programs) {
                *count += program.steps() - program.pulses();
            }
        }
    }
    let [released, revised, ring] = fillers;
    assert!(10 * revised < 9 * released && 2 * ring < released, "{fillers:?}");
}
