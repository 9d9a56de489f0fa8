//! A core's file is refused, or describes a core that takes a filter or says why not.

#![no_main]

use blmac_model::FilterSpec;
use blmac_model::cores::Core;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(core) = Core::from_verilog(&String::from_utf8_lossy(bytes)) else { return };
    assert_eq!(Core::from_verilog(&format!("// {}", core.marker())).unwrap(), core);

    for taps in [&[0.3, 0.4, 0.3][..], &[0.7, -0.7], &[1.0, 300.0, -70_000.0]] {
        let mut spec = FilterSpec::new(taps.to_vec());
        (spec.decimate, spec.interpolate) = (Some(core.decimate), Some(core.interpolate));
        let Ok(filter) = spec.quantise() else { return };
        match core.fit(&filter) {
            Ok(fitted) => assert!(fitted.program.words().len() <= core.code_words as usize),
            // The core that the refusal suggests must do.
            Err(_) => assert!(core.enlarged_for(&filter).is_none_or(|larger| larger.fit(&filter).is_ok())),
        }
    }
});
