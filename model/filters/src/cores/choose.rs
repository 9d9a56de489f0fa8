//! Chooses what the user left open, so that a core holds its filters, keeps its promise, and is small.

use super::fit::own_coefficients;
use super::{
    Core, CoreError, Fitted, Interface, MAX_CODE_WORDS, MAX_FIFO, MAX_LANES, MIN_LAYERS, Part, Size, Style,
};
use crate::filter::Filter;
use crate::limits::MAX_COEFFICIENT_BITS;
use crate::spec::FilterKind;

/// When sizes are compared, a block RAM counts as this many LUTs.
const BLOCK_RAM_LUTS: u32 = 16;
/// A core with a built-in shift gets this many layers to spare: enough for four times the bandwidth.
const SPARE_LAYERS: u32 = 2;
/// Its code memory gets a word to spare for this many.
const WORDS_FOR_A_SPARE: u32 = 8;
/// The AXI wrapper's registers, loader and packets, as synthesis counts them for the default cores.
const AXI_LUTS: u32 = 110;

/// A core of which some sizes are still open. `None` leaves a choice to [`choose`](Self::choose).
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)] // Each is the field of `Core` with the same name.
pub struct Request {
    /// All that has no field here.
    pub core: Core,
    pub style: Option<Style>,
    pub lanes: Option<u32>,
    pub largest_digit: Option<u32>,
    pub layers: Option<u32>,
    pub code_words: Option<u32>,
    /// If it is given for a core with no filter, the promise covers only the images that are fast enough for it.
    pub fifo: Option<u32>,
    /// The part on which the core is to be small.
    pub part: Part,
    /// The fewest layers and code words, where those are open. Without it, they leave room for a retune.
    pub(super) floor: Option<(u32, u32)>,
}

/// A core, and each filter as it runs it.
pub type Choice = (Core, Vec<Fitted>);

impl Request {
    /// Leaves every choice open.
    pub fn new(core: Core, part: Part) -> Self {
        let (style, lanes, largest_digit, layers, code_words, fifo, floor) = Default::default();
        Self { core, style, lanes, largest_digit, layers, code_words, fifo, part, floor }
    }

    /// The smallest core that runs each of `filters`, or with none the worst coefficients, at the promised spacing.
    /// A core with no promise has one lane, and the first style that can run them.
    ///
    /// If no core is fast enough, the error has the closest spacing that one can take.
    pub fn choose(&self, filters: &[Filter]) -> Result<Choice, CoreError> {
        let (mut found, mut errors) = (Vec::new(), Vec::new());
        for candidate in self.candidates(filters) {
            match self.with_fewest_lanes(candidate, filters) {
                Ok(choice) => found.push(choice),
                Err(error) => errors.push(error),
            }
        }
        let cost = |(core, _): &Choice| {
            let size = core.size(self.part);
            (!size.fits(self.part), size.luts + BLOCK_RAM_LUTS * size.block_rams)
        };
        let Some(best) = found.into_iter().min_by_key(cost) else {
            let nearness = |error: &CoreError| {
                if let CoreError::TooSlow { needed, .. } = error { *needed } else { u32::MAX }
            };
            return Err(errors.into_iter().min_by_key(nearness).expect("there is always a candidate"));
        };
        if self.floor.is_some() || best.0.style == Style::Chain {
            return Ok(best);
        }
        // Room for a retune is not worth another lane.
        Ok(self.sized(best.0.clone(), filters, true).unwrap_or(best))
    }

    fn candidates(&self, filters: &[Filter]) -> Vec<Core> {
        let core = &self.core;
        let is_plain = filters.iter().all(|filter| filter.kind() == FilterKind::Real) && core.interleave == 1;
        // A chain core always rounds, is sized by one filter, and cannot be reloaded unseen.
        let is_sized_by_filter = filters.len() == 1 && self.floor.is_none() && self.code_words.is_none();
        let suits_chain = core.rounds() && is_sized_by_filter && core.interface == Interface::Native;
        let styles = match self.style {
            Some(style) => vec![style],
            None if !is_plain => vec![Style::Chain],
            None if core.sample_spacing.is_none() => {
                vec![if core.interpolate > 1 || core.ring { Style::Fast } else { Style::Classic }]
            }
            None => [Style::Fast, Style::Classic, Style::Compact]
                .into_iter()
                .chain(suits_chain.then_some(Style::Chain))
                .collect(),
        };
        let variants = |style: Style| match (style, core.sample_spacing) {
            (Style::Fast, Some(_)) => {
                [7, 3, 15, 1].into_iter().flat_map(|digit| [(digit, core.ring), (digit, true)]).collect()
            }
            _ => vec![(style.largest_digit(), core.ring)],
        };
        let styled = |style: Style| {
            variants(style).into_iter().map(move |(digit, ring)| Core {
                style,
                ring,
                largest_digit: self.largest_digit.unwrap_or(digit),
                lanes: self.lanes.unwrap_or(1),
                revision: u32::from(style == Style::Fast),
                ..core.clone()
            })
        };
        let mut cores: Vec<Core> = Vec::new();
        for candidate in styles.into_iter().flat_map(styled) {
            cores.extend((!cores.contains(&candidate)).then_some(candidate));
        }
        cores
    }

