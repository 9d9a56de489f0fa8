//! The header, and the public functions that take samples and call the stages.

use blmac_model::chain::Chain;
use blmac_model::{Filter, FilterKind};

use crate::about::about;
use crate::arithmetic::{Calls, PRELUDE};
use crate::options::{MARK, Optimize, Options};
use crate::output::clamp;
use crate::stage::Stage;
use crate::types::{integer, unsigned};

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// A result for each sample.
    Step,
    /// A sample of each channel in, and any results that are due out.
    Push,
    /// A vector in and a vector out.
    Apply,
}

pub struct Interface<'a> {
    filter: &'a Filter,
    options: &'a Options,
    stages: &'a [Stage],
    shape: Shape,
    inputs: usize,
    outputs: usize,
    name: &'a str,
    /// The name as macros have it.
    capitals: String,
    /// The types that the caller gives and gets.
    sample: String,
    result: String,
}

impl<'a> Interface<'a> {
    pub fn new(filter: &'a Filter, options: &'a Options, chain: &Chain, stages: &'a [Stage]) -> Self {
        let (inputs, outputs) = (chain.format().channels, chain.outputs());
        let shape = match filter.kind() {
            FilterKind::Matrix => Shape::Apply,
            _ if inputs * outputs == 1 && stages.iter().all(|stage| stage.up * stage.down == 1) => {
                Shape::Step
            }
            _ => Shape::Push,
        };
        let sample =
            format!("{}{}", if options.zero.is_some() { "u" } else { "" }, integer(options.sample_bits));
        let (name, capitals) = (&options.name, options.name.to_uppercase());
        let result = stages[stages.len() - 1].result_type();
        Self { filter, options, stages, shape, inputs, outputs, name, capitals, sample, result }
    }

    /// The most results that one sample of each channel can bring.
    pub fn most_results(&self) -> usize {
        self.stages
            .iter()
            .fold(self.outputs, |most, stage| most.saturating_mul(stage.up.div_ceil(stage.down)))
    }

    fn heading(&self) -> String {
        let taps = self.filter.taps();
        let what = match self.stages.len() {
            _ if self.shape == Shape::Apply => format!("A {} by {taps} matrix", self.outputs),
            1 => format!("A {taps}-tap FIR filter"),
            stages => format!("A chain of {stages} FIR filters"),
        };
        let aim = if self.options.optimize == Optimize::Speed { "speed" } else { "size" };
        format!("/* {what} that needs no multiplier, written for {aim} {MARK}. */\n")
    }

    /// The parameters that hold one instant's samples, and the expression for each of those.
    fn samples(&self) -> (String, Vec<String>) {
        let Self { capitals, sample, .. } = self;
        let is_pair = self.filter.input_channels().is_none() && self.inputs == 2;
        match self.inputs {
            1 => (format!("{sample} sample"), vec!["sample".to_owned()]),
            _ if is_pair => (format!("{sample} i, {sample} q"), vec!["i".to_owned(), "q".to_owned()]),
            inputs => (
                format!("const {sample} samples[{capitals}_INPUTS]"),
                (0..inputs).map(|input| format!("samples[{input}]")).collect(),
            ),
        }
    }

    fn signature(&self) -> String {
        let (Self { name, capitals, sample, result, .. }, (samples, _)) = (self, self.samples());
        match self.shape {
            Shape::Step => format!("{result} {name}_step({name}_state *state, {samples})"),
            Shape::Push => {
                format!(
                    "unsigned {name}_push({name}_state *state, {samples}, {result} results[{capitals}_MOST_RESULTS])"
                )
            }
            Shape::Apply => format!(
                "void {name}_apply(const {sample} x[{capitals}_COLUMNS], {result} y[{capitals}_ROWS])"
            ),
        }
    }

