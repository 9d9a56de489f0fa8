//! One stage of a chain: its delay lines, its rows, and the function that feeds them.

use std::sync::Arc;

use blmac_model::chain::{self, Stream};

use crate::arithmetic::{Arithmetic, Calls};
use crate::options::{Error, MAX_WINDOW, Optimize, Options};
use crate::output::Output;
use crate::types::{integer, unsigned};
use crate::{straight, table};

/// Rows that one or more streams run.
struct Bank {
    prefix: String,
    arithmetic: Arithmetic,
}

pub struct Stage {
    /// What its identifiers start with.
    prefix: String,
    number: usize,
    sample_bits: u32,
    result_bits: u32,
    outputs: usize,
    /// It gives `up` results for every `down` samples.
    pub up: usize,
    pub down: usize,
    /// How many samples the longest row reads.
    pub window: usize,
    /// The input channels that are interleaved in each delay line.
    lines: Vec<Vec<usize>>,
    banks: Vec<Bank>,
    /// Each stream, with its line and its bank.
    streams: Vec<(Stream, usize, usize)>,
}

impl Stage {
    /// With `is_matrix`, rows meet a vector's first sample first, and not a delay line's newest.
    pub fn new(
        chain: &chain::Chain,
        index: usize,
        options: &Options,
        is_matrix: bool,
    ) -> Result<Self, Error> {
        let (stage, is_last) = (&chain.stages()[index], index + 1 == chain.stages().len());
        let (streams, is_exact) = (stage.streams(), is_last && options.exact);
        let first = &streams[0].rows;
        let mut new = Self {
            prefix: format!("{}_stage{}", options.name, index + 1),
            number: index + 1,
            sample_bits: stage.input_bits(),
            result_bits: if is_exact { stage.output_bits().max(32) } else { stage.output_bits() },
            outputs: stage.outputs(),
            up: first.rows().len() / first.output_width(),
            down: first.stride() / first.input_width(),
            window: streams
                .iter()
                .flat_map(|stream| stream.rows.rows())
                .map(|row| row.coefficients.len())
                .fold(1, usize::max),
            lines: Vec::new(),
            banks: Vec::new(),
            streams: Vec::new(),
        };
        if new.window > MAX_WINDOW {
            return Err(Error::Window(new.window));
        }
        for stream in streams {
            if !new.lines.contains(&stream.inputs) {
                new.lines.push(stream.inputs.clone());
            }
            let line = new.lines.iter().take_while(|&inputs| *inputs != stream.inputs).count();
            let alike = new.streams.iter().find(|(other, ..)| Arc::ptr_eq(&other.rows, &stream.rows));
            let bank = alike.map_or(new.banks.len(), |&(.., bank)| bank);
            if bank == new.banks.len() {
                // A row runs as soon as its newest sample has come.
                let mut rows: Vec<Vec<i32>> =
                    stream.rows.rows().iter().map(|row| row.coefficients.clone()).collect();
                rows.iter_mut().filter(|_| is_matrix).for_each(|row| row.reverse());
                let shift = (!is_exact).then(|| stream.rows.shift());
                let output = Output::new(&rows, (new.sample_bits, new.result_bits), shift, is_last);
                let prefix = format!("{}_bank{bank}", new.prefix);
                let arithmetic = match options.optimize {
                    Optimize::Speed => straight::write(&rows, &output, &prefix)?,
                    Optimize::Size => table::write(&rows, &output, &prefix),
                };
                new.banks.push(Bank { prefix, arithmetic });
            }
            new.streams.push((stream, line, bank));
        }
        Ok(new)
    }

    pub fn sample_type(&self) -> String {
        integer(self.sample_bits)
    }

    pub fn result_type(&self) -> String {
        integer(self.result_bits)
    }

    /// The additions for each `down` instants of its input.
    pub fn additions(&self) -> usize {
        self.streams.iter().map(|&(.., bank)| self.banks[bank].arithmetic.additions).sum()
    }

    pub fn table_bytes(&self) -> usize {
        self.banks.iter().map(|bank| bank.arithmetic.table_bytes).sum()
    }

    /// The bytes of past samples, if each is held once.
    pub fn line_bytes(&self) -> usize {
        self.lines.len() * self.window * self.sample_bits.div_ceil(8).next_power_of_two() as usize
    }

    pub fn rows(&self) -> String {
        self.banks.iter().map(|bank| &bank.arithmetic.text[..]).collect()
    }

    /// The call that gives the first stream's result for `row`, where `cursor` is the variable that it may need.
    pub fn first_call(&self, row: usize, x: &str, cursor: &str) -> String {
        self.banks[0].call(row, x, cursor)
    }

    pub fn first_calls(&self) -> Calls {
        self.banks[0].arithmetic.calls
    }

    /// The call that stores a sample in a line, and gives the line's samples.
    pub fn remember(&self, line: usize, sample: &str) -> String {
        format!("{}_remember(&state->lines{}[{line}], {sample})", self.prefix, self.number)
    }

