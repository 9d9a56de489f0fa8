//! Carries out one request at a time and composes its reply.

use crate::Stream;
use crate::link::Frames;
use crate::registers::INDEX_BITS;
use blmac_hdl::{Module, Signal};
use blmac_protocol::registers::features;
use blmac_protocol::{Command, header};

pub(crate) struct Inputs<'m> {
    pub reset: Signal<'m>,
    pub requests: Frames<'m>,
    pub reply_ready: Signal<'m>,
    /// High if a sample takes two bytes of the payload.
    pub two_byte_samples: Signal<'m>,
    /// The handshake of [`Commands::sample`].
    pub sample_ready: Signal<'m>,
    /// The status byte at the previous cycle's `index`.
    pub status_byte: Signal<'m>,
    pub result_bytes: Stream<'m>,
    /// High when no more result bytes are due, so that the reply may end.
    pub drained: Signal<'m>,
    /// Whether to speak the [protocol of an exported core](blmac_protocol::own_core).
    pub holds_own_core: bool,
}

/// What only a board with an exported core needs.
#[derive(Clone, Copy)]
pub(crate) struct OwnCore<'m> {
    /// High throughout a `Filter` and a `Describe`.
    pub filtering: Signal<'m>,
    pub describing: Signal<'m>,
    /// High from the end of the payload to the end of the reply.
    pub finishing: Signal<'m>,
    /// A wire for the caller to drive. While it is low, a `Load`'s next word waits.
    pub code_ready: Signal<'m>,
}

#[derive(Clone, Copy)]
pub(crate) struct Commands<'m> {
    pub request_ready: Signal<'m>,
    pub replies: Frames<'m>,
    pub result_byte_ready: Signal<'m>,
    /// The position in the settings being written, or the status being read.
    pub index: Signal<'m>,
    /// A sample or code word. A single byte is in the upper half, and sign-extended into `sample`.
    pub word: Signal<'m>,
    pub sample: Stream<'m>,
    /// Strobes that give `word` to its command.
    pub code_write: Signal<'m>,
    pub settings_write: Signal<'m>,
    pub rate_write: Signal<'m>,
    /// High for one cycle when a request asks for a restart.
    pub restart: Signal<'m>,
    /// High throughout these commands.
    pub configuring: Signal<'m>,
    pub priming: Signal<'m>,
    pub configured: Signal<'m>,
    /// High from a request's first byte to its reply's last.
    pub busy: Signal<'m>,
    pub own_core: Option<OwnCore<'m>>,
}

fn bit_of(flag: u8) -> u32 {
    flag.trailing_zeros()
}