    pub fn header(&self) -> String {
        let Self { name, capitals, inputs, outputs, .. } = self;
        let mut text = format!("{}/*\n{}{}*/\n", self.heading(), about(self.filter), self.widths());
        emit!(
            text,
            "#ifndef BLMAC_{name}_H\n#define BLMAC_{name}_H\n\n#include <stddef.h>\n#include <stdint.h>\n"
        );
        if self.options.exact {
            let shifts = self.filter.exact_shifts();
            emit!(
                text,
                "/* Results are exact sums. Divide them by 2 to this power for the samples' scale. */"
            );
            match &shifts[..] {
                [first, rest @ ..] if rest.iter().all(|shift| shift == first) => {
                    emit!(text, "#define {capitals}_SHIFT ({first})\n")
                }
                _ => emit!(
                    text,
                    "#define {capitals}_SHIFTS {{{}}} /* for each output */\n",
                    format!("{shifts:?}").trim_matches(['[', ']'])
                ),
            }
        }
        let purpose = match self.shape {
            Shape::Step => "Takes the next sample and returns the next result.",
            Shape::Push => {
                emit!(text, "#define {capitals}_INPUTS {inputs}\n#define {capitals}_OUTPUTS {outputs}");
                emit!(text, "#define {capitals}_MOST_RESULTS {}\n", self.most_results());
                "Takes the next sample of each input, writes the results that are due, and returns how many.\n   \
                 The outputs' results are interleaved, I before Q, and each counts as one."
            }
            Shape::Apply => {
                emit!(text, "#define {capitals}_COLUMNS {inputs}\n#define {capitals}_ROWS {outputs}\n");
                "Sets each y to the dot product of x and a row. The two must not overlap."
            }
        };
        let (state, block) =
            if self.shape == Shape::Apply { Default::default() } else { (self.state(), self.block()) };
        let for_cpp = |line: &str| format!("#ifdef __cplusplus\n{line}\n#endif\n");
        emit!(text, "{state}{}\n/* {purpose} */\n{};\n{block}", for_cpp("extern \"C\" {"), self.signature());
        text + &for_cpp("}") + "\n#endif\n"
    }

    fn widths(&self) -> String {
        let Options { sample_bits, zero, exact, .. } = *self.options;
        let samples = match zero {
            _ if sample_bits == 1 => "1 bit: 1 stands for +1, and 0 for -1".to_owned(),
            Some(zero) => {
                format!("{sample_bits} bits, unsigned, with {zero} for zero; any beyond that width saturate")
            }
            None => format!("{sample_bits} bits, signed; any beyond that width saturate"),
        };
        let rounded = format!("{} bits, signed, rounded and saturated", self.options.rounded_bits());
        format!("   Samples:   {samples}\n   Results:   {}\n", if exact { "exact" } else { &rounded })
    }

    fn small_ram(&self) -> String {
        format!("{}_SMALL_RAM", self.capitals)
    }

    fn state(&self) -> String {
        let (name, small_ram) = (self.name, self.small_ram());
        let types: String = self.stages.iter().map(|stage| stage.line_type(&small_ram)).collect();
        let fields: String = self.stages.iter().map(Stage::state_fields).collect();
        format!(
            "\
/* 1 halves the state, but every sample is then moved at every step. All files must agree on it. */
#ifndef {small_ram}
#ifdef __AVR__
#define {small_ram} 1
#else
#define {small_ram} 0
#endif
#endif

{types}/* One signal's past samples. It is ready when all zero. */
typedef struct {name}_state {{
{fields}}} {name}_state;

"
        )
    }

    /// It is inline, so that it takes no room in a program that does not call it.
    fn block(&self) -> String {
        let (Self { name, sample, result, inputs, .. }, (_, each)) = (self, self.samples());
        let samples = match each[0].as_str() {
            "sample" => "samples[0]",
            "i" => "samples[0], samples[1]",
            _ => "samples",
        };
        let call = match self.shape {
            Shape::Step => format!("results[written++] = {name}_step(state, {samples})"),
            _ => format!("written += {name}_push(state, {samples}, results + written)"),
        };
        format!(
            "
/* The same for `count` samples of each input, interleaved. It returns how many results it wrote. */
static inline size_t {name}_block({name}_state *state, const {sample} *samples, size_t count, {result} *results)
{{
    size_t written = 0;
    for (; count != 0; count--, samples += {inputs}) {call};
    return written;
}}
"
        )
    }

