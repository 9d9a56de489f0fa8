//! What a core holds at power-up, and what its header can say about that.

use blmac_model::Filter;
use blmac_model::cores::{Fitted, Program, Timing};

#[derive(Default)]
pub(crate) struct Preload<'p> {
    /// None, or the words of each filter in the bank.
    pub images: Vec<&'p [u32]>,
    /// How many words the longest image runs.
    pub steps: usize,
    /// The slowest image's timing, before any wrapper.
    pub timing: Option<&'p Timing>,
    /// Each image's shift, and its filter, if they are known.
    pub shifts: Vec<i32>,
    pub filters: Vec<Filter>,
}

impl<'p> Preload<'p> {
    pub fn of_words(words: &'p [u32]) -> Self {
        Self {
            images: Vec::from_iter((!words.is_empty()).then_some(words)),
            steps: words.len(),
            ..Self::default()
        }
    }

    pub fn of_program(program: Option<&'p Program>) -> Self {
        Self::of_programs(program.into_iter())
    }

    pub fn of_filters(fitted: &'p [Fitted]) -> Self {
        let filters: Result<Vec<Filter>, _> = fitted.iter().map(Fitted::filter).collect();
        Self {
            shifts: fitted.iter().map(|one| one.shift).collect(),
            filters: filters.unwrap_or_default(),
            ..Self::of_programs(fitted.iter().map(|one| &one.program))
        }
    }

    fn of_programs(programs: impl Iterator<Item = &'p Program> + Clone) -> Self {
        let longest = programs.clone().max_by_key(|program| program.steps());
        Self {
            images: programs.map(Program::words).collect(),
            steps: longest.map_or(0, Program::steps),
            timing: longest.map(Program::timing),
            ..Self::default()
        }
    }
}
