//! The coefficients that keep a response within its bounds.
//!
//! Each bound is linear in the coefficients, so together they enclose a convex region. The *barrier*,
//! `-sum(ln(1 - error^2))` over the bounds, is least at the region's centre and infinite at its walls.

use std::f64::consts::TAU;

/// Holds `sum(x[k] * cos(TAU * frequency * (first_time + k) + phase))` within `reach` of `middle`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    pub frequency: f64,
    pub phase: f64,
    pub middle: f64,
    pub reach: f64,
}

/// A step goes no more than this share of the way to the nearest wall.
const LONGEST_STEP: f64 = 0.85;

/// The bounds, tabulated. Each table has a list for each index, with an entry for each bound.
pub(super) struct Region {
    middles: Vec<f64>,
    /// What coefficient `k` adds to each error.
    waves: Vec<Vec<f64>>,
    /// The product of waves `j` and `k` is the mean of `sums[j + k]` and `differences[|j - k|]`. So the
    /// barrier's curvature takes a sum over the bounds for each index, and not for each pair.
    sums: Vec<Vec<f64>>,
    differences: Vec<Vec<f64>>,
}

/// Coefficients inside the region.
#[derive(Clone)]
pub(super) struct Point {
    pub coefficients: Vec<f64>,
    /// For each bound, from -1 to 1.
    errors: Vec<f64>,
}

/// The barrier near a point, while only some coefficients are free. Lists are in the order of those.
#[derive(Clone, Default)]
pub(super) struct Outlook {
    /// Newton's step to the centre.
    pub to_centre: Vec<f64>,
    /// How far the barrier falls on that step.
    pub fall: f64,
    /// The square root of the barrier's curvature along each coefficient, when those after it are held
    /// and those before it follow. A stiff coefficient has little room.
    pub stiffness: Vec<f64>,
    /// How the centre moves when the last coefficient is raised by 1.
    pub following: Vec<f64>,
}

impl Region {
    pub fn new(bounds: &[Bound], first_time: f64, coefficients: usize) -> Self {
        let table = |length: usize, entry: &dyn Fn(&Bound, f64) -> f64| {
            (0..length).map(|index| bounds.iter().map(|bound| entry(bound, index as f64)).collect()).collect()
        };
        let angle = |bound: &Bound, index: f64| TAU * bound.frequency * (first_time + index) + bound.phase;
        Self {
            middles: bounds.iter().map(|bound| bound.middle / bound.reach).collect(),
            waves: table(coefficients, &|bound, k| angle(bound, k).cos() / bound.reach),
            sums: table(2 * coefficients, &|bound, sum| {
                (angle(bound, sum) + angle(bound, 0.0)).cos() / bound.reach.powi(2)
            }),
            differences: table(coefficients, &|bound, difference| {
                (TAU * bound.frequency * difference).cos() / bound.reach.powi(2)
            }),
        }
    }

    pub fn bounds(&self) -> usize {
        self.middles.len()
    }

    /// `None` if the coefficients break a bound.
    pub fn point(&self, coefficients: Vec<f64>) -> Option<Point> {
        let mut errors = self.change_of_errors(coefficients.iter().copied().enumerate());
        errors.iter_mut().zip(&self.middles).for_each(|(error, middle)| *error -= middle);
        errors.iter().all(|error| error.abs() < 1.0).then_some(Point { coefficients, errors })
    }

    fn change_of_errors(&self, changes: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut total = vec![0.0; self.bounds()];
        changes.for_each(|(k, change)| add_scaled(&mut total, change, &self.waves[k]));
        total
    }

    /// Adds `step` to the `free` coefficients, or less if a wall is near. Returns whether it added all.
    pub fn advance(&self, point: &mut Point, free: &[usize], step: &[f64]) -> bool {
        let changes = self.change_of_errors(free.iter().copied().zip(step.iter().copied()));
        let of_the_way = |(error, change): (&f64, &f64)| change.abs() / (1.0 - error * change.signum());
        let furthest = point.errors.iter().zip(&changes).map(of_the_way).fold(LONGEST_STEP, f64::max);
        let share = LONGEST_STEP / furthest;
        add_scaled(&mut point.errors, share, &changes);
        free.iter().zip(step).for_each(|(&k, change)| point.coefficients[k] += share * change);
        furthest == LONGEST_STEP
    }

    /// `None` if the point is so near a wall that the curvature is lost in rounding.
    pub fn outlook(&self, point: &Point, free: &[usize]) -> Option<Outlook> {
        let (Some(&low), Some(&high)) = (free.iter().min(), free.iter().max()) else {
            return Some(Outlook::default());
        };
        let derivatives = |error: &f64| {
            let closeness = 1.0 / (1.0 - error * error);
            (-2.0 * error * closeness, (1.0 + error * error) * closeness * closeness)
        };
        let (downhill, half_curvatures): (Vec<f64>, Vec<f64>) = point.errors.iter().map(derivatives).unzip();
        let weigh = |table: &[Vec<f64>]| table.iter().map(|list| dot(list, &half_curvatures)).collect();
        let sums: Vec<f64> = weigh(&self.sums[2 * low..=2 * high]);
        let differences: Vec<f64> = weigh(&self.differences[..=high - low]);
        let curvature = |j: usize, k: usize| sums[j + k - 2 * low] + differences[j.abs_diff(k)];

        // Cholesky's lower triangle of the curvature, row by row, and the slope divided by it.
        let size = free.len();
        let (mut triangle, mut slope) = (vec![0.0; size * size], Vec::with_capacity(size));
        let mut stiffness: Vec<f64> = Vec::with_capacity(size);
        for (index, &k) in free.iter().enumerate() {
            let (above, row) = triangle.split_at_mut(index * size);
            for (column, earlier) in above.chunks(size).enumerate() {
                row[column] = (curvature(k, free[column]) - dot(&row[..column], earlier)) / stiffness[column];
            }
            let row = &row[..index];
            let diagonal = Some(curvature(k, k) - dot(row, row)).filter(|&square| square > 0.0)?.sqrt();
            slope.push((dot(&self.waves[k], &downhill) - dot(row, &slope)) / diagonal);
            stiffness.push(diagonal);
        }
        let substitute_back = |mut values: Vec<f64>| {
            for index in (0..size).rev() {
                values[index] /= stiffness[index];
                let known = values[index];
                add_scaled(&mut values[..index], -known, &triangle[index * size..]);
            }
            values
        };
        let mut last = vec![0.0; size];
        last[size - 1] = stiffness[size - 1];
        let fall = dot(&slope, &slope) / 2.0;
        Some(Outlook { to_centre: substitute_back(slope), fall, following: substitute_back(last), stiffness })
    }
}

impl Point {
    pub fn barrier(&self) -> f64 {
        // A logarithm of a few factors at once is quicker, and so few cannot underflow.
        let room = |errors: &[f64]| errors.iter().map(|error| 1.0 - error * error).product::<f64>().ln();
        -self.errors.chunks(8).map(room).sum::<f64>()
    }
}

fn add_scaled(totals: &mut [f64], scale: f64, values: &[f64]) {
    totals.iter_mut().zip(values).for_each(|(total, value)| *total += scale * value);
}

/// Over the length of `left`. Separate sums let the compiler use vector instructions.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((lefts, left_rest), (rights, right_rest)) =
        (left.as_chunks::<8>(), right[..left.len()].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (left, right) in lefts.iter().zip(rights) {
        for lane in 0..8 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
}
