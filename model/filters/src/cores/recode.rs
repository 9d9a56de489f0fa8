//! Chooses among a coefficient's shortest forms, so that a fast core's image needs fewer fillers.
//!
//! A filler is a word with no pulse. An image needs one for each layer that has no pulse that it may end on, and one
//! for each multiple of the centre sample that no pulse hands over. Most coefficients can be written in several
//! ways with the same number of digits, such as 9 = 1 + 8 = 3 + 2 * 3 = 16 - 7, and the choice moves pulses
//! between layers and changes their signs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Core;
use super::step::Step;
use crate::digits::pulses_with_digits;

/// Only this many of the largest coefficients are rewritten. They reach the top layers, which have the fewest pulses.
const CANDIDATES: usize = 24;
/// The most forms that are tried for one coefficient.
const FORMS: usize = 200;

/// A coefficient's non-zero digits, each with its layer.
type Form = Vec<(usize, i32)>;

struct Coefficient {
    /// Which samples its pulses take.
    operands: Step,
    form: Form,
}

/// The total is inverted after a negative pulse, so a layer must end on a positive pulse or a filler. A ring core
/// corrects the bit that leaves the total, so there only the top layer must.
pub(super) fn may_end_layer(core: &Core, is_top: bool, is_negative: bool) -> bool {
    !is_negative || core.has_ring() && !is_top
}

/// The same sum as `layers`, with as many pulses. `hand_overs` multiples of the centre sample must be handed over.
pub(super) fn with_fewer_fillers(core: &Core, layers: &[Vec<Step>], hand_overs: u32) -> Vec<Vec<Step>> {
    let mut coefficients = coefficients_of(layers);
    let mut tally = Tally { core, endings: vec![0; layers.len()], handed_over: vec![0; hand_overs as usize] };
    let is_centre = |coefficient: &Coefficient| 2 * coefficient.operands.tap + 1 == core.window();
    for coefficient in &coefficients {
        tally.count(&coefficient.form, is_centre(coefficient), 1);
    }
    coefficients.sort_by_key(|coefficient| Reverse(value_of(&coefficient.form).abs()));
    let shortest = |coefficient: &Coefficient| shortest_forms(core, &coefficient.form);
    let choices: Vec<Vec<Form>> = coefficients.iter().take(CANDIDATES).map(shortest).collect();

    // Give each coefficient in turn the form that suits the others best, until a round gains nothing.
    loop {
        let before = tally.cost();
        for (coefficient, forms) in coefficients.iter_mut().zip(&choices) {
            let is_centre = is_centre(coefficient);
            tally.count(&coefficient.form, is_centre, -1);
            let best = [&coefficient.form].into_iter().chain(forms).min_by_key(|form| {
                tally.count(form, is_centre, 1);
                let cost = tally.cost();
                tally.count(form, is_centre, -1);
                cost
            });
            coefficient.form = best.cloned().unwrap_or_default();
            tally.count(&coefficient.form, is_centre, 1);
        }
        if tally.cost() == before {
            break;
        }
    }

    let mut recoded = vec![Vec::new(); layers.len()];
    for Coefficient { operands, form } in coefficients {
        form.into_iter().for_each(|(layer, digit)| recoded[layer].push(operands.with_digit(digit)));
    }
    recoded
}

fn coefficients_of(layers: &[Vec<Step>]) -> Vec<Coefficient> {
    let mut coefficients = BTreeMap::new();
    for (layer, steps) in layers.iter().enumerate() {
        for step in steps {
            let empty = || Coefficient { operands: *step, form: Form::new() };
            coefficients
                .entry((step.tap, step.drop_near))
                .or_insert_with(empty)
                .form
                .push((layer, step.digit()));
        }
    }
    coefficients.into_values().collect()
}

fn value_of(form: &[(usize, i32)]) -> i32 {
    form.iter().map(|(layer, digit)| digit << layer).sum()
}

/// The forms of the same value as `known` that have as few digits.
fn shortest_forms(core: &Core, known: &Form) -> Vec<Form> {
    let (value, largest) = (value_of(known), core.largest_digit as i32);
    let mut forms = vec![Form::new()];
    for digits_left in (0..known.len() as u32).rev() {
        let longer = |form: &Form| {
            let rest = value - value_of(form);
            let layer = rest.trailing_zeros();
            let fits = move |digit: &i32| {
                let rest = rest - (digit << layer);
                // The accumulator has room for the digits so far to make up to `largest + 1` in this layer.
                (value - rest).abs() <= (largest + 1) << layer
                    && pulses_with_digits(rest, core.largest_digit) == digits_left
            };
            let digits =
                (-largest..=largest).step_by(2).filter(move |digit| layer < core.layers && fits(digit));
            digits.map(|digit| [form.as_slice(), &[(layer as usize, digit)]].concat()).collect::<Vec<Form>>()
        };
        forms = forms.iter().flat_map(longer).take(FORMS).collect();
    }
    forms
}

/// How many pulses there are of each kind that saves a filler.
struct Tally<'c> {
    core: &'c Core,
    /// For each layer.
    endings: Vec<i32>,
    /// For each multiple.
    handed_over: Vec<i32>,
}

impl Tally<'_> {
    fn count(&mut self, form: &Form, is_centre: bool, change: i32) {
        for &(layer, digit) in form {
            let is_top = layer + 1 == self.endings.len();
            self.endings[layer] += if may_end_layer(self.core, is_top, digit < 0) { change } else { 0 };
            if let Some(count) = self.handed_over.get_mut(digit.unsigned_abs() as usize / 2) {
                *count += if is_centre { change } else { 0 };
            }
        }
    }

    /// First the fillers, each of which can both end a layer and hand over. The other two break ties towards
    /// forms that leave the remaining coefficients more freedom.
    fn cost(&self) -> [usize; 3] {
        let with = |counts: &[i32], pulses| counts.iter().filter(|&&count| count == pulses).count();
        let (to_end, to_hand_over) = (with(&self.endings, 0), with(&self.handed_over, 0));
        [to_end.max(to_hand_over), to_end + to_hand_over, with(&self.endings, 1)]
    }
}
