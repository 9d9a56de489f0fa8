//! The filters that the designs are compared on.

use anyhow::Result;
use blmac_model::cores::Style;
use blmac_model::design::{Kind, Mask, Search, Shape, Window};
use blmac_model::study::Family;
use blmac_model::{DEFAULT_BITS, Filter};
use serde::Serialize;

/// The length of the paper's filters, and of all others that are not designed for a mask.
const TAPS: usize = 127;
/// A rival may use this many more taps than a mask needs, if that saves coefficient bits.
const SPARE_TAPS: usize = 16;

/// Symmetric filters of one length.
pub type Filters = Vec<Vec<i32>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Workload {
    /// The paper's 9,900 filters, by Hamming window: 127 taps of 16 bits
    Windows,
    /// 32 equiripple filters of the same size
    Equiripple,
    /// 100 filters of the same size, with random coefficients
    Random,
    /// Four masks, for which each design gets its own cheapest filter
    Masks,
}

/// What a filter must do. Frequencies are in Hz.
#[derive(Debug, PartialEq)]
pub struct NamedMask {
    pub name: &'static str,
    kind: Kind,
    sample_rate: f64,
    cutoffs: &'static [f64],
    stops: &'static [f64],
    /// The ripple and the attenuation.
    decibels: [f64; 2],
}

pub const MASKS: &[NamedMask] = &[
    NamedMask {
        name: "audio",
        kind: Kind::Lowpass,
        sample_rate: 48e3,
        cutoffs: &[8e3],
        stops: &[10e3],
        decibels: [0.1, 70.0],
    },
    NamedMask {
        name: "voice",
        kind: Kind::Bandpass,
        sample_rate: 8e3,
        cutoffs: &[300.0, 3400.0],
        stops: &[150.0, 3700.0],
        decibels: [0.5, 50.0],
    },
    NamedMask {
        name: "treble",
        kind: Kind::Highpass,
        sample_rate: 48e3,
        cutoffs: &[4e3],
        stops: &[2.4e3],
        decibels: [0.1, 60.0],
    },
    NamedMask {
        name: "channel",
        kind: Kind::Lowpass,
        sample_rate: 1e6,
        cutoffs: &[100e3],
        stops: &[135e3],
        decibels: [0.2, 65.0],
    },
];

fn coefficients(filter: &Filter) -> Result<Vec<i32>> {
    Ok(filter.real("the comparison")?.coefficients().to_vec())
}

impl NamedMask {
    fn mask(&self) -> Result<Mask> {
        let [ripple, attenuation] = self.decibels;
        Ok(Mask::new(
            Shape::new(self.kind, self.cutoffs, self.sample_rate)?,
            self.stops,
            ripple,
            attenuation,
        )?)
    }

    /// The filter that `blmac-ctl design --fewest-pulses` finds for a core.
    pub fn with_fewest_pulses(&self, style: Style) -> Result<Vec<i32>> {
        let mut search = Search::default();
        search.style = style;
        coefficients(&search.within_mask(&self.mask()?, |_| ())?.filter)
    }

    /// Equiripple filters of each odd length from the shortest on, each with the fewest bits that meet the mask.
    pub fn shortest_filters(&self) -> Result<Filters> {
        let mask = self.mask()?;
        let usual = mask.equiripple(None, None)?.filter.taps() | 1;
        let lengths = (usual - SPARE_TAPS..=usual + SPARE_TAPS).step_by(2);
        let designs = lengths.filter_map(|taps| mask.equiripple(Some(taps), None).ok());
        designs.map(|design| coefficients(&design.filter)).collect()
    }
}

impl Workload {
    /// The filters that every design runs. [`Masks`](Self::Masks) has none in common.
    pub fn filters(self) -> Result<Filters> {
        match self {
            Self::Windows => Ok(Family::new(TAPS, Window::Hamming)?.filters().collect()),
            Self::Equiripple => equiripple(),
            Self::Random => {
                let mut rng = fastrand::Rng::with_seed(1);
                let filter = |_| {
                    let half: Vec<i32> = (0..TAPS.div_ceil(2)).map(|_| rng.i16(..).into()).collect();
                    half.iter().chain(half.iter().rev().skip(1)).copied().collect()
                };
                Ok((0..100).map(filter).collect())
            }
            Self::Masks => Ok(Vec::new()),
        }
    }
}

/// Lowpass and bandpass filters, whose transitions are about as narrow as their length allows. A highpass filter
/// costs the same as its mirror image, a lowpass.
fn equiripple() -> Result<Filters> {
    let mut filters = Vec::new();
    for (attenuation_db, transition) in [(50.0, 0.024), (60.0, 0.028)] {
        for low in (1..=8).map(|step| f64::from(step) / 20.0) {
            let high = low + 0.05;
            for (kind, cutoffs, stops) in [
                (Kind::Lowpass, vec![low], vec![low + transition]),
                (Kind::Bandpass, vec![low, high], vec![low - transition, high + transition]),
            ] {
                let mask = Mask::new(Shape::new(kind, &cutoffs, 1.0)?, &stops, 0.1, attenuation_db)?;
                filters.push(coefficients(&mask.equiripple(Some(TAPS), Some(DEFAULT_BITS))?.filter)?);
            }
        }
    }
    Ok(filters)
}

#[test]
fn a_rival_is_offered_the_shortest_filter_for_each_mask() {
    for named in MASKS {
        let shortest = named.shortest_filters().unwrap()[0].len();
        assert!(named.mask().unwrap().equiripple(Some(shortest - 2), None).is_err(), "{}", named.name);
    }
}
