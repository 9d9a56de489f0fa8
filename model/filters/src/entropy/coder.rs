//! A binary arithmetic coder that learns the odds as it goes. Stored files depend on every detail of it.

/// Counts are halved at this total, so that the odds follow a change.
const MEMORY: u32 = 4096;

/// How often a question was answered no and yes, in halves, starting from one half each.
#[derive(Clone, Copy)]
pub(super) struct Odds([u32; 2]);

impl Odds {
    pub const EVEN: Self = Self([1, 1]);

    fn learn(&mut self, answer: bool) {
        self.0[usize::from(answer)] += 2;
        if self.0[0] + self.0[1] > MEMORY {
            self.0 = self.0.map(|count| count.div_ceil(2));
        }
    }
}

pub(super) trait Coder {
    /// An encoder writes `answer` and returns it. A decoder ignores it, and returns the one it reads.
    fn code(&mut self, odds: &mut Odds, answer: bool) -> bool;
}

/// The codes that the answers so far allow, ends included.
struct Range {
    low: u32,
    high: u32,
}

impl Default for Range {
    fn default() -> Self {
        Self { low: 0, high: u32::MAX }
    }
}

impl Range {
    /// The highest code that means no.
    fn split(&self, Odds([no, yes]): Odds) -> u32 {
        self.low + (u64::from(self.high - self.low) * u64::from(no) / u64::from(no + yes)) as u32
    }

    fn narrow(&mut self, odds: &mut Odds, answer: bool) {
        let split = self.split(*odds);
        (self.low, self.high) = if answer { (split + 1, self.high) } else { (self.low, split) };
        odds.learn(answer);
    }

    /// Removes the top byte once it is settled.
    fn settled(&mut self) -> Option<u8> {
        let byte = (self.low >> 24 == self.high >> 24).then_some((self.low >> 24) as u8)?;
        (self.low, self.high) = (self.low << 8, self.high << 8 | 0xff);
        Some(byte)
    }
}

#[derive(Default)]
pub(super) struct Encoder {
    range: Range,
    bytes: Vec<u8>,
}

impl Encoder {
    /// The ends differ in their top bytes, so the higher one, with zeros after it, is in the range.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.push((self.range.high >> 24) as u8);
        self.bytes
    }
}

impl Coder for Encoder {
    fn code(&mut self, odds: &mut Odds, answer: bool) -> bool {
        self.range.narrow(odds, answer);
        while let Some(byte) = self.range.settled() {
            self.bytes.push(byte);
        }
        answer
    }
}

pub(super) struct Decoder<'a> {
    range: Range,
    code: u32,
    bytes: std::slice::Iter<'a, u8>,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { range: Range::default(), code: 0, bytes: bytes.iter() };
        (0..4).for_each(|_| decoder.take_byte());
        decoder
    }

    fn take_byte(&mut self) {
        self.code = self.code << 8 | u32::from(*self.bytes.next().unwrap_or(&0));
    }
}

impl Coder for Decoder<'_> {
    fn code(&mut self, odds: &mut Odds, _: bool) -> bool {
        let answer = self.code > self.range.split(*odds);
        self.range.narrow(odds, answer);
        while self.range.settled().is_some() {
            self.take_byte();
        }
        answer
    }
}
