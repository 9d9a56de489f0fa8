//! A board file is refused by name, or gives a board whose design can be made or is refused with a cause.

#![no_main]

use blmac_machine::{BoardSpec, top};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // `pins` names a file, and with no slash or escape it cannot be outside this folder.
    if bytes.contains(&b'/') || bytes.contains(&b'\\') {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("board.toml");
    std::fs::write(&path, bytes).unwrap();
    for pins in ["icebreaker.pcf", "icestick.pcf", "upduino3.pcf", "ulx3s.lpf", "colorlight-i5.lpf"] {
        std::fs::write(folder.path().join(pins), "").unwrap();
    }
    match BoardSpec::from_file(&path) {
        Ok(board) => match top(&board) {
            Ok(design) => assert!(design.to_verilog().contains("module blmac")),
            Err(error) => assert!(!error.to_string().is_empty()),
        },
        Err(error) => assert!(error.to_string().contains(folder.path().to_str().unwrap()), "{error}"),
    }
});
