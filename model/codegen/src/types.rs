//! The C types that hold values of a given size.

/// The narrowest exact-width type of at least `bits` signed bits.
pub fn integer(bits: u32) -> String {
    format!("int{}_t", bits.max(8).next_power_of_two())
}

/// Where `int` has 16 bits, it is much quicker than `int32_t`.
pub fn signed(largest: u128) -> &'static str {
    match largest {
        ..0x8000 => "int",
        0x8000..0x8000_0000 => "int32_t",
        _ => "int64_t",
    }
}

pub fn unsigned(largest: usize) -> &'static str {
    if largest <= u16::MAX.into() { "unsigned" } else { "uint32_t" }
}
