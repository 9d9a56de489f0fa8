//! The microphone, from its mask to its sound.

/// The guide ends by comparing the WAV file from the simulated pins with the one from `blmac-ctl run`.
#[test]
fn the_guide_goes_from_a_mask_to_a_placed_design_and_its_sound() {
    crate::guides::follow("microphone.md");
}
