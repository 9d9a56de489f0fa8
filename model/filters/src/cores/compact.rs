//! A compact core's image. The core counts the layers' ends and every word adds a pulse, so no layer may be empty.

use super::Core;
use super::step::{Step, layers_of};

pub(super) fn steps(core: &Core, coefficients: &[i32]) -> Vec<Step> {
    let mut layers = layers_of(core, coefficients);
    for layer in 0..layers.len() {
        if layers[layer].is_empty() {
            fill(&mut layers, layer);
        }
    }
    for layer in &mut layers {
        if let Some(last) = layer.last_mut() {
            last.layer_end = true;
        }
    }
    layers.concat()
}

/// Rewrites a coefficient so that it has a pulse in the `empty` layer. The lowest layer gets two that cancel.
fn fill(layers: &mut [Vec<Step>], empty: usize) {
    let (lower, upper) = layers.split_at_mut(empty);
    let Some((layer, upper)) = upper.split_first_mut() else { return };
    let opposite = |pulse: Step| Step { negative: !pulse.negative, ..pulse };
    let Some(below) = lower.last_mut() else {
        let any = Step { drop_far: true, ..Step::default() };
        return layer.extend([any, opposite(any)]);
    };
    // 1 is 2 - 1, which costs a word. But 4 - 1 is 2 + 1, which is free if the layer above has a pulse to spare.
    let above = upper.first_mut().filter(|above| above.len() > 1);
    let free = above.and_then(|above| {
        let pair = |(at, &pulse)| Some((at, above.iter().position(|&other| other == opposite(pulse))?));
        let (at, other) = below.iter().enumerate().find_map(pair)?;
        Some((at, above.remove(other)))
    });
    let (at, pulse) = free.unwrap_or((0, below[0]));
    layer.push(pulse);
    below[at] = opposite(below[at]);
}
