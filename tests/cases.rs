//! Runs the cases in `tests/cases/*.toml` through the command, on every instruction set that runs here.
//!
//! A case has a `name`, a `program`, a strategy file `use` or both, and optional `inputs`, `flags`
//! and `strategies` (by default `lower`). Then one of:
//!
//! - `expect`: the JSON that `run` prints, from the interpreter and under each strategy. Those in
//!   `may_refuse` may exit 1 instead.
//! - `error`: a pattern that the message of `run` must match.
//! - `verdict`: what `check` says, `ok`, `warning` or `error`, or several joined by `|`.
//!
//! `CASE=text` runs only the cases whose file or name contains the text.

#[path = "cli/folder.rs"]
mod folder;

use std::process::Command;
use std::{env, fs, thread};

use folder::{Answer, Folder, RISEC};
use regex_lite::Regex;
use risec::Isa;
use toml::{Table, Value};

const KEYS: [&str; 10] =
    ["name", "program", "use", "inputs", "flags", "strategies", "may_refuse", "expect", "error", "verdict"];

struct Case {
    title: String,
    fields: Table,
}

impl Case {
    fn text(&self, key: &str) -> Option<&str> {
        self.fields.get(key).map(|value| value.as_str().unwrap())
    }

    fn list(&self, key: &str) -> Vec<&str> {
        let items = self.fields.get(key).into_iter().flat_map(|value| value.as_array().unwrap());
        items.map(|item| item.as_str().unwrap()).collect()
    }

    fn faults(&self) -> Vec<String> {
        let folder = Folder::new();
        folder.write("case.rise", self.text("program").unwrap_or_default());
        folder.write("case.elv", self.text("use").unwrap_or_default());
        let faults = self.commands().into_iter().filter_map(|(words, may_refuse)| {
            let answer = folder.run(Command::new(RISEC).args(&words));
            let fault = self.judge(&answer, may_refuse).err()?;
            Some(format!("{}: {fault}\n$ risec {}\n{answer}", self.title, words.join(" ")))
        });
        faults.collect()
    }

    /// Each command line, and whether it may be refused.
    fn commands(&self) -> Vec<(Vec<&str>, bool)> {
        let is_check = self.text("verdict").is_some();
        if is_check && self.text("program").is_none() {
            return vec![(vec!["check", "case.elv"], false)];
        }
        let mut start = vec![if is_check { "check" } else { "run" }, "case.rise"];
        start.extend(self.list("inputs").into_iter().chain(self.list("flags")));
        start.extend(self.text("use").iter().flat_map(|_| ["--use", "case.elv"]));
        let required =
            if self.fields.contains_key("strategies") { self.list("strategies") } else { vec!["lower"] };
        let required = required.into_iter().map(|strategy| (strategy, false));
        let mut commands = Vec::new();
        for (strategy, may_refuse) in
            required.chain(self.list("may_refuse").into_iter().map(|text| (text, true)))
        {
            for isa in Isa::available() {
                commands.push(([&start[..], &["-s", strategy, "--isa", isa.name()]].concat(), may_refuse));
            }
        }
        if self.text("expect").is_some() {
            commands.push(([&start[..], &["--interpret"]].concat(), false));
        }
        commands
    }

    fn judge(&self, answer: &Answer, may_refuse: bool) -> Result<(), String> {
        let require = |holds: bool, fault: String| if holds { Ok(()) } else { Err(fault) };
        require(matches!(answer.status, Some(0 | 1)), "it crashed, hung or was misused".into())?;
        require(!answer.stderr.contains("internal error"), "it met a bug".into())?;
        require(!answer.stderr.contains("syntax error"), "it did not parse".into())?;
        let is_refused = answer.status == Some(1);
        if let Some(verdicts) = self.text("verdict") {
            let is_warned = answer.stderr.lines().any(|line| line.starts_with("warning"));
            let verdict =
                [(is_refused, "error"), (is_warned, "warning"), (true, "ok")].into_iter().find(|it| it.0);
            let is_listed = verdicts.split('|').any(|listed| verdict == Some((true, listed)));
            return require(is_listed, format!("the verdict should be {verdicts}"));
        }
        if let Some(pattern) = self.text("error") {
            let message = Regex::new(r"(?m)^\s*\d+\s*\|.*$").unwrap().replace_all(&answer.stderr, "");
            let matches = Regex::new(&format!("(?i){pattern}")).unwrap().is_match(&message);
            return require(is_refused && matches, format!("it should fail with {pattern:?}"));
        }
        let expected = self.text("expect").expect("a case has `expect`, `error` or `verdict`");
        require(
            if is_refused { may_refuse } else { same_json(&answer.stdout, expected) },
            format!("expected {expected}"),
        )
    }
}

/// Integers must be equal, and a number written as a float must be within a millionth.
fn same_json(got: &str, wanted: &str) -> bool {
    let token = Regex::new(r"[\[\],]|[^\[\],\s]+").unwrap();
    let [got, wanted] =
        [got, wanted].map(|text| Vec::from_iter(token.find_iter(text).map(|found| found.as_str())));
    let same = |(got, wanted): (&&str, &&str)| match (got.parse::<f64>(), wanted.parse::<f64>()) {
        _ if got == wanted => true,
        (Ok(value), _) if wanted.parse::<i128>().is_ok() => {
            got.contains(['.', 'e']) && wanted.parse() == Ok(value)
        }
        (Ok(got), Ok(wanted)) => wanted.is_finite() && (got - wanted).abs() <= 1e-6 * wanted.abs(),
        _ => false,
    };
    got.len() == wanted.len() && got.iter().zip(&wanted).all(same)
}

fn load_cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/cases")).unwrap() {
        let entry = entry.unwrap();
        let file: Table = fs::read_to_string(entry.path()).unwrap().parse().unwrap();
        for fields in file["case"].as_array().unwrap().iter().filter_map(Value::as_table) {
            let title = format!("{}: {}", entry.file_name().display(), fields["name"].as_str().unwrap());
            assert!(fields.keys().all(|key| KEYS.contains(&key.as_str())), "{title} has an unknown key");
            cases.push(Case { title, fields: fields.clone() });
        }
    }
    let filter = env::var("CASE").unwrap_or_default();
    cases.retain(|case| case.title.contains(&filter));
    cases
}

#[test]
fn every_case_holds() {
    let cases = load_cases();
    assert!(!cases.is_empty());
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let faults: Vec<_> = thread::scope(|scope| {
        let share = |first| cases.iter().skip(first).step_by(threads).flat_map(Case::faults);
        let workers: Vec<_> =
            (0..threads).map(share).map(|share| scope.spawn(|| Vec::from_iter(share))).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    assert!(faults.is_empty(), "{} commands went wrong:\n\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn the_comparison_is_strict_where_it_should_be() {
    assert!(same_json("[5.0, NaN, 0.3333333]", "[5,NaN,0.33333334]"));
    for (got, wanted) in [("9007199254740992", "9007199254740993"), ("[[1],2]", "[1,[2]]"), ("1", "Infinity")]
    {
        assert!(!same_json(got, wanted));
    }
}
