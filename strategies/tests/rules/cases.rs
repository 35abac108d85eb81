//! The case files, `tests/cases/*.txt`. A line is a keyword and its text. An indented line continues the
//! one above, and a line that starts with `--` is a comment.
//!
//! | Line | Meaning |
//! |---|---|
//! | `given xs: n.f32, ..` | The parameters of the programs that follow |
//! | `def ..` | A RISE definition for the programs that follow |
//! | `term EXPR` | The body of the program for the cases that follow |
//! | `apply STRATEGY` | Starts a case. `strict STRATEGY` does so under `--strict-float` |
//! | `gives EXPR` | Ends it: the result is this body as it loads, up to the names of binders |
//! | `prints TEXT` | Ends it: the result prints like this. For forms that loading would normalise |
//! | `fails` | Ends it: the strategy fails, which an error in a rule does not count as |

use std::fs;
use std::path::Path;

/// How a case ends.
pub enum Expected {
    /// The text of a whole program.
    Gives(String),
    Prints(String),
    Fails,
}

/// A strategy on a program.
pub struct Case {
    /// The file and line of the expectation.
    pub place: String,
    /// The text of a whole program, whose entry is `main`.
    pub program: String,
    pub strategy: String,
    pub strict_float: bool,
    pub expected: Expected,
}

/// The cases of every file in a folder.
pub fn read(folder: &Path) -> Vec<Case> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let name = |path: &Path| path.file_name().unwrap().display().to_string();
    paths.iter().flat_map(|path| parse(&name(path), &fs::read_to_string(path).unwrap())).collect()
}

fn parse(file: &str, text: &str) -> Vec<Case> {
    let (mut definitions, mut parameters, mut body) = (String::new(), String::new(), String::new());
    let (mut cases, mut started) = (Vec::new(), None);
    for (number, line) in joined_lines(text) {
        let place = format!("{file}:{number}");
        let (keyword, rest) = line.split_once(' ').unwrap_or((&line, ""));
        let rest = rest.trim().to_owned();
        let ends_case = matches!(keyword, "gives" | "prints" | "fails");
        assert_eq!(started.is_some(), ends_case, "{place}: a strategy and its result go together");
        let program = |body: &str| format!("{definitions}def main({parameters}) = {body}\n");
        if let Some((strategy, strict_float)) = started.take() {
            let expected = match keyword {
                "gives" => Expected::Gives(program(&rest)),
                "prints" => Expected::Prints(rest),
                _ => Expected::Fails,
            };
            cases.push(Case { place, program: program(&body), strategy, strict_float, expected });
            continue;
        }
        match keyword {
            "given" => parameters = rest,
            "def" => definitions += &format!("{line}\n"),
            "term" => body = rest,
            "apply" | "strict" => started = Some((rest, keyword == "strict")),
            _ => panic!("{place}: unknown keyword `{keyword}`"),
        }
    }
    assert!(started.is_none(), "{file}: the last strategy has no result");
    cases
}

/// Each line with its continuations, and its number.
fn joined_lines(text: &str) -> Vec<(usize, String)> {
    let mut lines: Vec<(usize, String)> = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        match lines.last_mut() {
            _ if line.trim().is_empty() || line.starts_with("--") => {}
            Some((_, above)) if line.starts_with(' ') => *above += &format!(" {}", line.trim()),
            _ => lines.push((number, line.to_owned())),
        }
    }
    lines
}
