//! Schedules, compiles and runs one case, and says what came of it.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use fastrand::Rng;
use regex_lite::Regex;
use risec_codegen::{Extensions, Isa, Kernel, generate, select_instructions};
use risec_elevate::{Scope, Strategy, Target};
use risec_rise::{Diagnostic, Kind, Program, Source};
use risec_runtime::{Buffer, Guard, Pool};

use super::case::Case;
use super::reference::Reference;
use super::values::{self, Arrays, byte_count};
use crate::text::{parse, read_back, reparse};

/// What an output holds before the call, so that an element that is never written shows.
const UNWRITTEN: u8 = 0xA5;
const THREAD_COUNTS: [usize; 3] = [2, 3, 7];

/// What a case that passed has exercised, such as `vectorised` or `primitive zip`.
pub type Facts = BTreeSet<String>;

pub struct Judge {
    scope: Scope,
    strategies: HashMap<String, Strategy>,
    pools: HashMap<(usize, bool), Pool>,
    vector_type: Regex,
}

impl Judge {
    pub fn new() -> Self {
        let (scope, vector_type) = (Scope::new(risec_strategies::library()), Regex::new(r"x\d+ = ").unwrap());
        Self { scope, strategies: HashMap::new(), pools: HashMap::new(), vector_type }
    }

    /// The first line of a fault says what kind it is, up to its colon.
    pub fn judge(&mut self, case: &Case) -> Result<Facts, String> {
        let refused = |what: &str, fault: Diagnostic| format!("{what}: {}", fault.message);
        let (mut facts, mut random) = (Facts::new(), Rng::with_seed(case.seed));
        let open = parse(&case.source()).map_err(|fault| format!("the program is refused: {fault}"))?;
        let closed = open.specialise(&case.sizes).map_err(|fault| refused("the sizes are refused", fault))?;
        let reference = Reference::new(case, closed.clone());
        // A strategy that cannot see the sizes plans for large ones.
        let start = if random.u8(..4) > 0 { open.clone() } else { closed };
        let scheduled = self.schedule(case, start, &mut random, &mut facts)?;
        if random.u8(..8) == 0 {
            check_printing(&open, &scheduled, &reference)?;
            facts.insert("printed and read back".into());
        }
        // With open sizes every edge of every loop gets code, which is slow for a large program.
        let stays_open = random.u8(..16) < if scheduled.body.node_count() < 150 { 12 } else { 1 };
        let general = (stays_open && !scheduled.sizes.is_empty()).then(|| scheduled.clone());
        facts.extend(general.is_some().then(|| "with sizes passed at run time".into()));
        let scheduled = scheduled
            .specialise(&case.sizes)
            .map_err(|fault| refused("a strategy adds a requirement", fault))?;
        let compiled = general.as_ref().unwrap_or(&scheduled);
        scheduled.body.find(&mut |term| {
            facts.extend(if let Kind::Prim(prim) = term.kind() {
                Some(format!("primitive {}", prim.name()))
            } else {
                None
            });
            false
        });
        facts.extend(reference.result.is_err().then(|| "with a run-time error".into()));
        facts.extend(case.is_rounded.then(|| "within the derived bound".into()));
        let checked = self.check_code(compiled, &reference, &mut random, &mut facts);
        checked.map_err(|fault| blamed(&fault, compiled, &reference)).map(|()| facts)
    }

    fn schedule(
        &mut self,
        case: &Case,
        mut program: Program,
        random: &mut Rng,
        facts: &mut Facts,
    ) -> Result<Program, String> {
        let target = target(case, random);
        for step in &case.steps {
            let Some(next) = self.apply(&format!("try ({step})"), &program, &target, facts)? else {
                continue;
            };
            if !next.body.alpha_eq(&program.body) {
                facts.extend(
                    ["rewritten".into()]
                        .into_iter()
                        .chain((step == "auto").then(|| "rewritten by auto".into())),
                );
            }
            program = next;
        }
        Ok(self.apply("lower", &program, &target, facts)?.unwrap_or(program))
    }

    /// Gives nothing if the strategy is rightly refused.
    fn apply(
        &mut self,
        text: &str,
        program: &Program,
        target: &Target,
        facts: &mut Facts,
    ) -> Result<Option<Program>, String> {
        if !self.strategies.contains_key(text) {
            let strategy = self.scope.clone().expression(Arc::new(Source::new("step", text)));
            let strategy =
                strategy.map_err(|fault| format!("the strategy is refused: {text}: {}", fault.message))?;
            self.strategies.insert(text.to_owned(), strategy);
        }
        match self.strategies[text].apply(program, target) {
            Ok(program) => Ok(Some(program)),
            Err(fault) if fault.message.contains(" limit") && !text.contains("auto") => {
                facts.insert("past a limit".into());
                Ok(None)
            }
            // A rewrite inside a vector or parallel fold may hide that its step is associative.
            Err(fault) if fault.message.contains("cannot regroup") && !text.contains("auto") => {
                facts.insert("with a step refused".into());
                Ok(None)
            }
            Err(fault) => {
                Err(format!("a strategy ends in an error: {}\n{text}\n{program}", fault.render(&[])))
            }
        }
    }

