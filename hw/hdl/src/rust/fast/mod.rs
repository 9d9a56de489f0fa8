//! A Rust back end for large designs, most of which is idle in any one cycle.
//!
//! All state is held twice, in arrays of 32-bit words. Each outermost sub-module is a *group*, which computes
//! its part of `_next` from `_now`. Copying that back, eight words at a time, also finds the words that changed
//! and so the groups that must run at the next edge. The others sleep.
//!
//! [`Hints`] name the values that some signals usually have. The design and each group then have a second, shorter
//! body for those values, and while they last a group sleeps through changes that they make irrelevant.

mod group;
mod implied;
mod plan;

use super::body::Body;
use super::{Design, Field};
use crate::Error;
use crate::netlist::{Netlist, Op, mask};
use plan::{CALM_IN_DOUBT, CHUNK_WORDS, Plan, UNUSUAL_SHIFT};

/// What a design does most of the time. Wrong hints make a simulator slower, never wrong.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints<'a> {
    /// Sub-modules that change in most cycles, so that trying to skip them would cost more than it saved.
    pub restless: &'a [&'a str],
    /// What holds in nearly every cycle. The design is then *calm*; in any other cycle no hint is used.
    pub calm: Levels<'a>,
    /// For some sub-modules, what else usually holds when they run.
    pub usual: &'a [(&'a str, Levels<'a>)],
}

/// The names of 1-bit signals, by their usual level.
#[derive(Clone, Copy, Debug, Default)]
pub struct Levels<'a> {
    /// Those that are usually 0.
    pub low: &'a [&'a str],
    /// Those that are usually 1.
    pub high: &'a [&'a str],
}

impl Netlist {
    /// Like [`to_rust`](Self::to_rust), but inputs and registers have `get_NAME` and `set_NAME` in place of
    /// fields, and writing to a memory from outside must be followed by `wake()`.
    ///
    /// `run(cycles, before_each)` does the same as `tick()`, many times over. On a CPU with AVX2 it uses vector
    /// instructions and the `hints`.
    pub fn to_fast_rust(&self, type_name: &str, hints: Hints) -> Result<String, Error> {
        let design = Design::new(self)?;
        let plan = Plan::new(&design, hints);
        let words = format!("[u32; {}]", plan.initial.len());
        let field = |name: &str, kind: &str, initial| Field { name: name.into(), kind: kind.into(), initial };
        let fields = vec![
            field("_now", &words, format!("{:?}", plan.initial)),
            field("_next", &words, format!("{:?}", plan.initial)),
            field("_readers", &words, format!("{:?}", plan.readers)),
            field("_awake", "u32", "!0".into()),
            field("_unusual", "u32", "0".into()),
        ];
        let methods =
            [accessors(&plan), calm_test(&plan), edge(&plan, false), edge(&plan, true), TICKS.into()]
                .concat();
        Ok(design.source(type_name, fields, &plan.stored, &methods))
    }
}

fn accessors(plan: &Plan) -> String {
    let netlist = plan.design.netlist;
    let mut text = "pub fn wake(&mut self) { self._awake = !0; }\n".to_owned();
    for id in plan.design.state() {
        let (name, node, value) = (netlist.field(id), &netlist.nodes[id], plan.load(id));
        let woken = if matches!(node.op, Op::Input) { plan.groups_reading(id) } else { !0 };
        text += &format!(
            "#[inline(always)] pub fn get_{name}(&self) -> u64 {{ {value} }}\n\
             #[inline(always)] pub fn set_{name}(&mut self, value: u64) {{ let value = value & {:#x}; \
             if value != {value} {{ self._awake |= {woken}; }} {}{} }}\n",
            mask(node.width),
            plan.store("_now", id, "value"),
            plan.store("_next", id, "value"),
        );
    }
    text
}

fn calm_test(plan: &Plan) -> String {
    let mut body = Body::new(plan.design.netlist, &plan.design.uses, &plan.stored);
    let differences = implied::differences(&mut body, plan.calm.given.iter().copied());
    format!(
        "#[inline(always)] fn _is_calm(&self) -> bool {{ \
         self._awake & {CALM_IN_DOUBT} == 0 || {{ {} {differences} == 0 }} }}\n",
        body.text
    )
}

