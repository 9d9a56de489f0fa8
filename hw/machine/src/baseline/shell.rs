//! The ports and handshakes around each rival's arithmetic.

use super::Rival;
use crate::fir::stages::join;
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
    /// High from the next cycle until the end of the *walk*, which is one pass along the delay line.
    pub running: Signal<'m>,
    ready: Signal<'m>,
    result_ready: Signal<'m>,
}

impl<'m> Shell<'m> {
    pub fn declare(m: &'m Module, rival: &Rival, address_bits: u32, word_bits: u32) -> Self {
        let [reset, offered] = ["rst", "in_valid"].map(|name| m.input(name, 1, ""));
        let samples = m.inputs("in_data", rival.sample_bits, rival.channels, "");
        let [result_ready, code_write] = ["out_ready", "code_write"].map(|name| m.input(name, 1, ""));
        let code_address = m.input("code_address", address_bits, "");
        let code_word = m.input("code_word", word_bits, "");
        let (running, ready) = (m.register("running", 1), m.wire("can_accept", 1));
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
        }
    }

    /// Adds the outputs. A walk takes `cycles`, and `is_last` is high in the last, whose term is added `latency`
    /// cycles later. Each channel's total is in parts, the lowest first, each a cycle behind the one before.
    /// `reads_code` is high while the code memory is in use.
    pub fn finish(
        self,
        cycles: u32,
        is_last: Signal<'m>,
        latency: u32,
        totals: &[Vec<Signal<'m>>],
        reads_code: Signal<'m>,
    ) {
        let Self { module: m, reset, accept, running, .. } = self;
        let until_reset = |name: String, flag| m.register(&name, 1).when(reset, 0).otherwise(flag);

        m.comment("A reset drops a walk's result but lets it finish, which keeps the delay line in step.");
        running.otherwise(accept | running & !is_last);
        let [wanted, waiting, valid] = ["wanted", "waiting", "valid"].map(|name| m.register(name, 1));
        wanted.when(reset, 0).otherwise(accept | wanted & !is_last);
        let (mut summing, mut in_pipeline) = (wanted, waiting);
        for stage in 0..latency {
            summing = until_reset(format!("summing{stage}"), summing);
            in_pipeline = in_pipeline | summing;
        }

        m.comment("One result may wait in the accumulator behind an unread one.");
        waiting.when(reset, 0).otherwise(summing | waiting & valid);
        let mut captures = vec![(waiting & !summing & !valid).named("capture")];
        for part in 1..totals[0].len() {
            captures.push(until_reset(format!("capture{part}"), captures[part - 1]));
        }
        valid.when(reset, 0).otherwise(captures[captures.len() - 1] | valid & !self.result_ready);
        let delivering = captures[1..].iter().fold(valid, |any, &capture| any | capture);

        // If a walk is longer than the pipeline, all earlier results have come out when it ends, so none need counting.
        let is_long = cycles >= latency + captures.len() as u32;
        let busy = running | reads_code | delivering | if is_long { waiting } else { in_pipeline };
        self.ready.drive(if is_long { !running & !valid } else { !busy });

        let parts = totals.iter().flat_map(|total| total.iter().zip(&captures));
        let results: Vec<Signal<'m>> = (parts.enumerate())
            .map(|(index, (part, capture))| {
                m.register(&format!("result{index}"), part.width()).when(*capture, *part)
            })
            .collect();

        m.output("in_ready", self.ready, "");
        m.output("out_valid", valid, "");
        m.outputs("out_data", &results.chunks(captures.len()).map(join).collect::<Vec<_>>(), "");
        m.output("busy", busy, "");
    }
}
