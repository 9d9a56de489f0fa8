//! Cores that promise a rate, against a source that cannot wait.

mod rig;

use blmac_model::cores::{Core, CoreError, Fitted, Interface, Part, Provision, Request, Style};
use blmac_model::{Filter, FilterSpec};
use fastrand::Rng;
use rig::{BANK, BEGIN, CANCEL, FORCE, Rig};

fn random_filter(rng: &mut Rng, core: &Core, shift: u32) -> Filter {
    let mut taps: Vec<i32> = (0..core.taps).map(|_| rng.i32(-127..128) >> rng.u32(..4)).collect();
    if core.provision == Provision::Symmetric {
        (0..taps.len() / 2).for_each(|tap| taps[tap] = taps[core.taps as usize - 1 - tap]);
    }
    let spec = FilterSpec::new(taps.into_iter().map(f64::from).collect());
    spec.with_shift(shift).with_rate_change(core.interpolate, core.decimate).quantise().unwrap()
}

/// Any shape, with a filter for it. Its spacing is still to be set.
fn random_request(rng: &mut Rng) -> (Request, Filter) {
    let style = rng.choice([Style::Classic, Style::Compact, Style::Fast, Style::Fast, Style::Chain]).unwrap();
    let interpolate =
        if matches!(style, Style::Fast | Style::Chain) && rng.u8(..3) == 0 { rng.u32(2..5) } else { 1 };
    let (shift, sample_bits) = (rng.u32(5..10), rng.choice([1, 2, 8, 13]).unwrap());
    let rounded_bits = (rng.bool() || style == Style::Chain).then(|| rng.u32(4..20));
    let interface = if rng.bool() { Interface::Axi } else { Interface::Native };
    let core = Core::new(Style::Classic)
        .with_taps(rng.u32(1..24))
        .with_layers(8)
        .with_sample_bits(sample_bits)
        .with_channels(rng.u32(1..3))
        .with_provision(if interpolate > 1 || rng.bool() { Provision::Any } else { Provision::Symmetric })
        .with_rate_change(interpolate, rng.choice([1, 1, 2, 3, 8]).unwrap())
        .with_interface(interface)
        .with_rounded_bits(rounded_bits)
        .with_rounding_shift(rounded_bits.map(|_| shift).filter(|_| interface == Interface::Native));
    let filter = random_filter(rng, &core, shift);
    let mut request = Request::new(core, Part::Ecp5);
    request.style = Some(style);
    (request, filter)
}

/// The core for `spacing`, or else for the closest spacing that the refusal names, which must then be met.
fn tightest(request: &mut Request, filters: &[Filter], spacing: u32) -> (Core, Vec<Fitted>) {
    request.core.sample_spacing = Some(spacing);
    request.choose(filters).unwrap_or_else(|error| {
        let CoreError::TooSlow { needed, .. } = error else { panic!("{error}: {request:?}") };
        request.core.sample_spacing = Some(needed);
        request.choose(filters).unwrap()
    })
}

#[test]
fn no_sample_is_held_back_at_exactly_the_promised_spacing() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let (mut request, filter) = random_request(&mut rng);
        let (core, fitted) = tightest(&mut request, &[filter], rng.choice([2, 3, 5, 9, 17, 40, 70]).unwrap());
        let (mut rig, timing) = (Rig::new(&core, &fitted, seed), core.timing(&fitted[0]));
        let period = core.lanes * core.decimate;
        rig.send((24 + 3 * period).next_multiple_of(period), 0);
        rig.send(12_u32.next_multiple_of(period), 20);
        let owed = rig.model(&fitted[0]).len();
        rig.send(fitted[0].flush, 0);
        rig.idle(3 * (timing.cycles + timing.latency));
        let model = rig.model(&fitted[0]);
        assert!(
            rig.results.len() >= owed && model.starts_with(&rig.results),
            "seed {seed}: {}",
            core.command()
        );
        if core.interface == Interface::Axi {
            let packet = (2 * core.lanes * core.interpolate) as usize;
            let ends = (packet..=rig.results.len() / core.outputs() as usize).step_by(packet);
            assert_eq!(rig.packet_ends, Vec::from_iter(ends), "seed {seed}: {}", core.command());
        }
    }
}

