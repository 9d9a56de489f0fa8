//! The core's rivals against convolution and the dot product, and the commands that measure them.

use blmac_hw::simulation::accumulators::DotProducts;
use blmac_hw::simulation::{Contender, Inputs, Samples, Simulator};
use blmac_machine::baseline::{Accumulator, Fabric, Method, Multiplier, Rival};
use blmac_model::cores::{Core, Part, Style};
use fastrand::Rng;
use serde_json::Value;

use crate::project::{Project, fails_with};
use crate::support::{blmac_hw, succeeds};

/// A rival that has run since power-up, and every sample that it has taken.
struct Bench {
    rival: Rival,
    design: Box<dyn Simulator>,
    rng: Rng,
    filter: Vec<i32>,
    history: Vec<Samples>,
}

/// Every way of multiplying on every fabric that changes it, and every size of table.
fn benches() -> impl Iterator<Item = Bench> {
    let rows = Method::Multiply(Multiplier::Rows);
    [
        (127, 8, 1, rows, Fabric::Ice40),
        (127, 16, 2, rows, Fabric::Ice40),
        (127, 8, 2, rows, Fabric::Ecp5),
        (127, 16, 1, rows, Fabric::Xilinx),
        (127, 8, 1, Method::Booth, Fabric::Ice40),
        (127, 16, 1, Method::Booth, Fabric::Ecp5),
        (127, 8, 2, Method::Booth, Fabric::XilinxLutram),
        (127, 8, 1, Method::Multiply(Multiplier::Operator), Fabric::Ecp5),
        (127, 16, 1, Method::Multiply(Multiplier::SplitOperator), Fabric::Ice40),
        (127, 8, 1, Method::Distributed { inputs: 4 }, Fabric::XilinxLutram),
        (127, 8, 2, Method::Distributed { inputs: 6 }, Fabric::Ecp5),
        (127, 16, 1, Method::Distributed { inputs: 8 }, Fabric::Ice40),
        (65, 24, 1, rows, Fabric::Ice40),
        (65, 24, 1, Method::Booth, Fabric::Ecp5),
        (41, 24, 1, Method::Distributed { inputs: 8 }, Fabric::Ecp5),
        (3, 2, 1, rows, Fabric::Any),
        // The longest that waits for each result, and the shortest that does not.
        (23, 8, 1, rows, Fabric::Any),
        (25, 8, 1, rows, Fabric::Any),
    ]
    .into_iter()
    .map(|(taps, sample_bits, channels, method, fabric)| {
        // The 24-bit rivals are those for a mask, so their coefficients are narrower.
        let coefficient_bits = if sample_bits == 24 { 11 } else { 16 };
        Bench::new(Rival { taps, sample_bits, coefficient_bits, channels, method, fabric })
    })
}

impl Bench {
    fn new(rival: Rival) -> Self {
        let design = Contender::Rival(rival).simulator().unwrap();
        Self { rival, design, rng: Rng::with_seed(1), filter: Vec::new(), history: Vec::new() }
    }

    fn noise(&mut self, count: usize) -> Vec<Samples> {
        (0..count).map(|_| [(); 2].map(|()| self.rng.i32(..) >> (32 - self.rival.sample_bits))).collect()
    }

    fn random_filter(&mut self) -> Vec<i32> {
        let half: Vec<i32> = (0..self.rival.taps.div_ceil(2))
            .map(|_| self.rng.i32(..) >> (32 - self.rival.coefficient_bits))
            .collect();
        half.iter().chain(half.iter().rev().skip(1)).copied().collect()
    }

    fn load(&mut self, filter: Vec<i32>) {
        self.design.load(&self.rival.words(&filter));
        self.filter = filter;
    }

    /// Each side stalls for `spell` cycles on average; 0 is never. Returns each result's cycle.
    fn check(&mut self, samples: &[Samples], spell: u32) -> Vec<u64> {
        let (rng, mut stalled) = (&mut self.rng, [false; 2]);
        let mut stalls = || {
            stalled = stalled.map(|was| if spell > 0 && rng.u32(..spell) == 0 { rng.bool() } else { was });
            stalled.into()
        };
        let run = self.design.stream(samples, &mut stalls).unwrap();
        assert_eq!(run.results.len(), samples.len(), "{:?}", self.rival);
        for (sample, results) in samples.iter().zip(run.results) {
            self.history.push(*sample);
            for channel in 0..self.rival.channels as usize {
                let products = self.filter.iter().zip(self.history.iter().rev());
                let expected: i64 = products.map(|(&h, x)| i64::from(h) * i64::from(x[channel])).sum();
                assert_eq!(results[channel], expected, "{:?}", self.rival);
            }
        }
        run.cycles
    }
}

