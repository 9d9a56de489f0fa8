//! What the two writers of rows have in common.

/// The C functions that give each row's result from the samples at `x`. Their names start with a prefix.
pub struct Arithmetic {
    pub text: String,
    pub calls: Calls,
    /// Additions and subtractions of samples, over all the rows.
    pub additions: usize,
    pub table_bytes: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Calls {
    /// `row_0(x)`, `row_1(x)` and so on.
    ByName,
    /// `next_row(x, &cursor)` for each in turn. The cursor, of this type, starts at 0.
    InTurn(&'static str),
}

/// The macros that a source file defines first.
pub const PRELUDE: &str = r#"/* Hides a value from the optimiser, which could otherwise turn shifts and additions back into a call
   to a multiply routine, or load more samples at once than there are registers. clang cannot do it
   on an AVR. */
#if defined(__GNUC__) && !(defined(__clang__) && defined(__AVR__))
#define BLMAC_OPAQUE(variable) do { if (sizeof variable <= 2 * sizeof(void *)) __asm__ volatile("" : "+r"(variable)); } while (0)
#define BLMAC_APART __attribute__((noinline))
#else
#define BLMAC_OPAQUE(variable) (void)0
#define BLMAC_APART
#endif

/* C leaves << of a negative number undefined, and >> to the compiler. */
#define BLMAC_UP(width, value, bits) ((int##width##_t)((uint##width##_t)(value) << (bits)))
extern char blmac_right_shifts_must_keep_the_sign[-5 >> 1 == -3 ? 1 : -1];
"#;