#[test]
fn the_stated_latency_is_the_real_one() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let (mut request, _) = random_request(&mut rng);
        request.core = request.core.with_rate_change(1, 1);
        request.style = request.style.filter(|&style| style != Style::Chain).or(Some(Style::Fast));
        request.lanes = Some(1);
        let filter = random_filter(&mut rng, &request.core, 5);
        let (core, fitted) = tightest(&mut request, &[filter], rng.choice([2, 300]).unwrap());
        let mut rig = Rig::new(&core, &fitted, seed);
        rig.send(1, 0);
        rig.idle(400);
        assert_eq!(rig.first_result_at, Some(core.timing(&fitted[0]).latency.into()), "{}", core.command());
    }
}

#[test]
fn with_no_filter_the_promise_holds_for_the_densest_coefficients() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (mut request, _) = random_request(&mut rng);
        request.style = request.style.filter(|&style| style != Style::Chain);
        let (core, _) = tightest(&mut request, &[], rng.choice([2, 6, 30]).unwrap());
        let digit_bits = core.largest_digit.ilog2() as usize + 2;
        let dense: i32 = (0..core.layers).step_by(digit_bits).map(|layer| 1 << layer).sum();
        let is_any = core.provision == Provision::Any;
        let taps: Vec<i32> = (0..core.taps)
            .map(|tap| if is_any && 2 * tap < core.taps { 2 - dense } else { -dense })
            .collect();
        let fitted =
            [core.fit(&Filter::from_integers(&taps, core.rounding_shift.unwrap_or(7)).unwrap()).unwrap()];
        let mut rig = Rig::new(&core, &fitted, seed);
        rig.send(20 + 4 * core.lanes * core.decimate, 0);
        assert!(
            !rig.results.is_empty() && rig.model(&fitted[0]).starts_with(&rig.results),
            "{}",
            core.command()
        );
    }
}

#[test]
fn a_reload_through_axi_holds_no_sample_back_and_takes_effect_at_the_next_period() {
    let mut refused = 0;
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (mut request, filter) = random_request(&mut rng);
        request.core = request.core.with_interface(Interface::Axi).with_rounding_shift(None);
        request.style = request.style.filter(|&style| style != Style::Chain);
        let (core, old) = tightest(&mut request, &[filter], rng.choice([3, 12, 70]).unwrap());
        let mut fits = std::iter::repeat_with(|| core.fit(&random_filter(&mut rng, &request.core, 8)));
        let new = fits.by_ref().take(20).find_map(|fit| {
            refused += u32::from(matches!(fit, Err(CoreError::TooSlow { .. })));
            fit.ok()
        });
        let new = new.unwrap_or_else(|| old[0].clone());

        let (mut rig, period) = (Rig::new(&core, &old, seed), core.lanes * core.decimate);
        rig.offer_image(&new);
        while rig.applied_at.is_empty() {
            rig.send(period, 0);
        }
        rig.send((core.fifo + 8).next_multiple_of(period) + period, 0);
        rig.idle(core.fifo * core.sample_spacing.unwrap() + 4 * core.timing(&new).cycles + 100);
        assert_eq!(rig.refusals, 0);

        let samples = rig.applied_at[0].next_multiple_of(period as usize);
        let change = samples * (core.interpolate * core.channels) as usize / core.decimate as usize;
        let expected = [&rig.model(&old[0])[..change], &rig.model(&new)[change..]].concat();
        assert_eq!(rig.results, expected, "seed {seed}: {}", core.command());
    }
    assert!(refused > 0, "no image was too slow for its core");
}

