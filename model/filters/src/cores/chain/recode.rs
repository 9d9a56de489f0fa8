//! Turns one row of taps into the fewest words. A word adds or subtracts any two pulses of one layer and sign.

/// Where a row finds three times a value, which lets one pulse do the work of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Triples {
    /// Nowhere.
    None,
    /// In the ring's far copy, which then has nothing else. Only 1-bit samples can be stored so.
    Far,
    /// In places of their own, which either side can read.
    Stored,
}

/// A sum of values times `taps`, divided by 2 to the power of `halvings`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Row {
    /// The newest value's comes first.
    pub taps: Vec<i64>,
    pub halvings: u32,
    /// Whether the halvings can drop anything but zeros.
    pub rounds: bool,
    pub triples: Triples,
}

/// A tap's value, once or three times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pulse {
    pub tap: usize,
    pub is_single: bool,
}

/// What one word does with its near and far operands. An operand that is absent reads as zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sum<Operand> {
    pub operands: [Option<Operand>; 2],
    pub is_negative: bool,
    /// It starts a layer, so the total is halved first.
    pub halves: bool,
    /// It also adds the one that the last halving turns into the half for rounding.
    pub adds_half: bool,
}

/// The signed count of one tap's pulses in one layer.
#[derive(Clone, Copy, Debug, Default)]
struct Digit {
    singles: i64,
    triples: i64,
}

/// The pulses of all taps in one layer: the added ones, then the subtracted ones.
#[derive(Clone, Copy, Debug, Default)]
struct Layer {
    singles: [i64; 2],
    triples: [i64; 2],
}

impl Layer {
    /// With `digit` counted in if `times` is 1, or out if it is -1.
    fn with(mut self, digit: Digit, times: i64) -> Self {
        self.singles[usize::from(digit.singles < 0)] += times * digit.singles.abs();
        self.triples[usize::from(digit.triples < 0)] += times * digit.triples.abs();
        self
    }
}

/// A row, and the digits chosen for it.
#[derive(Debug)]
pub(super) struct Recoded {
    row: Row,
    /// The layers below this one are empty, and take no word.
    lowest: u32,
    layers: Vec<Layer>,
    /// For each tap, a digit for each layer, or none if the tap is zero.
    digits: Vec<Vec<Digit>>,
}

impl Recoded {
    /// Starts from the fewest pulses. Then each tap in turn takes the digits that best fill the half-empty
    /// words that the others leave. Ties are broken by noise, so that each sweep starts from somewhere new.
    pub fn new(row: Row) -> Self {
        let lowest = row.taps.iter().map(|tap| tap.trailing_zeros()).fold(row.halvings, u32::min);
        let layers = vec![Layer::default(); (row.halvings - lowest + 1) as usize];
        let mut recoded = Self { digits: vec![Vec::new(); row.taps.len()], row, lowest, layers };
        let taps: Vec<usize> = (0..recoded.digits.len()).filter(|&tap| recoded.row.taps[tap] != 0).collect();

        for &tap in &taps {
            recoded.respell(tap, |_, _, digit| 4 * digit.singles.abs() + 5 * digit.triples.abs());
        }
        let mut noise = 1_u32;
        let sweeps = (1024 / taps.len().max(1)).clamp(2, 16);
        for &tap in taps.iter().cycle().take(sweeps * taps.len()) {
            recoded.respell(tap, |recoded, layer, digit| {
                noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                let words = recoded.words_in(layer, recoded.layers[layer].with(digit, 1));
                1024 * words.min(1 << 48) + i64::from(noise >> 29)
            });
        }
        recoded
    }

    pub fn words(&self) -> u64 {
        self.layers.iter().enumerate().map(|(index, &layer)| self.words_in(index, layer) as u64).sum()
    }

    /// Whether the result needs rounding.
    pub fn rounds(&self) -> bool {
        self.row.rounds && self.layers.len() > 1
    }

    /// The most that the result can be, for values of at most 1.
    pub fn gain(&self) -> f64 {
        self.gains().last().copied().unwrap_or_default()
    }

    /// The same for the total at the end of any layer. Within a layer it may wrap round and back.
    pub fn peak_gain(&self) -> f64 {
        self.gains().into_iter().fold(0.0, f64::max)
    }

    fn gains(&self) -> Vec<f64> {
        let mut gains = vec![0.0; self.layers.len()];
        for digits in &self.digits {
            let mut weight = 0.0;
            for (gain, digit) in gains.iter_mut().zip(digits) {
                weight = weight / 2.0 + (digit.singles + 3 * digit.triples) as f64;
                *gain += weight.abs();
            }
        }
        gains
    }

