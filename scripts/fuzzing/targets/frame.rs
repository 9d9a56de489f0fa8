//! Whatever the wire carried, the deframer is in step again after one flag.

#![no_main]

use blmac_protocol::frame::FLAG;
use blmac_protocol::{Deframer, Frame};

libfuzzer_sys::fuzz_target!(|noise: &[u8]| {
    let mut deframer = Deframer::default();
    let mut frames: Vec<Frame> =
        noise.iter().chain(&[FLAG]).filter_map(|&b| deframer.push(b)?.ok()).collect();
    if let [header, sequence, payload @ ..] = noise {
        frames.push(Frame { header: *header, sequence: *sequence, payload: payload.to_vec() });
    }
    for frame in frames {
        let mut wire = Vec::new();
        frame.encode(&mut wire);
        let verdicts: Vec<_> = wire.into_iter().filter_map(|byte| deframer.push(byte)).collect();
        assert_eq!(verdicts, [Ok(frame)]);
    }
});
