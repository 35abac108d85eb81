//! `risec verify`.

use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use risec_elevate::Scope;
use risec_rise::{Kind, Prim};
use risec_soundness::{Finding, Machine, Native, Settings, Verdict, test_instruction, test_rules};

use super::list::{UsedFiles, declared_instructions};
use crate::cli::{Failure, print, say};
use crate::{Array, Error, Extensions, Input, Isa, Options, Pool, Program, Sizes, Source, Strategy};

#[derive(clap::Args)]
pub struct Verify {
    /// The ELEVATE files to test, each on its own
    #[arg(value_name = "FILE.elv", required = true)]
    paths: Vec<PathBuf>,

    /// On how many terms to apply each rule, and on how many arrays to run each instruction
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = RangedU64ValueParser::<usize>::from(1..=1_000_000))]
    instances: usize,

    /// Choose other terms and inputs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    uses: UsedFiles,
}

impl Verify {
    pub fn run(self) -> Result<(), Failure> {
        let target = |isa| Options { isa, extensions: Extensions::NONE, strict_float: true }.target();
        let settings =
            Settings { instances: self.instances, seed: self.seed, targets: Isa::ALL.map(target).into() };
        let scope = self.uses.scope()?;
        let (mut passed, mut untested, mut refuted) = (0, 0, 0);
        for path in &self.paths {
            for Finding { name, line, verdict } in findings(path, &scope, &settings)? {
                let (count, word) = match verdict {
                    Verdict::Passed { .. } => (&mut passed, "passed"),
                    Verdict::Untested(_) => (&mut untested, "untested"),
                    Verdict::Refuted(_) => (&mut refuted, "REFUTED"),
                };
                *count += 1;
                // A reader that stops early must not turn a refutation into a success.
                match print(&format!("{word:8}  {}:{line}  {name}: {verdict}", path.display())) {
                    Ok(()) | Err(Failure::ClosedPipe) => {}
                    failure => return failure,
                }
            }
        }
        let summary = print(&format!(
            "{passed} passed, {untested} untested, {refuted} refuted. This is testing, not proof: what passed may still be wrong."
        ));
        if refuted == 0 {
            return summary;
        }
        say(Error::new(format!("found {refuted} counterexample{}", if refuted == 1 { "" } else { "s" })));
        Err(Failure::Reported)
    }
}

fn findings(path: &Path, base: &Scope, settings: &Settings) -> Result<Vec<Finding>, Error> {
    let (source, mut scope) = (Source::read(path)?, base.clone());
    let declared = scope.use_file(source.0.clone()).and_then(|_| declared_instructions(&scope, &source.0));
    let error = |fault| Error::showing(fault, &scope.sources());
    let (declared, mut findings) =
        (declared.map_err(error)?, test_rules(base, &source.0, settings).map_err(error)?);
    for declaration in declared.iter().filter(|each| source.0.contains(each.span)) {
        let wide = Isa::available().filter(|&isa| isa != Isa::Portable);
        let processors: Vec<_> =
            wide.map(|isa| Processor { isa, needs: &declaration.needs, source: &source }).collect();
        let machines: Vec<_> = processors.iter().map(|processor| processor as &dyn Machine).collect();
        let name = format!("instruction {}", declaration.mnemonic.as_str());
        findings.push(Finding::new(
            name,
            &source.0,
            declaration.span,
            test_instruction(declaration, &machines, settings),
        ));
    }
    findings.sort_by_key(|finding| finding.line);
    Ok(findings)
}

/// This processor, running code for one instruction set.
struct Processor<'a> {
    isa: Isa,
    needs: &'a [String],
    source: &'a Source,
}

impl Machine for Processor<'_> {
    fn name(&self) -> String {
        format!("--isa {}", self.isa.name())
    }

    fn compile(&self, typed: &risec_rise::Program) -> Result<Native<'_>, String> {
        let options = Options { isa: self.isa, strict_float: true, ..Options::default() };
        let features = options.target().features;
        if let Some(feature) = self.needs.iter().find(|feature| !features.contains(feature)) {
            return Err(format!("this processor lacks the feature `{feature}`"));
        }
        let selected = risec_codegen::select_instructions(typed, self.isa, options.extensions)
            .map_err(|fault| fault.message)?;
        if selected.body.find(&mut |term| matches!(term.kind(), Kind::Prim(Prim::Instruction(_)))).is_none() {
            return Err("no form of it runs on this processor".into());
        }
        let message = |error: Error| error.message().to_owned();
        let program = Program { source: self.source.clone(), typed: typed.clone() };
        let kernel = Strategy::new("id")
            .and_then(|as_it_is| program.compile(&as_it_is, &Sizes::default(), options))
            .map_err(message)?;
        let pool = Pool::new(Some(1)).map_err(|error| error.to_string())?;
        let run = move |inputs: &[Vec<u8>]| {
            let mut arrays = Vec::new();
            for (slot, bytes) in kernel.inputs().iter().zip(inputs) {
                let mut array = Array::zeroed(slot.element(), slot.shape().to_vec())?;
                array.bytes_mut().copy_from_slice(bytes);
                arrays.push(array);
            }
            let results = kernel.run(&pool, &arrays.iter().map(Input::from).collect::<Vec<_>>())?;
            Ok(results.iter().map(|result| result.bytes().to_vec()).collect())
        };
        Ok(Box::new(move |inputs| run(inputs).map_err(message)))
    }
}
