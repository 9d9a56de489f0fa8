//! What the machine does most of the time while samples stream, which lets its simulators skip the rest.
//!
//! Hints change no result. A name that a board's netlist lacks is ignored.

use blmac_hdl::Hints;

pub const HINTS: Hints = Hints {
    restless: &["rate", "receiver", "transmitter"],
    usual: &[
        (
            "",
            &[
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
            ],
            &[],
        ),
        ("receiver", &["receiver_sample"], &["receiver_busy"]),
        ("deframer", &["receiver_strobe", "deframer_push"], &[]),
        ("buffer", &["deframer_push"], &[]),
        ("sequencer", &["sequencer_store", "sequencer_rewind"], &[]),
        ("line", &["intake_write", "intake_write_near"], &[]),
        ("results", &["results_captured", "results_advance"], &[]),
        ("rounder", &["rounder_judging", "rounder_rounding", "rounder_offering"], &["rounder_holding"]),
        ("status", &["status_damaged_frames_due", "status_overflows_due"], &[]),
        ("framer", &["framer_fresh", "transmitter_ready"], &["framer_held"]),
        ("transmitter", &["transmitter_tick", "transmitter_ready"], &[]),
    ],
};