#[test]
fn a_new_image_starts_a_chain_behind_axi_from_silence() {
    for (interleave, (up, down)) in [(1, (1, 1)), (1, (1, 3)), (1, (3, 2)), (3, (1, 2))] {
        let mut core =
            Core::new(Style::Classic).with_taps(9).with_rate_change(up, down).with_interface(Interface::Axi);
        core.interleave = interleave;
        let mut rng = Rng::with_seed(2);
        let filters = [8, 9].map(|shift| random_filter(&mut rng, &core, shift));
        let mut request = Request::new(core, Part::Ecp5);
        request.style = Some(Style::Chain);
        let (core, fitted) = tightest(&mut request, &filters, 60);
        let mut rig = Rig::new(&core, &fitted[..1], 1);
        // The image waits for the end of a period, so it has to be forced if there is decimation.
        rig.send(6 * interleave + 1, 0);
        rig.offer_image(&fitted[1]);
        rig.writes.extend((down > 1).then_some((FORCE, 0)));
        rig.finish_writes();
        rig.samples.clear();
        rig.results.clear();
        rig.send(24 * interleave, 0);
        rig.idle(200);

        let first_stream =
            |values: &[i64]| values.iter().step_by(interleave as usize).copied().collect::<Vec<_>>();
        rig.samples = rig.samples.iter().step_by(interleave as usize).copied().collect();
        let (results, model) = (first_stream(&rig.results), rig.model(&fitted[1]));
        assert!(2 * results.len() > model.len() && model.starts_with(&results), "{}", core.command());
        assert_eq!(rig.refusals, 0);
    }
}

fn stopped_decimator(style: Style) -> (Rig, [Fitted; 2]) {
    let core = Core::new(style).with_taps(5).with_rate_change(1, 4).with_interface(Interface::Axi);
    let mut rng = Rng::with_seed(1);
    let filters = [3, 4].map(|shift| random_filter(&mut rng, &core, shift));
    let mut request = Request::new(core, Part::Ecp5);
    request.style = Some(style);
    let (core, fitted) = tightest(&mut request, &filters, 30);
    let mut rig = Rig::new(&core, &fitted[..1], 1);
    rig.send(6, 0);
    rig.offer_image(&fitted[1]);
    rig.finish_writes();
    // The second result waits to learn whether its packet ends.
    assert_eq!(rig.results.len(), 1);
    (rig, fitted.try_into().unwrap())
}

#[test]
fn software_can_force_an_image_on_a_stopped_decimator() {
    for style in [Style::Classic, Style::Compact, Style::Fast] {
        let (mut rig, [old, new]) = stopped_decimator(style);
        rig.writes.push_back((FORCE, 0));
        rig.finish_writes();
        assert_eq!(rig.results, rig.model(&old), "{style}");
        rig.writes.push_back((BEGIN, 0));
        rig.send(8, 0);
        rig.finish_writes();
        assert_eq!(rig.refusals, 0);
        // Decimation starts again at sample 6, and the past samples are kept.
        rig.samples.splice(..0, [0, 0]);
        assert_eq!(rig.results[2..], rig.model(&new)[2..], "{style}");
    }
}

#[test]
fn software_can_cancel_an_image_that_waits() {
    let (mut rig, [old, _]) = stopped_decimator(Style::Fast);
    rig.writes.extend([(CANCEL, 0), (BEGIN, 0)]);
    rig.finish_writes();
    rig.send(10, 0);
    rig.finish_writes();
    assert_eq!((rig.refusals, rig.results.clone()), (0, rig.model(&old)));
    rig.writes.push_back((CANCEL, 0));
    rig.finish_writes();
    assert_eq!(rig.refusals, 1);
}

#[test]
fn a_bank_changes_filter_from_one_pass_to_the_next() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (mut request, _) = random_request(&mut rng);
        request.style = request.style.filter(|&style| style != Style::Chain);
        request.core.bank = 3;
        let is_axi = request.core.interface == Interface::Axi;
        request.core.preloaded_shift = is_axi.then_some(5);
        let filters = [5; 3].map(|shift| random_filter(&mut rng, &request.core, shift));
        let (core, fitted) = tightest(&mut request, &filters, rng.choice([2, 8, 50]).unwrap());

        let (mut rig, (samples, results)) = (Rig::new(&core, &fitted, seed), core.period());
        let banks: Vec<usize> = (0..12).map(|_| rng.usize(..3)).collect();
        for &bank in &banks {
            if is_axi {
                rig.writes.push_back((BANK, bank as u64));
                rig.idle(2);
            } else {
                rig.design.set("bank", bank as u64);
            }
            rig.send(samples, 0);
        }
        rig.idle(2000);
        let models: Vec<Vec<i64>> = fitted.iter().map(|one| rig.model(one)).collect();
        let pass = (results * core.channels) as usize;
        let expected: Vec<i64> = (0..12 * pass).map(|at| models[banks[at / pass]][at]).collect();
        assert_eq!(rig.results, expected, "seed {seed}: {}", core.command());
    }
}
