//! What an exported core is, and the code images that suit it.
