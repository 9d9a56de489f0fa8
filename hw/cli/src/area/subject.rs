//! Sizes a design for its workload, checks it by simulation, and counts its cycles.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use anyhow::{Context, Result, ensure};
use blmac_hdl::Netlist;
use blmac_machine::baseline::{Accumulator, Fabric, Method, Rival};
use blmac_machine::export;
use blmac_model::DEFAULT_BITS;
use blmac_model::cores::{Core, Interface, MAX_CODE_WORDS, Style};

use super::design::{Case, Kind, Wrapper};
use super::workload::{Filters, Workload};
use crate::simulation::accumulators::DotProducts;
use crate::simulation::{Contender, exported, paper_test};

/// This many of a workload's filters also run on the netlist, so that no figure comes from a design that is wrong.
const SIMULATED: usize = 20;

/// A case's hardware.
pub struct Subject {
    pub netlist: Netlist,
    pub taps: usize,
    pub coefficient_bits: u32,
    /// For each of the workload's filters that fits: the cycles for one sample of every channel.
    pub cycles: Vec<f64>,
}

/// Keeps filters between cases, since a search for them takes seconds.
#[derive(Default)]
pub struct Subjects {
    /// By the name of a workload, or of a mask and what its filters are for.
    filters: HashMap<String, Filters>,
}

impl Subjects {
    pub fn build(&mut self, case: Case) -> Result<Subject> {
        let (kind, fabric) = (case.design.kind(case), case.part.fabric());
        let Some(mask) = case.mask else {
            let filters = self.cached(format!("{:?}", case.workload), || case.workload.filters())?;
            return match kind {
                Kind::Core(style) => core(case, style, filters),
                Kind::Rival(method) => rival(case, method, &filters[0], filters),
                Kind::Alone(kind) => accumulator(kind, case.sample_bits + 1, fabric, filters),
            };
        };
        let style = if let Kind::Core(style) = kind { style } else { Style::Fast };
        let searched =
            self.cached(format!("{} {style}", mask.name), || Ok(vec![mask.with_fewest_pulses(style)?]))?;
        let Kind::Rival(method) = kind else { return core(case, style, searched) };

        // The rival chooses among the plain designs and the core's filter, by the product of its time and its size.
        let mut candidates = searched.clone();
        candidates.extend_from_slice(self.cached(mask.name.to_owned(), || mask.shortest_filters())?);
        let cost = |filter: &&Vec<i32>| match (filter.len().div_ceil(2) as u32, width_of(filter)) {
            (terms, bits) if let Method::Distributed { inputs } = method => {
                terms.div_ceil(inputs) * (bits + 28)
            }
            (terms, bits) => (terms + 1) * (bits + 4),
        };
        let best = candidates.iter().filter(|filter| filter.len() % 2 == 1).min_by_key(cost);
        let best = best.context("no filter of odd length meets the mask")?;
        rival(case, method, best, std::slice::from_ref(best))
    }

    fn cached(&mut self, name: String, make: impl FnOnce() -> Result<Filters>) -> Result<&Filters> {
        Ok(match self.filters.entry(name) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(make()?),
        })
    }
}

/// The bits that the widest coefficient takes in two's complement.
fn width_of(filter: &[i32]) -> u32 {
    filter.iter().map(|&h| 1 + i32::BITS - h.max(!h).leading_zeros()).fold(2, u32::max)
}

/// The paper's filters run on each style's default core, which may leave some out. For other workloads, the code
/// memory grows to hold every filter.
fn core(case: Case, style: Style, filters: &[Vec<i32>]) -> Result<Subject> {
    let mut core = exported(style).with_taps(filters[0].len() as u32).with_sample_bits(case.sample_bits);
    core.channels = case.channels;
    core.largest_digit = case.largest_digit.unwrap_or(core.largest_digit);
    if case.mask.is_some() {
        core.layers = core.layers_for(&filters[0]);
    }
    let programs =
        |core: &Core| filters.iter().filter_map(|filter| core.compile(filter).ok()).collect::<Vec<_>>();
    if case.workload != Workload::Windows {
        let longest = programs(&core.clone().with_code_words(MAX_CODE_WORDS))
            .iter()
            .map(|program| program.steps())
            .max();
        core.code_words = core.code_words_for(longest.unwrap_or(0) as u32);
    }
    let cycles = programs(&core).iter().map(|program| program.cycles().into()).collect();
    let contender = Contender::Core(core.clone());
    simulate(&contender, filters)?;
    if let Some(wrapper) = case.axi {
        core.interface = Interface::Axi;
        core.rounded_bits = (wrapper == Wrapper::Round).then_some(core.sample_bits);
    }
    let netlist = export::netlist(&core, None)?;
    Ok(Subject { netlist, taps: core.taps as usize, coefficient_bits: core.layers, cycles })
}

/// A rival takes as long for any filter of its size.
fn rival(case: Case, method: Method, sized_for: &[i32], filters: &[Vec<i32>]) -> Result<Subject> {
    let Case { sample_bits, channels, .. } = case;
    let (taps, fabric) = (sized_for.len(), case.part.fabric());
    let coefficient_bits = if case.mask.is_some() { width_of(sized_for) } else { DEFAULT_BITS };
    let contender = Contender::Rival(Rival {
        taps: taps as u32,
        sample_bits,
        coefficient_bits,
        channels,
        method,
        fabric,
    });
    Ok(Subject {
        netlist: contender.netlist()?,
        taps,
        coefficient_bits,
        cycles: vec![simulate(&contender, filters)?],
    })
}

fn some_of(filters: &[Vec<i32>]) -> impl Iterator<Item = &Vec<i32>> {
    filters.iter().step_by(filters.len().div_ceil(SIMULATED))
}

/// The mean cycles for a sample, as simulated. This also checks a core's against its compiler's count.
fn simulate(contender: &Contender, filters: &[Vec<i32>]) -> Result<f64> {
    // Enough samples in all to reach the last tap.
    let outputs = 2 + filters[0].len() / some_of(filters).count();
    let tally = paper_test::run(contender, some_of(filters).cloned(), outputs, 1)?;
    ensure!(tally.wrong == 0 && tally.outputs > 0, "{contender:?} does not filter correctly: {tally:?}");
    Ok(tally.cycles_per_sample)
}

/// The weights are a filter's coefficients up to its centre. `x_bits` is the width of a pre-added sample.
fn accumulator(kind: Accumulator, x_bits: u32, fabric: Fabric, filters: &[Vec<i32>]) -> Result<Subject> {
    let terms = Accumulator::TERMS as usize;
    let (mut design, mut rng) = (DotProducts::new(kind, x_bits, fabric)?, fastrand::Rng::with_seed(1));
    for weights in some_of(filters).map(|filter| &filter[..terms]) {
        let xs: Vec<i32> = weights.iter().map(|_| rng.i32(..) >> (i32::BITS - x_bits)).collect();
        let expected: i64 = weights.iter().zip(&xs).map(|(&w, &x)| i64::from(w) * i64::from(x)).sum();
        ensure!(design.run(weights, &xs) == expected, "{kind:?} gives a wrong dot product");
    }
    let cycles = filters.iter().map(|filter| kind.steps(&filter[..terms]).len() as f64).collect();
    Ok(Subject {
        netlist: kind.netlist(x_bits, fabric)?,
        taps: terms,
        coefficient_bits: DEFAULT_BITS,
        cycles,
    })
}
