//! The microphone, from its mask to its sound.
