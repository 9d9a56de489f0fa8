//! Every kind of filter as paths from inputs to outputs.

use std::ops::Neg;
use std::sync::Arc;

use crate::filter::{Filter, Form, Taps};

/// One output's paths.
pub(super) struct Output<T> {
    pub inputs: Arc<[usize]>,
    /// The first tap of each path, then the second of each, and so on.
    pub weights: Vec<T>,
    pub shift: i32,
}

/// The channels that the outputs of one stage read, and those outputs, with the coefficients that `values` gives.
/// If the input has more `channels` than that, each further group is filtered alike.
pub(super) fn outputs<T>(
    filter: &Filter,
    channels: usize,
    values: &impl Fn(&Taps) -> Vec<T>,
) -> (usize, Vec<Output<T>>)
where
    T: Copy + Default + Neg<Output = T>,
{
    match filter.form() {
        Form::Real(taps) => (1, vec![output(&[(0, values(taps))], taps.shift())]),
        Form::Complex { real, imaginary } => {
            // (a + ib)(I + iQ) is aI - bQ + i(bI + aQ). A real input has no Q.
            let (a, b, inputs) = (values(real), values(imaginary), channels.min(2));
            let minus_b = b.iter().map(|&weight| -weight).collect();
            let parts = [[(0, a.clone()), (1, minus_b)], [(0, b), (1, a)]];
            (inputs, parts.iter().map(|paths| output(&paths[..inputs], real.shift())).collect())
        }
        Form::PerChannel(filters) => {
            let (mut first, mut all) = (0, Vec::new());
            for filter in filters {
                let (inputs, own) = outputs(filter, 2, values);
                all.extend(
                    own.into_iter().map(|own| Output { inputs: (first..first + inputs).collect(), ..own }),
                );
                first += inputs;
            }
            (first, all)
        }
        Form::Matrix { weights, columns } => {
            let inputs: Arc<[usize]> = (0..*columns).collect();
            let row =
                |row: &[T]| Output { inputs: inputs.clone(), weights: row.to_vec(), shift: weights.shift() };
            (*columns, values(weights).chunks(*columns).map(row).collect())
        }
        Form::Paths(rows) => {
            let row = |row: &Vec<Option<Taps>>| {
                let paths =
                    row.iter().enumerate().filter_map(|(input, taps)| Some((input, values(taps.as_ref()?))));
                match row.iter().flatten().next() {
                    Some(taps) => output(&paths.collect::<Vec<_>>(), taps.shift()),
                    None => output(&[(0, vec![T::default()])], 0),
                }
            };
            (rows[0].len(), rows.iter().map(row).collect())
        }
        Form::Chain(_) => unreachable!("a stage is never a chain"),
    }
}

fn output<T: Copy + Default>(paths: &[(usize, Vec<T>)], shift: i32) -> Output<T> {
    let taps = paths.iter().map(|(_, taps)| taps.len()).fold(0, usize::max);
    let tap = |tap| paths.iter().map(move |(_, taps)| taps.get(tap).copied().unwrap_or_default());
    Output {
        inputs: paths.iter().map(|&(input, _)| input).collect(),
        weights: (0..taps).flat_map(tap).collect(),
        shift,
    }
}