    /// The row's words. Within a layer the newest values come last, which gives them time to arrive.
    pub fn sums(&self) -> Vec<Sum<Pulse>> {
        let idle = Sum { operands: [None; 2], is_negative: false, halves: false, adds_half: false };
        let mut sums = Vec::new();
        for layer in 0..self.layers.len() {
            let mut words = Vec::new();
            for is_negative in [false, true] {
                let pairs = self.pairs(layer, if is_negative { -1 } else { 1 });
                words.extend(pairs.into_iter().map(|operands| Sum { operands, is_negative, ..idle }));
            }
            words.sort_by_key(|word| std::cmp::Reverse(word.operands.into_iter().flatten().min()));
            if words.is_empty() || self.has_half(layer) && words.iter().all(|word| word.is_negative) {
                words.insert(0, idle);
            }
            words[0].halves = layer > 0;
            if let Some(word) = words.iter_mut().rfind(|word| !word.is_negative) {
                word.adds_half = self.has_half(layer);
            }
            sums.append(&mut words);
        }
        sums
    }

    /// The pulses of one layer and sign, as near and far operands.
    fn pairs(&self, layer: usize, sign: i64) -> Vec<[Option<Pulse>; 2]> {
        let mut pulses = Vec::new();
        for (tap, digits) in self.digits.iter().enumerate() {
            let digit = digits.get(layer).copied().unwrap_or_default();
            for (count, is_single) in [(digit.triples, false), (digit.singles, true)] {
                pulses.extend((0..sign * count).map(|_| Pulse { tap, is_single }));
            }
        }
        if self.row.triples != Triples::Far {
            return pulses.chunks(2).map(|two| [Some(two[0]), two.get(1).copied()]).collect();
        }
        let (near, far): (Vec<Pulse>, Vec<Pulse>) = pulses.iter().partition(|pulse| pulse.is_single);
        (0..near.len().max(far.len())).map(|word| [near.get(word).copied(), far.get(word).copied()]).collect()
    }

    fn has_half(&self, layer: usize) -> bool {
        self.row.rounds && layer + 2 == self.layers.len()
    }

    /// Even an empty layer takes a word, to halve the total. Only a word that adds can add the half.
    fn words_in(&self, index: usize, layer: Layer) -> i64 {
        let [added, subtracted] = [0, 1].map(|sign| match self.row.triples {
            Triples::Far => layer.singles[sign].max(layer.triples[sign]),
            Triples::None | Triples::Stored => (layer.singles[sign] + layer.triples[sign] + 1) / 2,
        });
        (added.max(self.has_half(index).into()) + subtracted).max(1)
    }

    /// Gives one tap its cheapest digits, by a shortest path through what is left of it after each layer.
    fn respell(&mut self, tap: usize, mut cost_of: impl FnMut(&Self, usize, Digit) -> i64) {
        #[derive(Clone, Copy, Default)]
        struct Path {
            rest: i64,
            cost: i64,
            digit: Digit,
            before: usize,
        }
        self.count(tap, -1);
        let mut paths = vec![Path { rest: self.row.taps[tap] >> self.lowest.min(63), ..Path::default() }];
        let mut ends = 0..1;
        for layer in 0..self.layers.len() {
            for before in ends.clone() {
                let Path { rest, cost, .. } = paths[before];
                for digit in self.choices(layer, rest) {
                    let rest = (rest - digit.singles - 3 * digit.triples) / 2;
                    let path = Path { rest, cost: cost + cost_of(self, layer, digit), digit, before };
                    match paths[ends.end..].iter_mut().find(|rival| rival.rest == rest) {
                        Some(rival) if rival.cost > path.cost => *rival = path,
                        Some(_) => {}
                        None => paths.push(path),
                    }
                }
            }
            ends = ends.end..paths.len();
        }
        let back = std::iter::successors(paths.last(), |path| Some(&paths[path.before]));
        self.digits[tap] = back.take(self.layers.len()).map(|path| path.digit).collect();
        self.digits[tap].reverse();
        self.count(tap, 1);
    }

    /// The digits that leave `rest` even. The top layer must take all of it, in however many pulses.
    fn choices(&self, layer: usize, rest: i64) -> impl Iterator<Item = Digit> + use<> {
        const EVEN: [(i64, i64); 7] = [(0, 0), (2, 0), (-2, 0), (1, 1), (-1, -1), (0, 2), (0, -2)];
        const ODD: [(i64, i64); 4] = [(1, 0), (-1, 0), (0, 1), (0, -1)];
        let whole = [0, rest / 3, rest / 4].map(|triples| Some((rest - 3 * triples, triples)));
        let choices: [Option<(i64, i64)>; 7] = std::array::from_fn(|index| match rest % 2 {
            _ if layer + 1 == self.layers.len() => whole.get(index).copied().flatten(),
            0 => EVEN.get(index).copied(),
            _ => ODD.get(index).copied(),
        });
        let has_triples = self.row.triples != Triples::None;
        let digits = choices.into_iter().flatten().map(|(singles, triples)| Digit { singles, triples });
        digits.filter(move |digit| has_triples || digit.triples == 0)
    }

    fn count(&mut self, tap: usize, times: i64) {
        for (layer, &digit) in self.layers.iter_mut().zip(&self.digits[tap]) {
            *layer = layer.with(digit, times);
        }
    }
}