#[test]
fn every_rival_equals_convolution_under_stalls_and_at_its_extremes() {
    for mut bench in benches() {
        let Rival { taps, sample_bits, coefficient_bits, method, .. } = bench.rival;
        // Noise fills the delay line first, so that every tap meets a sample of its own.
        let filter = bench.random_filter();
        bench.load(filter);
        for (count, spell) in [(taps as usize, 0), (6, 1), (8, 200)] {
            let samples = bench.noise(count);
            bench.check(&samples, spell);
        }

        let lowest = [i32::MIN >> (32 - sample_bits); 2];
        bench.load(vec![-1 << (coefficient_bits - 1); taps as usize]);
        bench.check(&vec![lowest; taps as usize], 0);
        bench.load(vec![(1 << (coefficient_bits - 1)) - 1; taps as usize]);
        let cycles = bench.check(&[lowest; 3], 0);
        let walk = match method {
            Method::Distributed { inputs } => 64_u32.div_ceil(inputs) * (sample_bits + 1),
            _ => taps.div_ceil(2),
        };
        assert!(taps < 127 || cycles[2] - cycles[1] == u64::from(walk) + 1, "{:?}: {cycles:?}", bench.rival);
    }
}

#[test]
fn a_reset_drops_a_rivals_results_and_keeps_its_history() {
    for mut bench in benches() {
        let filter = bench.random_filter();
        bench.load(filter);
        for _ in 0..8 {
            let (cycles, take) = (bench.rng.u32(..200), bench.rng.bool());
            for cycle in 0..=cycles {
                let (reset, samples) = (cycle == cycles, bench.noise(1)[0]);
                if bench.design.cycle(Inputs { reset, offer: true, samples, take, code: None }).ready {
                    bench.history.push(samples);
                }
            }
            let samples = bench.noise(1);
            bench.check(&samples, 0);
        }
    }
}

#[test]
#[allow(deprecated)]
fn the_public_baseline_takes_its_coefficients_in_any_order() {
    let (taps, sample_bits, multiplier) = (9, 8, Multiplier::Rows);
    let method = Method::Multiply(multiplier);
    let mut bench = Bench::new(Rival {
        taps,
        sample_bits,
        coefficient_bits: 16,
        channels: 1,
        method,
        fabric: Fabric::Any,
    });
    let public = blmac_machine::baseline::BaselineConfig { taps, sample_bits, multiplier }.netlist().unwrap();
    assert_eq!(public.to_verilog(), bench.rival.netlist().unwrap().to_verilog());

    bench.filter = bench.random_filter();
    for tap in [3, 0, 4, 2, 1] {
        bench.design.cycle(Inputs { code: Some((tap, bench.filter[tap] as u32)), ..Inputs::default() });
    }
    let samples = bench.noise(20);
    bench.check(&samples, 3);
}

#[test]
fn each_accumulator_of_figure_1_gives_the_dot_product() {
    let mut rng = Rng::with_seed(2);
    for kind in [Accumulator::Mac, Accumulator::LeftShift, Accumulator::RightShift, Accumulator::SerialMac] {
        for (x_bits, fabric) in [(9, Fabric::Ice40), (9, Fabric::Xilinx), (17, Fabric::Ecp5)] {
            let mut design = DotProducts::new(kind, x_bits, fabric).unwrap();
            let lowest = i32::MIN >> (32 - x_bits);
            // 0x5555 has the most pulses of one sign, so it fills a BLMAC's accumulator furthest.
            let mut cases =
                Vec::from([0, -32768, 32767, 0x5555, -0x5555].map(|w| (vec![w; 64], vec![lowest; 64])));
            cases.extend((0..10).map(|_| {
                (0..64).map(|_| (i32::from(rng.i16(..) >> rng.u32(..16)), rng.i32(lowest..=!lowest))).unzip()
            }));
            for (weights, xs) in cases {
                let expected: i64 = weights.iter().zip(&xs).map(|(&w, &x)| i64::from(w) * i64::from(x)).sum();
                assert_eq!(design.run(&weights, &xs), expected, "{kind:?} with {weights:?}");
            }
        }
    }
}

#[test]
fn the_papers_worked_example_takes_an_addition_for_each_pulse() {
    let additions =
        |kind: Accumulator| kind.steps(&[1, 27, 7, 0, 2]).iter().filter(|step| step.term.is_some()).count();
    // Table 2 has 7 signed digits, and Table 1 has 9 set bits.
    assert_eq!(
        [Accumulator::LeftShift, Accumulator::RightShift, Accumulator::SerialMac].map(additions),
        [7, 7, 9]
    );
}

