//! What a driver error means to the person who must mend it.

use blmac_api::text::printable_line;
use blmac_driver::Error;

/// Whether the trouble is with the port or what it leads to, and not a known board that misbehaves.
pub(crate) fn is_port_fault(error: &Error) -> bool {
    !matches!(
        error,
        Error::Silent { .. } | Error::Foreign { .. } | Error::Unreliable { .. } | Error::BadStatus
    )
}

/// The cause and what to do. The text is the same each time that a fault repeats.
pub fn explain_board_error(error: &Error) -> String {
    // It may quote the port's path, which can hold any character.
    let cause = printable_line(&error.to_string());
    let advice = match error {
        Error::NotFound { .. } => "plug the board in, and check the path with `blmac-ctl devices`",
        Error::PermissionDenied { .. } => {
            "join the group that owns the port (usually `sudo usermod -aG dialout $USER`) and log in again"
        }
        Error::Busy { .. } => "the port is busy until that program (another blmacd, or a terminal) closes it",
        Error::NotSerial { .. } => "name a port from `blmac-ctl devices`, or `sim`",
        Error::Disconnected => "plug the board in again",
        Error::Silent { .. } => {
            "the port is silent, so check that the board is powered and flashed (`blmac-hw flash BOARD`), \
             and that this is its UART (`blmac-ctl devices` lists the likely ones)"
        }
        Error::Foreign { .. } => {
            return "another device is on the port: it sends bytes, but not a BLMAC board's replies; \
                    find the right port with `blmac-ctl devices`, or flash the board"
                .into();
        }
        Error::Version { .. } | Error::BadStatus => "flash it with this release's `blmac-hw flash BOARD`",
        Error::Unreliable { .. } => "try another cable or USB port",
        Error::Forbidden { .. } => {
            "a sandbox is refusing the port; allow it with `DeviceAllow=` in `sudo systemctl edit blmacd`"
        }
        _ => return cause,
    };
    format!("{cause}; {advice}")
}