/// One clock edge. `commit` stores a chunk, and adds the readers of its words that differed to `changed`.
/// `merge` turns that into one set of groups.
fn edge(plan: &Plan, is_calm: bool) -> String {
    let (design, mut text) = (plan.design, String::new());
    for group in &plan.groups {
        let source = if is_calm { group.calm_source(plan) } else { group.plain_source(plan) };
        text += &format!("{} {source}\n", group.gate());
    }
    // Any group may hold an unclocked read, so such memories are written only after all have run.
    let mut body = Body::new(design.netlist, &design.uses, &plan.stored);
    let writes = design.bind_writes(&mut body, plan.peeked.iter().copied());
    text += &(body.text + &writes);
    for group in &plan.groups {
        let commit = |first| {
            let chunk = first / CHUNK_WORDS;
            format!(
                "changed = commit(changed, &mut self._now.as_chunks_mut().0[{chunk}], \
                 &self._next.as_chunks().0[{chunk}], &self._readers.as_chunks().0[{chunk}]);\n"
            )
        };
        let commits: String = group.words.clone().step_by(CHUNK_WORDS).map(commit).collect();
        text += &format!("{} {{ {commits}}}\n", group.gate());
    }
    let chunk = format!("[u32; {CHUNK_WORDS}]");
    let (name, woken, unusual) = match is_calm {
        true => ("_calm_edge", 0, "self._unusual & !awake"),
        false => ("_edge", CALM_IN_DOUBT, "self._unusual | awake"),
    };
    format!(
        "#[inline(always)] fn {name}<V>(&mut self, mut changed: V, \
         commit: impl Fn(V, &mut {chunk}, &{chunk}, &{chunk}) -> V, merge: impl Fn(V) -> u32) {{\n\
         let (awake, mut woken) = (self._awake, {woken}_u32);\n\
         let mut unusual = {unusual};\n\
         {text}\
         woken |= merge(changed);\n\
         self._unusual = unusual;\n\
         self._awake = woken | (woken >> {UNUSUAL_SHIFT} & unusual);\n}}\n"
    )
}

/// The compiler does not find these vector instructions reliably, so they are spelled out.
const TICKS: &str = r#"
#[inline(never)]
pub fn tick(&mut self) {
    #[inline(never)]
    fn commit(changed: u32, now: &mut [u32; 8], &next: &[u32; 8], readers: &[u32; 8]) -> u32 {
        let old = std::mem::replace(now, next);
        (0..8).fold(changed, |all, word| all | readers[word] & u32::from(old[word] != next[word]).wrapping_neg())
    }
    self._edge(0, commit, |changed| changed);
}

#[allow(unsafe_code)] // Calling code built for an optional instruction set is unsafe.
pub fn run(&mut self, cycles: u64, mut before_each: impl FnMut(&mut Self)) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2") {
        // SAFETY: the CPU has the instructions that the function enables.
        return unsafe { self._run_avx2(cycles, before_each) };
    }
    for _ in 0..cycles {
        before_each(self);
        self.tick();
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn _run_avx2(&mut self, cycles: u64, mut before_each: impl FnMut(&mut Self)) {
    use std::arch::x86_64::*;
    let load = |[a, b, c, d, e, f, g, h]: [u32; 8]| {
        _mm256_setr_epi32(a as i32, b as i32, c as i32, d as i32, e as i32, f as i32, g as i32, h as i32)
    };
    let commit = |changed, now: &mut [u32; 8], &next: &[u32; 8], readers: &[u32; 8]| {
        let same = _mm256_cmpeq_epi32(load(*now), load(next));
        [now[0], now[1], now[2], now[3], now[4], now[5], now[6], now[7]] = next;
        _mm256_or_si256(changed, _mm256_andnot_si256(same, load(*readers)))
    };
    let merge = |changed| {
        let half = _mm_or_si128(_mm256_castsi256_si128(changed), _mm256_extracti128_si256::<1>(changed));
        let quarter = _mm_cvtsi128_si64(_mm_or_si128(half, _mm_unpackhi_epi64(half, half)));
        (quarter | quarter >> 32) as u32
    };
    for _ in 0..cycles {
        before_each(self);
        if self._is_calm() {
            self._calm_edge(_mm256_setzero_si256(), commit, merge);
        } else {
            std::hint::cold_path();
            self.tick();
        }
    }
}
"#;
