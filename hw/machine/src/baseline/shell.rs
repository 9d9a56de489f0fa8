//! The ports and handshakes around each rival's arithmetic.

use super::{Rival, join};
use blmac_hdl::{Module, Signal};

pub(super) struct Shell<'m> {
    module: &'m Module,
    pub reset: Signal<'m>,
    /// One for each channel.
    pub samples: Vec<Signal<'m>>,
    pub code_write: Signal<'m>,
    pub code_address: Signal<'m>,
    pub code_word: Signal<'m>,
    /// High in the cycle that takes a sample.
    pub accept: Signal<'m>,
    /// High from the next cycle until the walk along the delay line ends.
    pub running: Signal<'m>,
    ready: Signal<'m>,
    result_ready: Signal<'m>,
    two_unread: Signal<'m>,
}

impl<'m> Shell<'m> {
    pub fn declare(m: &'m Module, rival: &Rival, address_bits: u32, word_bits: u32) -> Self {
        let [reset, offered] = ["rst", "in_valid"].map(|name| m.input(name, 1, ""));
        let samples = m.inputs("in_data", rival.sample_bits, rival.channels, "");
        let [result_ready, code_write] = ["out_ready", "code_write"].map(|name| m.input(name, 1, ""));
        let code_address = m.input("code_address", address_bits, "");
        let code_word = m.input("code_word", word_bits, "");
        let [running, two_unread] = ["running", "two_unread"].map(|name| m.register(name, 1));
        let ready = (!running & !two_unread).named("can_accept");
        let accept = (offered & ready).named("accept");
        Self {
            module: m,
            reset,
            samples,
            code_write,
            code_address,
            code_word,
            accept,
            running,
            ready,
            result_ready,
            two_unread,
        }
    }

    /// Adds the outputs. `is_last` is high in a walk's last cycle, whose term is added `latency` cycles
    /// later. Each channel's total is in parts, the lowest first, each a cycle behind the one before.
    /// `reads_code` is high while the code memory is in use.
    pub fn finish(
        self,
        is_last: Signal<'m>,
        latency: u32,
        totals: &[Vec<Signal<'m>>],
        reads_code: Signal<'m>,
    ) {
        let Self { module: m, reset, accept, two_unread, .. } = self;
        let until_reset = |name: String, flag| m.register(&name, 1).when(reset, 0).otherwise(flag);

        m.comment("A reset drops a walk's result but lets it finish, which keeps the delay line in step.");
        self.running.when(is_last, 0).when(accept, 1);
        let [one_unread, waiting, valid] = ["one_unread", "waiting", "valid"].map(|name| m.register(name, 1));
        let finished = (0..latency)
            .fold(is_last & one_unread, |flag, stage| until_reset(format!("finished{stage}"), flag));

        m.comment("One result may wait in the accumulator behind an unread one.");
        let taken = (valid & self.result_ready).named("taken");
        waiting.when(reset, 0).otherwise(finished | (waiting & valid));
        let mut captures = vec![(waiting & !valid).named("capture")];
        for part in 1..totals[0].len() {
            captures.push(until_reset(format!("capture{part}"), captures[part - 1]));
        }
        valid.when(reset | taken, 0).when(captures[captures.len() - 1], 1);
        one_unread.when(reset, 0).when(accept ^ taken, accept | two_unread);
        two_unread.when(reset, 0).when(accept ^ taken, accept & one_unread);
        let parts = totals.iter().flat_map(|total| total.iter().zip(&captures));
        let results: Vec<Signal<'m>> = (parts.enumerate())
            .map(|(index, (part, capture))| {
                m.register(&format!("result{index}"), part.width()).when(*capture, *part)
            })
            .collect();

        m.output("in_ready", self.ready, "");
        m.output("out_valid", valid, "");
        m.outputs("out_data", &results.chunks(captures.len()).map(join).collect::<Vec<_>>(), "");
        m.output("busy", one_unread | self.running | reads_code, "");
    }
}
