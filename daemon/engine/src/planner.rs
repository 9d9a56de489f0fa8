//! Plans filters for each kind of board in the background, and keeps recent plans for later jobs.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{OnceCell, Semaphore};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{Instant, sleep};

use crate::plan::{Machine, Outcome, Pace, Recipe, Speed};

/// The coefficients whose plans are kept, not counting the largest filter's. They take some 15 bytes each.
const KEPT_COEFFICIENTS: usize = 1 << 20;
/// A shorter filter counts as this many, which limits the number of filters kept.
const LEAST_SIZE: usize = 4096;
/// A plan that no job has asked for in this time is dropped.
const KEPT_FOR: Duration = Duration::from_secs(300);
/// Each size class is four times as large as the one before.
const SIZE_CLASSES: usize = 6;

/// A recipe's plans so far. Jobs with equal recipes share them.
pub(crate) struct Plans {
    recipe: Recipe,
    size: usize,
    by_machine: Mutex<HashMap<Machine, Arc<OnceCell<Outcome>>>>,
    paces: Mutex<Vec<(Speed, Pace)>>,
}

/// Plans, each with when a job last asked for it, oldest first.
type Recent = Mutex<Vec<(Instant, Arc<Plans>)>>;

pub(crate) struct Planner {
    recent: Arc<Recent>,
    /// One plan of each size class is made at a time, so a small filter never waits for a large one.
    turns: [Semaphore; SIZE_CLASSES],
    _expiry: JoinSet<()>,
}

impl Planner {
    pub fn start() -> Self {
        let recent = Arc::<Recent>::default();
        let expiring = recent.clone();
        let expire = async move {
            loop {
                sleep(KEPT_FOR / 10).await;
                expiring.lock().retain(|(asked, _)| asked.elapsed() < KEPT_FOR);
            }
        };
        Self { recent, turns: [1; SIZE_CLASSES].map(Semaphore::new), _expiry: JoinSet::from_iter([expire]) }
    }

    pub fn plans_for(&self, recipe: Recipe) -> Arc<Plans> {
        let mut recent = self.recent.lock();
        let known = recent.extract_if(.., |(_, plans)| plans.recipe == recipe).next();
        let plans = known.map_or_else(|| Arc::new(Plans::new(recipe)), |(_, plans)| plans);
        recent.push((Instant::now(), plans.clone()));
        loop {
            let sizes = || recent.iter().map(|(_, plans)| plans.size);
            if sizes().sum::<usize>() <= KEPT_COEFFICIENTS + sizes().fold(0, usize::max) {
                return plans;
            }
            recent.remove(0);
        }
    }

    /// Returns once `plans` has an outcome for this machine. Dropping the future stops the work.
    pub async fn plan(&self, plans: &Arc<Plans>, machine: &Machine) {
        let work = async || {
            let class = (plans.size / LEAST_SIZE).ilog(4) as usize;
            let _turn = self.turns[class.min(SIZE_CLASSES - 1)].acquire().await;
            let guard = CancelOnDrop::default();
            let (plans, machine, cancelled) = (plans.clone(), machine.clone(), guard.0.clone());
            let planned = spawn_blocking(move || plans.recipe.plan(&machine, &cancelled)).await;
            planned
                .unwrap_or(Err("a bug in this program stopped the planning; the log has the details".into()))
        };
        let outcome = plans.by_machine.lock().entry(machine.clone()).or_default().clone();
        outcome.get_or_init(work).await;
    }
}

impl Plans {
    pub fn new(recipe: Recipe) -> Self {
        Self {
            size: LEAST_SIZE.max(recipe.size()),
            recipe,
            by_machine: Mutex::default(),
            paces: Mutex::default(),
        }
    }

    /// `None` until the machine has been planned for.
    pub fn get(&self, machine: &Machine) -> Option<Outcome> {
        self.by_machine.lock().get(machine)?.get().cloned()
    }

    /// `None` unless the board has a plan. It is remembered, since a plan can have thousands of passes.
    pub fn pace(&self, board: &Speed) -> Option<Pace> {
        let mut paces = self.paces.lock();
        if let Some(&(_, pace)) = paces.iter().find(|(speed, _)| speed == board) {
            return Some(pace);
        }
        let pace = board.pace(&self.get(&board.machine)?.ok()?);
        paces.push((board.clone(), pace));
        Some(pace)
    }
}

#[derive(Default)]
struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use blmac_model::Filter;
    use blmac_model::chain::{Chain, Format};

    use super::*;

    fn recipe(tap: i32, taps: usize) -> Recipe {
        let chain =
            Chain::new(&Filter::from_integers(&vec![tap; taps], 0).unwrap(), Format::new(1, 16)).unwrap();
        Recipe::Rows { rows: chain.stages()[0].streams().remove(0).rows, sample_bits: 16 }
    }

    #[tokio::test(start_paused = true)]
    async fn plans_are_shared_until_they_are_crowded_out_or_grow_old() {
        let planner = Planner::start();
        let first = planner.plans_for(recipe(1, 3));
        let is_kept = |plans: &Arc<Plans>| Arc::strong_count(plans) > 1;
        assert!(Arc::ptr_eq(&first, &planner.plans_for(recipe(1, 3))));
        assert!(!Arc::ptr_eq(&first, &planner.plans_for(recipe(2, 3))));

        let long: Vec<_> = (1..=18).map(|tap| planner.plans_for(recipe(tap, 65_536))).collect();
        assert_eq!([&first, &long[0], &long[1]].map(is_kept), [false, false, true]);
        sleep(2 * KEPT_FOR).await;
        assert!(!is_kept(&long[17]));
    }
}