#[test]
fn a_sample_of_the_papers_test_has_no_wrong_output_in_any_style() {
    // The whole family's means are near 218 and 150, with standard deviations of about 45 and 25.
    for (flags, channels, cycles) in [
        ("--sample 20", 1, 180.0..250.0),
        ("--sample 20 --style compact", 1, 180.0..250.0),
        ("--sample 20 --style fast", 1, 125.0..170.0),
        ("--sample 3 --channels 2", 2, 100.0..350.0),
        ("--sample 3 --channels 2 --style compact", 2, 100.0..260.0),
        ("--sample 3 --channels 2 --style fast", 2, 80.0..230.0),
    ] {
        let json = succeeds(blmac_hw().args("paper-test --seed 3 --json".split(' ').chain(flags.split(' '))));
        let tally: Value = serde_json::from_str(&json).unwrap();
        let figure = |name: &str| tally[name].as_u64().unwrap();
        assert_eq!(figure("outputs"), (figure("filters") - figure("too_long")) * 256 * channels, "{flags}");
        assert!(figure("wrong") == 0 && 4 * figure("too_long") <= figure("filters") + 1, "{flags}: {json}");
        assert!(cycles.contains(&tally["cycles_per_sample"].as_f64().unwrap()), "{flags}: {json}");
    }
}

fn area(flags: &str) -> Vec<Value> {
    serde_json::from_str(&succeeds(&mut Project::new().run(&format!("area --json --sample-bits 8 {flags}"))))
        .unwrap()
}

fn figure(row: &Value, name: &str) -> f64 {
    row[name].as_f64().unwrap_or_else(|| panic!("no {name} in {row}"))
}

#[test]
fn the_compact_core_is_the_size_of_the_papers_with_its_memories_counted() {
    let [row] = &area("--part xc7-lutram --design compact")[..] else { panic!("one row was asked for") };
    let luts = figure(row, "luts");
    assert!(luts <= 110.0 && figure(row, "flip_flops") < 2.0 * luts && row["brams"] == 0, "{row}");
    // A LUT6 holds 64 bits at most, and there are 256 words and 127 samples of 8 bits.
    assert!(figure(row, "memory_luts") >= 48.0 && figure(row, "cycles_per_sample") <= 231.6, "{row}");
}

#[test]
fn area_places_a_core_and_its_rivals_and_none_has_grown() {
    let rows = area("--part hx8k --design fast,lut-pipelined,da4 --seeds 1");
    assert_eq!(rows.len(), 3);
    for (row, (most_luts, most_cycles)) in rows.iter().zip([(90.0, 150.0), (200.0, 65.0), (85.0, 145.0)]) {
        let (luts, cycles) = (figure(row, "luts"), figure(row, "cycles_per_sample"));
        assert!(luts <= most_luts && cycles <= most_cycles && row["brams"] == 3 && row["dsps"] == 0, "{row}");
        assert!(figure(row, "logic_cells") >= luts.max(figure(row, "flip_flops")), "{row}");
        assert!(figure(&row["speed"], "msamples_per_second_per_1000_luts") >= 10.5, "{row}");
    }
}

#[test]
fn area_says_why_a_case_cannot_be_built() {
    for (flags, reason) in [
        ("--part hx8k --design dsp", "no DSP blocks"),
        ("--design da4 --axi full", "--axi is for"),
        ("--design core --largest-digit 3", "--largest-digit is for"),
        ("--design dsp --part ecp5 --sample-bits 24", "do not fit one DSP block"),
        ("--design mac --channels 2", "one channel"),
    ] {
        fails_with(&mut Project::new().run(&format!("area {flags}")), reason);
    }
}

#[test]
fn equiripple_filters_take_the_fast_core_longer_than_windows_do() {
    let rows = area("--part hx8k --design fast --workload windows,equiripple --seeds 0");
    let [windows, equiripple] = [0, 1].map(|index| figure(&rows[index], "cycles_per_sample"));
    assert!(windows < 145.0 && (windows..180.0).contains(&equiripple), "{windows}, {equiripple}");
    assert!(rows[0]["luts"] == rows[1]["luts"] && figure(&rows[1], "most_cycles") > 170.0, "{rows:?}");
}

#[test]
fn area_measures_an_exported_file_with_cheap_lanes_and_notices_an_edit() {
    let project = Project::new();
    let measure = |lanes: u32| {
        let core = "core --style fast --taps 31 --sample-bits 12 --coefficient-bits 14 -o lanes.v";
        succeeds(&mut project.run(&format!("{core} --lanes {lanes}")));
        let json = succeeds(&mut project.run("area --core lanes.v --part ecp5 --seeds 0 --json"));
        serde_json::from_str::<Value>(&json).unwrap()[0].take()
    };
    let (two, four) = (measure(2), measure(4));
    assert!(two["brams"] == 5 && four["brams"] == 9 && figure(&four, "luts") <= 550.0, "{two} {four}");

    let core = Core::new(Style::Fast).with_taps(31).with_sample_bits(12).with_layers(14).with_lanes(4);
    let estimate = core.estimate(Part::Ecp5);
    assert!((f64::from(estimate.luts) / figure(&four, "luts") - 1.0).abs() < 0.15, "{estimate:?} {four}");
    assert_eq!(estimate.block_rams, 9);
}
