//! Cores that promise a rate, against a source that cannot wait.

use std::collections::VecDeque;

use blmac_hdl::Interpreter;
use blmac_machine::export;
use blmac_model::cores::{Core, CoreError, Fitted, Interface, Part, Provision, Request, Style};
use blmac_model::{Filter, FilterSpec};
use fastrand::Rng;

const BEGIN: u64 = 0x08;
const WORD: u64 = 0x0c;
const APPLY: u64 = 0x10;
const FORCE: u64 = 0x60;
const CANCEL: u64 = 0x64;
const BANK: u64 = 0x68;

/// A core whose results are read at once, behind either interface.
struct Rig {
    core: Core,
    design: Interpreter,
    rng: Rng,
    /// The channels of each sample and result alternate.
    samples: Vec<i32>,
    results: Vec<i64>,
    /// The register writes still to make.
    writes: VecDeque<(u64, u64)>,
    /// The samples that had been taken at each write to APPLY, and the writes that were refused.
    applied_at: Vec<usize>,
    refusals: u32,
    cycle: u64,
    first_result_at: Option<u64>,
}

impl Rig {
    fn new(core: &Core, filters: &[Fitted], seed: u64) -> Self {
        let mut design = export::module(core, filters).unwrap().interpreter().unwrap();
        let high: &[_] = match core.interface {
            Interface::Axi => {
                &[("aresetn", 1), ("m_axis_tready", 1), ("s_axil_bready", 1), ("s_axil_wstrb", 15)]
            }
            _ => &[("out_ready", 1)],
        };
        high.iter().for_each(|&(port, value)| design.set(port, value));
        let (samples, results, writes, applied_at, refusals, cycle, first_result_at) = Default::default();
        let (core, rng) = (core.clone(), Rng::with_seed(seed));
        Self { core, design, rng, samples, results, writes, applied_at, refusals, cycle, first_result_at }
    }

    fn port(&self, native: &'static str, axi: &'static str) -> &'static str {
        if self.core.interface == Interface::Axi { axi } else { native }
    }

    fn taken(&self) -> usize {
        self.samples.len() / self.core.channels as usize
    }

    /// One cycle. A sample that is offered must be taken.
    fn tick(&mut self, offers: bool) {
        let part =
            |port: &str, index, count| if count == 1 { port.to_owned() } else { format!("{port}_{index}") };
        self.design.set(self.port("in_valid", "s_axis_tvalid"), offers.into());
        for channel in (0..self.core.channels).filter(|_| offers) {
            let bits = self.rng.i32(..) >> (32 - self.core.sample_bits);
            self.design
                .set(&part(self.port("in_data", "s_axis_tdata"), channel, self.core.channels), bits as u64);
            self.samples.push(if self.core.sample_bits == 1 { 2 * (bits & 1) - 1 } else { bits });
        }
        let is_ready = self.design.get(self.port("in_ready", "s_axis_tready")) == 1;
        assert!(is_ready || !offers, "sample {} was held back by `{}`", self.taken(), self.core.command());
        if self.design.get(self.port("out_valid", "m_axis_tvalid")) == 1 {
            let (spare, outputs) = (64 - self.core.result_bits(), self.core.outputs());
            for channel in 0..outputs {
                let bits = self.design.get(&part(self.port("out_data", "m_axis_tdata"), channel, outputs));
                self.results.push((bits << spare) as i64 >> spare);
            }
            self.first_result_at.get_or_insert(self.cycle);
        }
        if self.core.interface == Interface::Axi {
            self.drive_bus();
        }
        self.design.tick();
        self.cycle += 1;
    }

    fn drive_bus(&mut self) {
        let (address, data) = self.writes.front().copied().unwrap_or_default();
        let is_writing = u64::from(!self.writes.is_empty());
        for (port, value) in
            [("awaddr", address), ("wdata", data), ("awvalid", is_writing), ("wvalid", is_writing)]
        {
            self.design.set(&format!("s_axil_{port}"), value);
        }
        self.refusals +=
            u32::from(self.design.get("s_axil_bvalid") == 1 && self.design.get("s_axil_bresp") != 0);
        if self.design.get("s_axil_awready") == 1
            && self.writes.pop_front().is_some_and(|(to, _)| to == APPLY)
        {
            self.applied_at.push(self.taken());
        }
    }

    /// Sends `count` samples at exactly the promised spacing, or with `jitter` sometimes later.
    fn send(&mut self, count: u32, jitter: u32) {
        for _ in 0..count {
            self.tick(true);
            let late = if self.rng.u8(..4) == 0 { self.rng.u32(..=jitter) } else { 0 };
            self.idle(self.core.sample_spacing.unwrap() - 1 + late);
        }
    }

    fn idle(&mut self, cycles: u32) {
        (0..cycles).for_each(|_| self.tick(false));
    }

    fn offer_image(&mut self, fitted: &Fitted) {
        let words = fitted.program.words().iter().map(|&word| (WORD, word.into()));
        self.writes.extend([(BEGIN, 0)].into_iter().chain(words).chain([(APPLY, fitted.shift as u64)]));
    }

    fn finish_writes(&mut self) {
        while !self.writes.is_empty() {
            self.tick(false);
        }
        self.idle(2 * self.core.code_words + 400);
    }

    /// What `fitted` makes of all the samples so far.
    fn model(&self, fitted: &Fitted) -> Vec<i64> {
        self.core.stages_of(&fitted.filter().unwrap()).unwrap().run(&self.samples).values
    }
}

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
    for seed in 0..150 {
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
        if core.style == Style::Chain {
            // A new image starts a chain from silence, and drops the results that it owed.
            rig.samples.drain(..samples * core.channels as usize);
            let model = rig.model(&new);
            let kept =
                model.len() - (new.flush * core.interpolate * core.channels).min(model.len() as u32) as usize;
            let is_found = kept == 0 || rig.results.windows(kept).any(|results| results == &model[..kept]);
            assert!(is_found, "seed {seed}: {}", core.command());
            continue;
        }
        let change = samples * (core.interpolate * core.channels) as usize / core.decimate as usize;
        let expected = [&rig.model(&old[0])[..change], &rig.model(&new)[change..]].concat();
        assert_eq!(rig.results, expected, "seed {seed}: {}", core.command());
    }
    assert!(refused > 0, "no image was too slow for its core");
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