    pub fn source(&self) -> String {
        let mut text = self.heading();
        emit!(text, "#include \"{}\"\n\n{PRELUDE}", self.options.header_file);
        let (first, conversion) = (&self.stages[0], self.conversion());
        let converted = |sample: &str| match conversion {
            Some(_) => format!("{}_converted({sample})", self.name),
            None => sample.to_owned(),
        };
        text.extend(conversion.clone());
        let is_direct = self.shape == Shape::Step && self.stages.len() == 1;
        for (index, stage) in self.stages.iter().enumerate().rev() {
            text += &stage.rows();
            if self.shape != Shape::Apply {
                text += &stage.remember_function(&self.small_ram());
            }
            if self.shape != Shape::Apply && !is_direct {
                text += &stage.function(self.name, self.stages.get(index + 1), &self.result);
            }
        }
        let each: Vec<String> = self.samples().1.iter().map(|sample| converted(sample)).collect();
        let gathered = format!("    const {} x[] = {{{}}};\n", first.sample_type(), each.join(", "));
        let body = match self.shape {
            _ if is_direct => {
                format!("    return {};\n", first.first_call(0, &first.remember(0, &each[0]), ""))
            }
            Shape::Step => format!(
                "{gathered}    {} result = 0;\n    {};\n    return result;\n",
                self.result,
                first.call("x", "&result")
            ),
            Shape::Push => format!("{gathered}    return {};\n", first.call("x", "results")),
            Shape::Apply => self.apply(conversion.is_some().then(|| converted("x[column]"))),
        };
        emit!(text, "\n{}\n{{\n{body}}}", self.signature());
        text
    }

    /// The function that makes a signed sample of what the caller gives, unless that is one already. A sample beyond
    /// its width would overflow the sums.
    fn conversion(&self) -> Option<String> {
        let (Options { sample_bits, zero, .. }, signed) = (self.options, self.stages[0].sample_type());
        let body = match (sample_bits, zero) {
            (8 | 16, None) => return None,
            (1, _) => "    int value = sample > 0 ? 1 : -1;\n".to_owned(),
            _ => {
                let (half, kind) = (
                    1 << (sample_bits - 1),
                    if *sample_bits < 16 && zero.is_none() { "int" } else { "int32_t" },
                );
                let centred = zero.map_or("sample".to_owned(), |zero| format!("(int32_t)sample - {zero}"));
                format!("    {kind} value = {centred};\n{}", clamp(-half, half - 1))
            }
        };
        Some(format!(
            "static {signed} {}_converted({} sample)\n{{\n{body}    return ({signed})value;\n}}\n",
            self.name, self.sample
        ))
    }

    fn apply(&self, converted: Option<String>) -> String {
        let (Self { inputs, outputs, .. }, stage) = (self, &self.stages[0]);
        let (mut text, x) = (String::new(), if converted.is_some() { "vector" } else { "x" });
        if let Some(converted) = converted {
            emit!(text, "    {} vector[{inputs}];", stage.sample_type());
            emit!(
                text,
                "    for (unsigned column = 0; column < {inputs}; column++) vector[column] = {converted};"
            );
        }
        match stage.first_calls() {
            Calls::ByName => {
                (0..*outputs).for_each(|row| emit!(text, "    y[{row}] = {};", stage.first_call(row, x, "")))
            }
            Calls::InTurn(cursor) => emit!(
                text,
                "    {cursor} cursor = 0;\n    for ({} row = 0; row < {outputs}; row++) y[row] = {};",
                unsigned(*outputs),
                stage.first_call(0, x, "cursor")
            ),
        }
        text
    }
}
