//! What a file's comments and constants say about its filter: its scale, length, symmetry and change of rate.
//!
//! Only a statement that is plainly about these taps may change them. Any other is at most warned of.

mod statement;
mod subject;

use std::ops::RangeInclusive;

use blmac_model::FilterSpec;

use super::FilterFlags;
use super::candidate::{Candidate, is_symmetric, is_whole, power_of_two, scale_down};
use crate::document::Line;
use crate::error::{Notice, Result, invalid, note, warning};
use statement::{Fact, Statement};
pub(super) use statement::{expand, short_lines};
use subject::{Certainty, Subject};

/// A scale that does not name the taps is believed only if it gives them a gain in this range.
const LIKELY_GAINS: RangeInclusive<f64> = 1.0 / 64.0..=256.0;

/// A file's remarks as they bear on one of its filters.
pub(super) struct Remarks<'a> {
    subject: Subject<'a>,
    statements: Vec<Statement>,
}

impl<'a> Remarks<'a> {
    pub fn about(chosen: &Candidate, all: &[Candidate], lines: &'a [Line]) -> Self {
        Self { subject: Subject::new(chosen, all, lines), statements: statement::all_in(lines) }
    }

    fn of(&self, facts: &[Fact]) -> impl Iterator<Item = &Statement> {
        self.statements.iter().filter(|statement| facts.contains(&statement.fact))
    }

    /// Whether the half of a filter that a file leaves out has the opposite sign.
    pub fn say_antisymmetric(&self, notices: &mut Vec<Notice>) -> bool {
        let mentions: Vec<_> = self.of(&[Fact::Antisymmetry]).collect();
        let is_stated =
            mentions.iter().any(|one| one.number == 1.0 && self.subject.certainty(one) >= Certainty::Filter);
        if let Some(Statement { line, .. }) = mentions.iter().find(|one| !is_stated && one.number != 0.0) {
            notices.push(warning!(
                "line {line} speaks of antisymmetry, but not plainly of these taps; to have the other half \
                 negated, put the comment `antisymmetric` just above them"
            ));
        }
        is_stated
    }

    pub fn apply(&self, spec: &mut FilterSpec, flags: &FilterFlags, notices: &mut Vec<Notice>) -> Result<()> {
        notices.extend(self.check_length(&spec.coefficients)?);
        let scale = if spec.shift.is_none() && is_whole(spec) { self.apply_scale(spec) } else { None };
        notices.extend(scale.filter(|notice| !notice.is_warning() || flags.shift.is_none()));
        // The FIR Compiler's C model states the factor in a field of its own.
        // The FIR Compiler's C model states the factor in a field of its own.
        let nearest = |fact| {
            let stated = self.statements.iter().filter(|one| one.fact == fact && one.number > 1.0);
            stated.min_by_key(|one| (!one.text.starts_with("config.decim_rate"), !self.subject.is_near(one)))
        };
        let [up, down] = [Fact::Interpolation, Fact::Decimation].map(nearest);
        let is_certain = down.is_some_and(|one| one.text.starts_with("config.decim_rate"));
        notices.extend(change_rate(spec, [up, down].map(|one| Some(one?.number)), is_certain, flags));
        Ok(())
    }

    fn check_length(&self, values: &[f64]) -> Result<Option<Notice>> {
        let held = values.len();
        let find = |facts: &[Fact], test: &dyn Fn(usize) -> bool| {
            let near = self.of(facts).filter(|one| self.subject.is_near(one));
            near.map(|one| (one.number as usize, one.line)).find(|&(taps, _)| test(taps))
        };
        let could_be_half = !is_symmetric(values);
        let is_twice = |taps: usize| could_be_half && taps.div_ceil(2) == held;
        let half = find(&[Fact::Half], &|_| could_be_half);
        let is_confirmed = half.is_none() && find(&[Fact::Taps, Fact::Order], &|taps| taps == held).is_some();
        let advice = |taps| format!("if they are half of a symmetric filter, --mirror {taps} completes it");
        let stated = find(&[Fact::Taps, Fact::Order], &|taps| !is_confirmed && is_twice(taps));
        if let Some((taps, line)) = stated {
            let cause = format!("this says {taps} taps, but the file holds {held}; {}", advice(taps));
            return Err(invalid!("{cause}, and otherwise correct this line").at(line));
        }
        Ok(if let Some((taps, line)) = find(&[Fact::Taps, Fact::Order, Fact::Count], &is_twice) {
            Some(warning!("line {line} may say {taps} taps, but the file holds {held}; {}", advice(taps)))
        } else if let Some((_, line)) = half {
            Some(warning!("line {line} speaks of half a filter; if it is one, --mirror TAPS completes it"))
        } else {
            let other = find(&[Fact::Taps], &|_| !is_confirmed);
            other.map(|(taps, line)| warning!("line {line} says {taps} taps, but the filter has {held}"))
        })
    }

