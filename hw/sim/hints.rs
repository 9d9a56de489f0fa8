//! What the machine does most of the time while samples stream, which lets its simulators skip the rest.
//!
//! Hints change no result. A name that a board's netlist lacks is ignored.

use blmac_hdl::{Hints, Levels};

pub const HINTS: Hints = Hints {
    restless: &["rate", "receiver", "transmitter"],
    calm: Levels {
        low: &[
            "power_reset",
            "core_reset",
            "commands_deciding",
            "commands_reporting",
            "commands_echoing",
            "commands_setting_rate",
            "commands_loading",
            "commands_configuring",
            "commands_priming",
            "commands_sends_header",
            "commands_sends_sequence",
            "deframer_closing",
            "deframer_commit",
            "deframer_discard",
            "buffer_marking",
            "buffer_marked",
            "rate_pending",
            "rate_apply",
            "rate_restore",
            "framer_in_trailer",
            "sequencer_store",
            "status_damaged_frames_due",
            "status_overflows_due",
        ],
        high: &[],
    },
    usual: &[
        ("receiver", Levels { low: &["receiver_sample"], high: &["receiver_busy"] }),
        ("deframer", Levels { low: &["receiver_strobe", "deframer_push"], high: &[] }),
        ("buffer", Levels { low: &["deframer_push"], high: &[] }),
        ("sequencer", Levels { low: &["sequencer_rewind"], high: &[] }),
        ("line", Levels { low: &["intake_write", "intake_write_near"], high: &[] }),
        ("results", Levels { low: &["results_captured", "results_advance"], high: &[] }),
        (
            "rounder",
            Levels {
                low: &["rounder_judging", "rounder_rounding", "rounder_offering"],
                high: &["rounder_holding"],
            },
        ),
        ("framer", Levels { low: &["framer_fresh", "transmitter_ready"], high: &["framer_held"] }),
        ("transmitter", Levels { low: &["transmitter_tick", "transmitter_ready"], high: &[] }),
    ],
};
