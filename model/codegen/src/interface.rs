//! The header, and the public function that takes samples and calls the rows.

use blmac_model::{Filter, FilterKind};

use crate::output::Output;
use crate::{Arithmetic, Calls, Optimize, Options, unsigned_type};

const PRELUDE: &str = "\
/* Hides a value from the optimiser, which could otherwise turn shifts and additions back into a call
   to a multiply routine, or load more samples at once than there are registers. */
#ifdef __GNUC__
#define OPAQUE(variable) __asm__ volatile(\"\" : \"+r\"(variable))
#else
#define OPAQUE(variable) (void)0
#endif

/* C leaves << of a negative number undefined, and >> to the compiler. */
#define UP(value, bits) ((int32_t)((uint32_t)(value) << (bits)))
typedef char right_shifts_must_keep_the_sign[-5 >> 1 == -3 ? 1 : -1];
";

enum Shape {
    /// A result for each sample.
    Step,
    /// `up` results for every `down` samples. Complex samples and results each have two `parts`.
    Push { up: usize, down: usize, parts: usize },
    /// A vector in and a vector out.
    Apply { rows: usize },
}

pub struct Interface<'a> {
    filter: &'a Filter,
    options: &'a Options,
    shape: Shape,
    /// How many samples the longest row reads.
    window: usize,
    name: &'a str,
    /// The name as macros have it.
    capitals: String,
    sample: String,
    result: String,
}

impl<'a> Interface<'a> {
    pub fn new(
        filter: &'a Filter,
        options: &'a Options,
        output: &Output,
        rows: usize,
        window: usize,
    ) -> Self {
        let parts = if filter.kind() == FilterKind::Complex { 2 } else { 1 };
        let shape = match (filter.kind(), rows, filter.rows(0).stride()) {
            (FilterKind::Matrix, ..) => Shape::Apply { rows },
            (_, 1, 1) => Shape::Step,
            (_, _, stride) => Shape::Push { up: rows / parts, down: stride / parts, parts },
        };
        let (sample, result) = (output.sample_type(), output.result_type());
        let (name, capitals) = (&options.name, options.name.to_uppercase());
        Self { filter, options, shape, window, name, capitals, sample, result }
    }

    fn heading(&self) -> String {
        let taps = self.filter.taps();
        let what = match self.shape {
            Shape::Apply { rows } => format!("A {rows} by {taps} matrix"),
            _ => format!("A {taps}-tap FIR filter"),
        };
        let aim = if self.options.optimize == Optimize::Speed { "speed" } else { "size" };
        format!("/* {what} that needs no multiplier, written for {aim} by `blmac-ctl compile`. */\n")
    }

    fn signature(&self) -> String {
        let Self { name, capitals, sample, result, .. } = self;
        match self.shape {
            Shape::Step => format!("{result} {name}_step({name}_state *state, {sample} sample)"),
            Shape::Push { parts, .. } => {
                let input =
                    if parts == 1 { format!("{sample} sample") } else { format!("{sample} i, {sample} q") };
                format!(
                    "unsigned {name}_push({name}_state *state, {input}, {result} results[{capitals}_MOST_RESULTS])"
                )
            }
            Shape::Apply { .. } => {
                format!(
                    "void {name}_apply(const {sample} x[{capitals}_COLUMNS], {result} y[{capitals}_ROWS])"
                )
            }
        }
    }

    pub fn header(&self, arithmetic: &Arithmetic) -> String {
        let capitals = &self.capitals;
        let mut text = self.heading();
        emit!(text, "#ifndef BLMAC_{0}_H\n#define BLMAC_{0}_H\n\n#include <stdint.h>\n", self.name);
        if self.options.exact {
            emit!(
                text,
                "/* Results are exact sums. Divide them by 2 to this power for the samples' scale. */"
            );
            emit!(text, "#define {capitals}_SHIFT ({})\n", self.filter.shift());
        }
        let about = match self.shape {
            Shape::Step => "Takes the next sample and returns the next result.".to_owned(),
            Shape::Push { up, down, parts } => {
                emit!(text, "#define {capitals}_MOST_RESULTS {}\n", up.div_ceil(down) * parts);
                let order = if parts == 2 {
                    "\n   A result is two numbers, I then Q, and counts as two."
                } else {
                    ""
                };
                format!(
                    "Takes the next sample, writes the results that are due, and returns how many.\n   \
                     The rate changes by {up}/{down}.{order}"
                )
            }
            Shape::Apply { rows } => {
                emit!(text, "#define {capitals}_COLUMNS {}\n#define {capitals}_ROWS {rows}\n", self.window);
                "Sets each y to the dot product of x and a row. The two must not overlap.".to_owned()
            }
        };
        if !matches!(self.shape, Shape::Apply { .. }) {
            text += &self.state(arithmetic.calls);
        }
        let for_cpp = |line: &str| format!("#ifdef __cplusplus\n{line}\n#endif\n");
        emit!(text, "{}\n/* {about} */\n{};\n", for_cpp("extern \"C\" {"), self.signature());
        text + &for_cpp("}") + "\n#endif\n"
    }

