//! The manual's examples. A block that starts with `-- NAME` is a file, and a block of `$` lines a
//! session, whose output must be as shown but for times.

use regex_lite::Regex;

use super::kit::read;
use crate::session::{folder, shell};

fn replay(page: &str) {
    let (folder, text, times) = (folder(), read(page), Regex::new(r"[0-9.]+ ms").unwrap());
    let mut sessions = 0;
    for (_, block) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if let Some(name) = block.lines().next().and_then(|line| line.strip_prefix("-- ")) {
            folder.write(name, block);
        } else if block.starts_with("$ ") {
            let commands = block.lines().filter_map(|line| line.strip_prefix("$ "));
            let shown: String = commands.map(|line| format!("$ {line}\n{}", shell(&folder, line))).collect();
            let shown = shown.replace("[exit 1]\n", "");
            assert!(
                times.replace_all(&shown, "") == times.replace_all(block, ""),
                "{page} should show:\n{shown}"
            );
            sessions += 1;
        }
    }
    assert!(sessions > 0);
}

#[test]
fn the_examples_of_strategy_types_run_as_shown() {
    replay("docs/strategy-types.md");
}

#[test]
fn the_examples_of_type_analysis_run_as_shown() {
    replay("docs/type-analysis.md");
}

#[test]
fn the_examples_of_ornaments_run_as_shown() {
    replay("docs/ornaments.md");
}