    fn apply_scale(&self, spec: &mut FilterSpec) -> Option<Notice> {
        let sum: f64 = spec.coefficients.iter().map(|h| h.abs()).sum();
        let rank = |one: &Statement| {
            let is_likely = LIKELY_GAINS.contains(&(sum / one.number));
            let certainty = match (one.fact, self.subject.certainty(one)) {
                // Code that shifts a sum may also change the samples' width.
                (Fact::SumShift, _) if is_likely => Certainty::Weak,
                (Fact::Scale, Certainty::Taps) if one.number.is_normal() => Certainty::Taps,
                (Fact::Scale, certainty) if is_likely => certainty,
                (Fact::Gain, certainty) if is_likely && power_of_two(one.number) >= Some(7) => {
                    certainty.min(Certainty::Filter)
                }
                _ => Certainty::Unrelated,
            };
            // Of those that can be used, one beside this list beats one that several lists share.
            let is_own = certainty >= Certainty::Filter && self.subject.is_near(one);
            (is_own, certainty, one.line == self.subject.line, one.fact == Fact::Scale)
        };
        let ranked: Vec<_> =
            self.of(&[Fact::Scale, Fact::Gain, Fact::SumShift]).map(|one| (rank(one), one)).collect();
        let best @ (_, certainty, ..) = ranked.iter().map(|&(rank, _)| rank).max()?;
        let mut surest =
            ranked.iter().filter(|(rank, _)| *rank == best).map(|(_, one)| (one.number, one.line));
        let (divisor, line) = surest.clone().next().filter(|_| certainty > Certainty::Unrelated)?;
        if certainty == Certainty::Weak {
            let inferred = spec.quantise().ok()?.real("a scale").ok()?.shift().unsigned_abs();
            let remedy = power_of_two(divisor).map_or("divide them".into(), |n| format!("give --shift {n}"));
            let text = format!("line {line} has a scale of {divisor}, which is not used");
            let differs = surest.all(|(divisor, _)| power_of_two(divisor) != Some(inferred));
            return differs.then(|| warning!("{text}; if it is the taps' scale, {remedy}"));
        }
        // 32767 and 32768 agree.
        let exact = |scale: f64| power_of_two(scale).map_or(scale, |shift| f64::from(shift).exp2());
        if let Some((_, other)) = surest.find(|&(other, _)| exact(other) != exact(divisor)) {
            let advice = "--shift gives one";
            return Some(warning!(
                "lines {line} and {other} state different scales, so neither is used; {advice}"
            ));
        }
        scale_down(spec, divisor);
        Some(note!("its taps are divided by {divisor}, as line {line} states"))
    }
}

/// Takes the factors by which a file says to interpolate and to decimate. Only a decimation that `is_certain`, and
/// follows no interpolation, is used. The others are warned of until the user gives their flags.
pub(super) fn change_rate(
    spec: &mut FilterSpec,
    factors: [Option<f64>; 2],
    is_certain: bool,
    flags: &FilterFlags,
) -> Vec<Notice> {
    let [up, down] = factors.map(|factor| factor.filter(|&factor| factor != 1.0));
    if let Some(down) = down.filter(|_| is_certain && up.is_none()) {
        spec.decimate = Some(down as u32);
        return vec![note!("it decimates by {down}")];
    }
    let unused = |verb: &str, factor: Option<f64>, given: Option<u32>| {
        let factor = factor.filter(|_| given.is_none())?;
        Some(warning!("it says to {verb} by {factor}, which is not done without --{verb} {factor}"))
    };
    let warnings = [
        unused("decimate", down, flags.decimate.or(spec.decimate)),
        unused("interpolate", up, flags.interpolate),
    ];
    warnings.into_iter().flatten().collect()
}