pub(crate) fn commands<'m>(m: &'m Module, inputs: &Inputs<'m>) -> Commands<'m> {
    let Inputs { reset, requests, .. } = *inputs;

    m.comment("A request is a header, a sequence number, a payload and an end mark.");
    let [busy, wants_sequence, deciding, in_payload, finishing] =
        ["busy", "wants_sequence", "deciding", "in_payload", "finishing"].map(|name| m.register(name, 1));
    let replied = m.wire("replied", 1);
    let got_header = (!busy & requests.valid).named("got_header");
    let got_sequence = (wants_sequence & requests.valid).named("got_sequence");
    let got_end = m.wire("got_end", 1);
    busy.when(reset | replied, 0).when(got_header, 1);
    wants_sequence.when(reset | got_sequence, 0).when(got_header, 1);
    deciding.otherwise(got_sequence & !reset);
    in_payload.when(reset | got_end, 0).when(deciding, 1);
    finishing.when(reset | replied, 0).when(got_end, 1);
    let head = m.register("header", 8).when(got_header, requests.byte);
    let sequence = m.register("sequence", 8);
    sequence.when(got_sequence, requests.byte);
    let follows = requests.byte.equals(sequence + 1).delayed("follows");

    m.comment("After a gap in the sequence or a refusal, everything is refused until a restart.");
    let command = head.bits(0..header::COMMAND_BITS).named("command");
    let is = |wanted: Command| command.equals(wanted as u64);
    let [accepted, configured, ever_loaded] =
        ["accepted", "configured", "ever_loaded"].map(|name| m.register(name, 1));
    let asks_restart = head.bit(bit_of(header::RESTART));
    let last_known = if inputs.holds_own_core { Command::Describe } else { Command::Filter };
    let is_known = head.bits(0..bit_of(header::RESTART)).below(last_known as u64 + 1);
    let is_early =
        (is(Command::Configure) & !ever_loaded) | ((is(Command::Prime) | is(Command::Filter)) & !configured);
    let is_possible = (is_known & !is_early).delayed("is_possible");
    let accept = (is_possible & (asks_restart | (accepted & follows))).named("accept");
    accepted.when(reset, 0).when(deciding, accept);
    let doing =
        |name: &str, wanted: Signal<'m>| m.register(name, 1).when(!busy, 0).when(deciding, accept & wanted);
    let reporting = doing("reporting", is(Command::Status));
    let echoing = doing("echoing", is(Command::Echo));
    let setting_rate = doing("setting_rate", is(Command::SetRate));
    let loading = doing("loading", is(Command::Load));
    let configuring = doing("configuring", is(Command::Configure));
    let priming = doing("priming", is(Command::Prime));
    let own_core = inputs.holds_own_core.then(|| OwnCore {
        filtering: doing("filtering", is(Command::Filter)),
        describing: doing("describing", is(Command::Describe)),
        finishing,
        code_ready: m.wire("code_ready", 1),
    });
    let also_fed = if inputs.holds_own_core { Command::Describe } else { Command::Prime };
    let feeding = doing("feeding", is(also_fed) | is(Command::Filter));
    configured.when(reset | loading, 0).when(configuring, 1);
    ever_loaded.when(reset, 0).when(loading, 1);

    m.comment("Gather the payload into words of one byte or two. An odd byte at the end is dropped.");
    let word_valid = m.register("word_valid", 1);
    let wants_item = (in_payload & !word_valid).named("wants_item");
    let got_byte = (wants_item & requests.valid & !requests.is_end).named("got_byte");
    got_end.drive(wants_item & requests.valid & requests.is_end);
    let in_pairs = (loading | (feeding & inputs.two_byte_samples)).named("in_pairs");
    let has_low_byte = m.register("has_low_byte", 1);
    has_low_byte.when(!in_payload, 0).when(got_byte, in_pairs & !has_low_byte);
    let word = m.register("word", 16);
    word.when(wants_item & requests.valid, word.shift_in(requests.byte));
    let byte = word.bits(8..16);
    let word_used = m.wire("word_used", 1);
    word_valid.when(reset | word_used, 0).when(got_byte, !in_pairs | has_low_byte);

    m.comment("The reply repeats the command and sequence number while the payload is already in use.");
    let [sends_header, sends_sequence, sends_body] =
        ["sends_header", "sends_sequence", "sends_body"].map(|name| m.register(name, 1));
    let sent = m.register("sent", 1);
    sends_header.when(reset | sent, 0).when(deciding, 1);
    sends_sequence.when(reset, 0).when(sent, sends_header);
    sends_body.when(reset | replied, 0).when(sent & sends_sequence, 1);
    let flag = |flag: u8, is_set: Signal<'m>| is_set.select(m.constant(flag.into(), 8), 0);
    let reply_header = command.zero_extend(8)
        | u64::from(header::REPLY)
        | flag(header::REFUSED, !accepted)
        | flag(header::WAS_RESET, !ever_loaded);

    m.comment("Its body is the status, the echo or the results.");
    let index = m.register("index", INDEX_BITS);
    let body_sent = (sends_body & sent).named("body_sent");
    let status_left = (reporting & !index.equals(features::BYTES as u64)).delayed("status_left");
    let settings_write = (configuring & word_valid).named("settings_write");
    index.when(!busy, 0).when(settings_write | (reporting & body_sent), index + 1);
    let word_moves = own_core.map_or(word_valid, |own| word_valid & (own.code_ready | !loading));
    word_used.drive(word_moves & feeding.select(inputs.sample_ready, !echoing | body_sent));
    let has_body_byte = status_left | (echoing & word_valid) | inputs.result_bytes.valid;
    let is_complete = (finishing & sends_body & inputs.drained & !status_left).delayed("is_complete");
    let body = feeding.select(inputs.result_bytes.data, echoing.select(byte, inputs.status_byte));

    m.comment("A byte lasts 40 cycles on the wire, so the handshake can afford a register each way.");
    let has_item =
        (sends_header | sends_sequence | (sends_body & has_body_byte) | is_complete).named("has_item");
    let offered = m.register("offered", 1);
    let is_end = m.register("is_end", 1).when(!offered, is_complete);
    let is_settled = (!sent & !sent.delayed("just_sent")).named("is_settled");
    offered.when(reset, 0).otherwise(offered.select(!inputs.reply_ready, has_item & is_settled));
    sent.otherwise(offered & inputs.reply_ready);
    replied.drive(sent & is_end);
    let reply_byte = sends_body.select(body, sends_header.select(reply_header, sequence)).named("reply_byte");
    let replies = Frames { valid: offered, is_end, byte: reply_byte };

    let sample = inputs.two_byte_samples.select(word, byte.sign_extend(16)).named("sample");
    Commands {
        request_ready: !busy | wants_sequence | wants_item,
        replies,
        result_byte_ready: body_sent,
        index,
        word,
        sample: Stream { valid: feeding & word_valid, data: sample },
        code_write: loading & word_moves,
        settings_write,
        rate_write: setting_rate & word_valid,
        restart: deciding & asks_restart,
        configuring,
        priming,
        configured,
        busy,
        own_core,
    }
}