    fn check_code(
        &mut self,
        program: &Program,
        reference: &Reference,
        random: &mut Rng,
        facts: &mut Facts,
    ) -> Result<(), String> {
        let sizes: Vec<_> = program.sizes.iter().map(|name| reference.case.sizes[name]).collect();
        for isa in Isa::available() {
            let name = isa.name();
            let compiled = select_instructions(program, isa, Extensions::detected())
                .and_then(|program| generate(&program, isa))
                .and_then(|loops| Ok((loops.compile_passing(&sizes)?, loops)));
            let (kernel, loops) = match compiled {
                Ok((kernel, loops)) => (kernel, loops.to_string()),
                Err(fault) if fault.message.contains(" limit of ") => {
                    facts.insert("past a limit".into());
                    return Ok(());
                }
                Err(fault) => return Err(format!("no code is generated: for {name}, {}", fault.message)),
            };
            let is_parallel = loops.lines().any(|line| line.trim_start().starts_with("parallel "));
            facts.extend(is_parallel.then(|| "parallelised".into()));
            facts.extend(self.vector_type.is_match(&loops).then(|| "vectorised".into()));
            let threads = if is_parallel { THREAD_COUNTS[random.usize(..THREAD_COUNTS.len())] } else { 1 };
            let mut guards = [Guard::Start, Guard::End];
            random.shuffle(&mut guards);
            let alone = self.call(&kernel, reference, 1, guards[0]);
            reference.check(&alone).map_err(|fault| format!("{fault}, on {name}"))?;
            let again = self.call(&kernel, reference, threads, guards[1]);
            if again.map_err(|fault| fault.message) != alone.map_err(|fault| fault.message) {
                return Err(format!("the result varies: on {name}, with 1 and {threads} threads"));
            }
        }
        facts.insert("compiled and run".into());
        Ok(())
    }

    /// Runs a kernel with one end of every array, and of its scratch memory, against a guard page.
    fn call(
        &mut self,
        kernel: &Kernel,
        reference: &Reference,
        threads: usize,
        guard: Guard,
    ) -> Result<Arrays, Diagnostic> {
        let pool = self.pools.entry((threads, guard == Guard::End));
        let pool = pool.or_insert_with(|| Pool::guarded(Some(threads), guard).unwrap());
        let guarded = |bytes: &Vec<u8>| {
            let mut buffer = Buffer::guarded(bytes.len(), guard).unwrap();
            buffer.copy_from_slice(bytes);
            buffer
        };
        let inputs: Vec<_> = reference.inputs.iter().map(guarded).collect();
        let leaves = reference.program.body.ty().leaves();
        let mut outputs: Vec<_> =
            leaves.iter().map(|leaf| guarded(&vec![UNWRITTEN; byte_count(leaf)])).collect();
        let inputs: Vec<_> = inputs.iter().map(|input| &input[..]).collect();
        let outcome =
            kernel.run(pool, &inputs, &mut Vec::from_iter(outputs.iter_mut().map(|output| &mut output[..])));
        assert!(inputs == reference.inputs, "the kernel wrote to an input");
        outcome.map(|()| outputs.iter().map(|output| output.to_vec()).collect())
    }
}

/// A processor for the strategies to plan for. With small caches, they block even small programs.
fn target(case: &Case, random: &mut Rng) -> Target {
    let isa = [Isa::Portable, Isa::Avx2, Isa::Avx512][random.usize(..3)];
    let extensions = if random.bool() { Extensions::detected() } else { Extensions::NONE };
    Target {
        features: extensions.features(isa).map(String::from).collect(),
        vector_bytes: isa.vector_bytes(),
        vector_registers: isa.vector_registers(),
        cache_bytes: if random.bool() { [32 << 10, 1 << 20, 32 << 20] } else { [512, 2048, 8192] },
        strict_float: !case.is_rounded,
    }
}

/// Loading inlines views and reduces functions, so only a loaded program reads back as the same term.
fn check_printing(written: &Program, scheduled: &Program, reference: &Reference) -> Result<(), String> {
    let again = read_back(written).and_then(|()| reparse(scheduled))?;
    reference.check_program(&again).map_err(|fault| format!("from printing, {fault}\n{scheduled}"))
}

/// Says whether the strategies or the code went wrong, with a case for `tests/cases`.
fn blamed(fault: &str, scheduled: &Program, reference: &Reference) -> String {
    let culprit = if reference.check_program(scheduled).is_ok() { "code" } else { "rewriting" };
    let mut arrays = &reference.inputs[..];
    let inputs = reference.program.parameters.iter().map(|parameter| {
        let own = arrays.split_off(..parameter.ty.leaves().len()).unwrap();
        format!("{}={}", parameter.var.name(), values::text(&parameter.ty, own, 0))
    });
    let inputs = format!("inputs = {:?}", inputs.collect::<Vec<_>>());
    let outcome = match &reference.result {
        Ok(result) => format!("expect = {:?}", values::text(reference.program.body.ty(), result, 0)),
        Err(fault) => format!("error = {:?}", fault.message),
    };
    format!("from {culprit}, {fault}\nprogram = \"\"\"\n{scheduled}\"\"\"\n{inputs:.600}\n{outcome:.600}")
}
