//! Runs the commands and examples of the README and of `docs/`.
//!
//! - A RISE or ELEVATE block must pass `risec check`. It is saved under the last file name before it.
//!   A line `name : type` in it must be one that `--types` prints.
//! - In a `console` block, each `$` line must print what follows it.
//! - An indented `risec` or `cc` line without placeholders must succeed, and print what "prints `..`"
//!   after it says. A C block is saved as `main.c`.

use std::fs;
use std::path::Path;

use regex_lite::Regex;

use super::shipped;
use crate::folder::Folder;
use crate::session::shell;

/// Tests that know more about these pages run their examples.
const TESTED_ELSEWHERE: [&str; 7] = [
    "hardware.md",
    "ornaments.md",
    "python.md",
    "rust.md",
    "sketches.md",
    "strategy-types.md",
    "type-analysis.md",
];

struct Block<'a> {
    language: &'a str,
    code: String,
    before: &'a str,
    after: &'a str,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let pattern = Regex::new(r"(?m)^```(\w*)\n((?s).*?)^```\n|^\n((?:    .*\n)(?:\n*    .*\n)*)").unwrap();
    let mut end = 0;
    let block = |found: regex_lite::Captures| {
        let whole = found.get(0).unwrap().range();
        let (before, after) =
            (&page[std::mem::replace(&mut end, whole.end)..whole.start], &page[whole.end..]);
        if let Some(language) = found.get(1) {
            return Block { language: &page[language.range()], code: found[2].into(), before, after };
        }
        let code: String =
            found[3].lines().map(|line| format!("{}\n", line.get(4..).unwrap_or_default())).collect();
        let language = match code.split(' ').next() {
            Some("let" | "---") => "elevate",
            Some("def") => "rise",
            _ => "",
        };
        Block { language, code, before, after }
    };
    pattern.captures_iter(page).map(block).collect()
}

/// A page's scratch folder, and what has gone wrong in it.
struct Reader {
    folder: Folder,
    runs: usize,
    faults: Vec<String>,
}

impl Reader {
    fn new() -> Self {
        let folder = Folder::new();
        for path in [
            shipped::files("benchmarks", "rise"),
            shipped::files("benchmarks", "elv"),
            shipped::files("strategies", "elv"),
        ]
        .concat()
        {
            let copy = folder.path().join(path.strip_prefix(shipped::root()).unwrap());
            fs::create_dir_all(copy.parent().unwrap()).and_then(|()| fs::copy(&path, &copy)).unwrap();
        }
        Self { folder, runs: 0, faults: Vec::new() }
    }

    fn read(&mut self, block: &Block) {
        match block.language {
            "rise" => self.example(block, "rise"),
            "elevate" => self.example(block, "elv"),
            "console" => {
                format!("\n{}", block.code).split("\n$ ").skip(1).for_each(|exchange| self.exchange(exchange))
            }
            "c" => self.folder.write("main.c", &block.code),
            "" | "sh" => self.commands(block),
            _ => {}
        }
    }

    fn example(&mut self, block: &Block, extension: &str) {
        let names = Regex::new(&format!(r"`([\w-]+\.{extension})`")).unwrap();
        let name = names
            .captures_iter(block.before)
            .last()
            .map_or(format!("example.{extension}"), |found| found[1].into());
        let typing = Regex::new(r"(?m)^\w+ : .*\n").unwrap();
        self.folder.write(&name, &*typing.replace_all(&block.code, ""));
        for line in typing.find_iter(&block.code).map(|found| found.as_str()) {
            let printed = shell(&self.folder, &format!("risec check {name} --types")).to_string();
            self.record(printed.contains(line), line, &printed);
        }
        // A transcript that follows shows what is to be said of the example, which may be an error.
        if !block
            .after
            .split("```")
            .nth(1)
            .is_some_and(|next| next.starts_with("console") && next.contains(&name))
        {
            self.succeed(&format!("risec check {name}"), None);
        }
    }

    fn commands(&mut self, block: &Block) {
        let placeholder = Regex::new(r" \[?[A-Z]{4,}|\w\|\w").unwrap();
        let printed =
            block.after.trim_start().strip_prefix("prints `").and_then(|rest| rest.split('`').next());
        for line in block.code.replace("\\\n", " ").replace("cargo run --release --", "risec").lines() {
            if (line.starts_with("risec ") || line.starts_with("cc ")) && !placeholder.is_match(line) {
                self.succeed(line, printed);
            }
        }
    }

    fn succeed(&mut self, line: &str, printed: Option<&str>) {
        let answer = shell(&self.folder, line);
        let is_right =
            answer.status == Some(0) && printed.is_none_or(|printed| answer.stdout.trim_end() == printed);
        self.record(is_right, line, &answer.to_string());
    }

    fn exchange(&mut self, exchange: &str) {
        let (line, printed) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let found = shell(&self.folder, &format!("({line}) 2>&1")).stdout;
        // How many terms `verify` needs varies with every change to its generator.
        let counts = Regex::new(r"\d+ instances").unwrap();
        let is_right = counts.replace_all(found.trim_end(), "") == counts.replace_all(printed.trim_end(), "");
        self.record(is_right, line, &found);
    }

    fn record(&mut self, is_right: bool, line: &str, output: &str) {
        self.runs += 1;
        self.faults.extend((!is_right).then(|| format!("$ {line}\n{output}")));
    }
}

fn pages() -> impl Iterator<Item = (String, std::path::PathBuf)> {
    let paths = [shipped::root().join("README.md")].into_iter().chain(shipped::files("docs", "md"));
    paths.map(|path| (fs::read_to_string(&path).unwrap(), path))
}

fn name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

#[test]
fn commands_and_examples_work_as_written() {
    let (mut runs, mut faults) = (0, Vec::new());
    for (page, path) in pages().filter(|(_, path)| !TESTED_ELSEWHERE.contains(&name(path))) {
        let mut reader = Reader::new();
        blocks(&page).iter().for_each(|block| reader.read(block));
        runs += reader.runs;
        faults.extend(reader.faults.iter().map(|fault| format!("{}: {fault}", name(&path))));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(runs >= 15, "only {runs} examples were found");
}