    fn with_fewest_lanes(&self, core: Core, filters: &[Filter]) -> Result<Choice, CoreError> {
        let with = |lanes: u32| {
            let ring = if lanes > 1 { self.core.ring } else { core.ring };
            self.sized(Core { lanes, ring, ..core.clone() }, filters, false)
        };
        let first = with(core.lanes);
        let may_add_lanes = self.lanes.is_none() && (core.style == Style::Classic || core.ring);
        if !may_add_lanes || !matches!(first, Err(CoreError::TooSlow { .. })) {
            return first;
        }
        let counts: Vec<u32> = (2..MAX_LANES).collect();
        with(2 + counts.partition_point(|&lanes| with(lanes).is_err()) as u32)
    }

    /// Gives `core` its layers, its code memory and its FIFO.
    fn sized(&self, mut core: Core, filters: &[Filter], has_spares: bool) -> Result<Choice, CoreError> {
        core.fifo = self.fifo.unwrap_or(if core.sample_spacing.is_some() { MAX_FIFO } else { 0 });
        if core.style == Style::Chain {
            core = core.chained_for(filters, self.code_words)?;
        } else {
            core.layers = self.layers(&core, filters, has_spares)?;
            core.code_words = self.code_words(&core, filters, has_spares)?;
        }
        core.check()?;
        let fitted: Vec<Fitted> =
            filters.iter().map(|filter| core.fit_as_given(filter)).collect::<Result<_, _>>()?;
        let mut timings: Vec<_> = fitted.iter().map(|one| core.timing(one)).collect();
        if filters.is_empty() && self.fifo.is_none() {
            timings.push(core.at_ports(&core.slowest_timing(), None));
        }
        if let Some(slowest) = timings.iter().max_by_key(|timing| core.least_spacing(timing, core.fifo)) {
            core.check_promise(slowest)?;
        }
        if let (Some(spacing), None) = (core.sample_spacing, self.fifo) {
            core.fifo = timings.iter().filter_map(|timing| core.fifo_for(timing, spacing)).fold(0, u32::max);
        }
        Ok((core, fitted))
    }

    fn layers(&self, core: &Core, filters: &[Filter], has_spares: bool) -> Result<u32, CoreError> {
        if self.layers.is_some() || filters.is_empty() {
            return Ok(self.layers.unwrap_or(self.core.layers));
        }
        let mut layers = self.floor.map_or(MIN_LAYERS, |(layers, _)| layers);
        for filter in filters {
            layers = layers.max(core.layers_for(&own_coefficients(core, filter)?));
        }
        // Any other core makes room for larger coefficients by lowering the shift. None needs room for one above 1.
        let most = core
            .rounding_shift
            .filter(|_| has_spares)
            .map_or(0, |shift| (shift + 1).min(MAX_COEFFICIENT_BITS));
        Ok(layers.max((layers + SPARE_LAYERS).min(most)))
    }

    fn code_words(&self, core: &Core, filters: &[Filter], has_spares: bool) -> Result<u32, CoreError> {
        if filters.is_empty() {
            core.clone().with_code_words(MAX_CODE_WORDS).check()?;
            let is_for_any = core.sample_spacing.is_some() && self.fifo.is_none();
            let words =
                if is_for_any { core.code_words_for(core.most_steps()) } else { core.usual_code_words() };
            return Ok(self.code_words.unwrap_or(words.min(MAX_CODE_WORDS)));
        }
        let roomy = core.clone().with_code_words(MAX_CODE_WORDS);
        let mut steps = 0;
        for filter in filters {
            steps = steps.max(roomy.fit_as_given(filter)?.program.steps() as u32);
        }
        match self.code_words {
            Some(room) if steps > room => Err(CoreError::TooLong { needed: steps, room }),
            Some(asked) => Ok(core.preloadable_code_words(asked, steps)),
            None => {
                let spare = if has_spares { steps / WORDS_FOR_A_SPARE } else { 0 };
                let floor = self.floor.map_or(0, |(_, words)| core.code_words_for(words - 1));
                Ok(core
                    .code_words_for(steps + spare)
                    .max(floor)
                    .min(core.code_words_for(steps).max(MAX_CODE_WORDS)))
            }
        }
    }
}

impl Size {
    /// Whether `part` has this much.
    pub fn fits(self, part: Part) -> bool {
        self.luts <= part.capacity().luts && self.block_rams <= part.capacity().block_rams
    }
}

impl Core {
    /// An estimate of the whole module's size, with its FIFO and its AXI wrapper.
    pub fn size(&self, part: Part) -> Size {
        let luts = |luts| Size { luts, block_rams: 0 };
        let mut size = self.chain.map_or_else(|| self.estimate(part), |shape| shape.estimate(part));
        if self.fifo > 1 {
            size = size
                + part.memory(self.channels * self.sample_bits, self.fifo)
                + luts(5 * self.fifo.ilog2() + 8);
        }
        if self.interface == Interface::Axi {
            let rows = if self.rounds_serially() { 1 } else { 5 * u32::from(self.rounds_in_wrapper()) };
            let shifter = self.channels * self.sum_bits() * rows;
            size = size
                + part.memory(self.word_bits(), self.code_words)
                + luts(AXI_LUTS + shifter + 4 * self.lanes);
        }
        size
    }
}