    pub fn line_type(&self, small_ram: &str) -> String {
        let (Self { prefix, window, .. }, sample) = (self, self.sample_type());
        format!(
            "\
typedef struct {{
#if {small_ram}
    {sample} line[{window}];
#else
    unsigned newest;
    {sample} line[2 * {window}];
#endif
}} {prefix}_line;

"
        )
    }

    pub fn state_fields(&self) -> String {
        let mut text = String::new();
        if self.up * self.down > 1 {
            emit!(text, "    {} phase{};", unsigned(self.up + self.down), self.number);
        }
        for (index, &(.., bank)) in self.streams.iter().enumerate() {
            if let Calls::InTurn(cursor) = self.banks[bank].arithmetic.calls {
                emit!(text, "    {cursor} cursor{}_{index};", self.number);
            }
        }
        emit!(text, "    {}_line lines{}[{}];", self.prefix, self.number, self.lines.len());
        text
    }

    pub fn remember_function(&self, small_ram: &str) -> String {
        let (Self { prefix, window, .. }, sample) = (self, self.sample_type());
        format!(
            "
/* Returns the samples, newest first. */
static const {sample} *{prefix}_remember({prefix}_line *past, {sample} sample)
{{
#if {small_ram}
    {sample} *x = past->line + ({window} - 1);
    while (x != past->line) {{
        {sample} older = *--x;
        BLMAC_OPAQUE(older);
        x[1] = older;
    }}
#else
    /* The ring is held twice over, so that the samples never wrap round. */
    past->newest = (past->newest == 0 ? {window} : past->newest) - 1;
    {sample} *x = past->line + past->newest;
    x[{window}] = sample;
#endif
    x[0] = sample;
    BLMAC_OPAQUE(x);
    return x;
}}
"
        )
    }

    /// The call of its [`function`](Self::function).
    pub fn call(&self, samples: &str, results: &str) -> String {
        format!("{}(state, {samples}, {results})", self.prefix)
    }

    /// A function that takes one sample of each channel, and hands each instant of results to `next`, or else
    /// writes it. It returns how many of the chain's results that wrote.
    pub fn function(&self, name: &str, next: Option<&Self>, result: &str) -> String {
        let (Self { prefix, number, outputs, up, down, .. }, sample) = (self, self.sample_type());
        let mut text = format!(
            "\nstatic unsigned {prefix}({name}_state *state, const {sample} *samples, {result} *results)\n{{\n"
        );
        for (line, inputs) in self.lines.iter().enumerate() {
            let stores: Vec<String> =
                inputs.iter().map(|input| self.remember(line, &format!("samples[{input}]"))).collect();
            stores[..stores.len() - 1].iter().for_each(|store| emit!(text, "    {store};"));
            emit!(text, "    const {sample} *x{line} = {};", stores[stores.len() - 1]);
        }
        let changes_rate = up * down > 1;
        emit!(text, "    unsigned count = 0;");
        emit!(text, "    /* How far the next result is after this sample, when samples are {up} apart. */");
        let phase = if changes_rate { format!("state->phase{number}") } else { "0".to_owned() };
        emit!(
            text,
            "    {} phase = {phase};\n\n    for (; phase < {up}; phase += {down}) {{",
            unsigned(up + down)
        );
        match next {
            Some(_) => emit!(text, "        {} y[{outputs}] = {{0}};", self.result_type()),
            None => emit!(text, "        {result} *y = results + count;"),
        }
        text += &self.results();
        let written = next.map_or(outputs.to_string(), |next| next.call("y", "results + count"));
        emit!(text, "        count += {written};\n        BLMAC_OPAQUE(phase);\n    }}");
        if changes_rate {
            emit!(text, "    {phase} = phase - {up};");
        }
        text + "    return count;\n}\n"
    }

    /// The statements that set `y` for one phase.
    fn results(&self) -> String {
        let mut text = String::new();
        for (index, (Stream { outputs, .. }, line, bank)) in self.streams.iter().enumerate() {
            let (bank, cursor) = (&self.banks[*bank], format!("state->cursor{}_{index}", self.number));
            let assignments = |result: usize| -> String {
                let rows = outputs.clone().zip(result * outputs.len()..);
                rows.map(|(output, row)| {
                    format!(" y[{output}] = {};", bank.call(row, &format!("x{line}"), &cursor))
                })
                .collect()
            };
            match bank.arithmetic.calls {
                Calls::InTurn(_) => {
                    emit!(text, "        if (phase == 0) {cursor} = 0;\n       {}", assignments(0))
                }
                Calls::ByName if self.up == 1 => emit!(text, "       {}", assignments(0)),
                Calls::ByName => {
                    emit!(text, "        switch (phase) {{");
                    for result in 0..self.up {
                        emit!(
                            text,
                            "        case {}:{} break;",
                            result * self.down % self.up,
                            assignments(result)
                        );
                    }
                    emit!(text, "        }}");
                }
            }
        }
        text
    }
}

impl Bank {
    fn call(&self, row: usize, x: &str, cursor: &str) -> String {
        match self.arithmetic.calls {
            Calls::ByName => format!("{}_row{row}({x})", self.prefix),
            Calls::InTurn(_) => format!("{}_next_row({x}, &{cursor})", self.prefix),
        }
    }
}