    fn state(&self, calls: Calls) -> String {
        let Self { name, capitals, sample, window, .. } = self;
        let mut fields = String::new();
        if let Shape::Push { up, down, .. } = self.shape {
            emit!(fields, "    {} phase;", unsigned_type((up + down) as u64));
        }
        if let Calls::InTurn(cursor) = calls {
            emit!(fields, "    {cursor} cursor;");
        }
        format!(
            "\
/* 1 halves the state, but every sample is then moved at every step. All files must agree on it. */
#ifndef {capitals}_SMALL_RAM
#ifdef __AVR__
#define {capitals}_SMALL_RAM 1
#else
#define {capitals}_SMALL_RAM 0
#endif
#endif

/* One channel's past samples. It is ready when all zero. */
typedef struct {name}_state {{
{fields}#if {capitals}_SMALL_RAM
    {sample} line[{window}];
#else
    unsigned newest;
    {sample} line[2 * {window}];
#endif
}} {name}_state;

"
        )
    }

    pub fn source(&self, arithmetic: &Arithmetic) -> String {
        let mut text = self.heading();
        emit!(text, "#include \"{}\"\n\n{PRELUDE}\n{}", self.options.header_file, arithmetic.text);
        let (helper, body) = match self.shape {
            Shape::Step => (self.remember(), "    return row_0(remember(state, sample));\n".to_owned()),
            Shape::Push { up, down, parts } => {
                (self.remember(), self.push(up, down, parts, arithmetic.calls))
            }
            Shape::Apply { rows } => (String::new(), self.apply(rows, arithmetic.calls)),
        };
        emit!(text, "{helper}{}\n{{\n{body}}}", self.signature());
        text
    }

    fn remember(&self) -> String {
        let Self { name, capitals, sample, window, .. } = self;
        format!(
            "\
/* Returns the samples, newest first. */
static const {sample} *remember({name}_state *state, {sample} sample)
{{
#if {capitals}_SMALL_RAM
    {sample} *x = state->line + ({window} - 1);
    while (x != state->line) {{
        {sample} older = *--x;
        OPAQUE(older);
        x[1] = older;
    }}
#else
    /* The ring is held twice over, so that the samples never wrap round. */
    state->newest = (state->newest == 0 ? {window} : state->newest) - 1;
    {sample} *x = state->line + state->newest;
    x[{window}] = sample;
#endif
    x[0] = sample;
    OPAQUE(x);
    return x;
}}

"
        )
    }

    /// The phase is how far the next result is after this sample, when samples are `up` apart.
    fn push(&self, up: usize, down: usize, parts: usize, calls: Calls) -> String {
        let mut text = String::new();
        if parts == 2 {
            emit!(text, "    remember(state, i);");
        }
        emit!(
            text,
            "    const {} *x = remember(state, {});",
            self.sample,
            if parts == 2 { "q" } else { "sample" }
        );
        emit!(
            text,
            "    {} phase = state->phase;\n    unsigned count = 0;\n",
            unsigned_type((up + down) as u64)
        );
        emit!(text, "    for (; phase < {up}; phase += {down}) {{");
        let by_name = |result: usize| -> String {
            (0..parts).map(|part| format!(" results[count++] = row_{}(x);", result * parts + part)).collect()
        };
        match calls {
            Calls::ByName if up == 1 => emit!(text, "       {}", by_name(0)),
            Calls::ByName => {
                emit!(text, "        switch (phase) {{");
                (0..up).for_each(|result| {
                    emit!(text, "        case {}:{} break;", result * down % up, by_name(result))
                });
                emit!(text, "        }}");
            }
            Calls::InTurn(_) => {
                emit!(text, "        if (phase == 0) state->cursor = 0;");
                text += &"        results[count++] = next_row(x, &state->cursor);\n".repeat(parts);
            }
        }
        emit!(text, "        OPAQUE(phase);\n    }}\n    state->phase = phase - {up};\n    return count;");
        text
    }

    fn apply(&self, rows: usize, calls: Calls) -> String {
        match calls {
            Calls::ByName => (0..rows).map(|row| format!("    y[{row}] = row_{row}(x);\n")).collect(),
            Calls::InTurn(cursor) => format!(
                "    {cursor} cursor = 0;\n    for ({} row = 0; row < {rows}; row++) y[row] = next_row(x, &cursor);\n",
                unsigned_type(rows as u64)
            ),
        }
    }
}
