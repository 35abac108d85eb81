//! The examples of `docs/sketches.md`. `UPDATE_EXPECT=1` rewrites their output.

use std::path::Path;
use std::process::Command;

use expect_test::expect_file;

use super::kit::folder;
use crate::folder::RISEC;

/// A block that starts with `-- NAME` is a file, and one that starts with `$ risec` is a command and its output.
#[test]
fn the_examples_print_what_the_page_says() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/sketches.md");
    let (page, folder) = (std::fs::read_to_string(&path).unwrap(), folder());
    let (mut commands, time) = (0, regex_lite::Regex::new(r"  \([0-9.]+ .?s\)").unwrap());
    let blocks = page.split("\n\n").map(|block| {
        let first = block.lines().next().unwrap_or_default();
        if let Some(name) = first.strip_prefix("    -- ") {
            folder.write(name, block);
        }
        let Some(words) = first.strip_prefix("    $ risec ") else { return block.to_owned() };
        commands += 1;
        let answer =
            folder.run(Command::new("sh").args(["-c", &format!("\"$0\" {words}"), RISEC])).to_string();
        let answer = time.replace_all(&answer, "");
        let lines = answer.lines().filter(|line| !line.is_empty());
        lines.fold(first.to_owned(), |text, line| format!("{text}\n    {}", line.trim_end()))
    });
    expect_file![path].assert_eq(&blocks.collect::<Vec<_>>().join("\n\n"));
    assert!(commands >= 6);
}
