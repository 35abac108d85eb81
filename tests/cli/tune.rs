//! `risec tune`. No test here depends on which candidate is quicker.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use expect_test::expect;

use super::interrupt::{interrupt, interruptible};
use super::session::{folder, replay, replay_in, shell};

#[test]
fn candidates_that_fail_or_disagree_are_discarded() {
    let folder = folder();
    folder.write(
        "open.elv",
        "-- Only 4 is right.\nlet wrong = rule map(f, xs) -> map(fun(x => x), xs)\n\
         let main = let width = tunable \"Width\" [0, 4, 5] in if width == 5 then wrong else vectorize width\n",
    );
    replay_in(
        &folder,
        expect![[r#"
            $ risec tune double.rise --size n=64 -s open.elv --verify -o best.elv 2>log; grep -o 'timed.*disagreed' log
            timed 1 candidates; 1 failed and 1 disagreed
            $ grep -c 'warning: {Width: 5} is discarded' log
            1
            $ cat best.elv
            -- Only 4 is right.
            let wrong = rule map(f, xs) -> map(fun(x => x), xs)
            let main = let width = tunable "Width" [0, 4, 5] in if width == 5 then wrong else vectorize width

            let tuning = {Width: 4}
            $ risec run double.rise -s best.elv xs=[1,2,3]
            [2,4,6]
            $ risec tune double.rise --size n=64 -s best.elv 2>/dev/null | cmp - best.elv
        "#]],
    );
}

#[test]
fn a_strategy_with_nothing_to_tune_is_refused() {
    replay(expect![[r#"
        $ risec tune double.rise --size n=64 -s parallel
        error: this strategy leaves no parameter open on this program; `tunable` does that
        [exit 1]
        $ risec tune double.rise --size n=64 -o double.rise 2>/dev/null
        [exit 2]
    "#]]);
}

#[test]
fn the_library_leaves_parameters_open() {
    let folder = folder();
    let tuned = shell(&folder, "risec tune matmul.rise --size m=9,k=9,n=9 -s matmul.fast --seconds 0");
    assert_eq!(
        tuned.stdout,
        "let main = matmul.fast\n\nlet tuning = {BlockKiB: 0, Depth: 0, Rows: 0, Vectors: 0}\n"
    );
}

/// A file as the first release wrote it. Its parameters must keep their effect.
#[test]
fn a_stored_tuning_sets_the_tile() {
    let folder = folder();
    folder.write(
        "stored.elv",
        "let main = auto\n\nlet tuning = {BlockKiB: 64, Depth: 64, Rows: 5, Vectors: 1}\n",
    );
    let nest = shell(
        &folder,
        "risec show matmul.rise --size m=100,k=256,n=64 -s stored.elv --isa avx2 --stage outline",
    );
    for line in ["unrolled ii in 0..5", "vector ji in 0..8", "for ko in 0..4"] {
        assert!(nest.stdout.contains(line), "no `{line}` in\n{nest}");
    }
}

#[test]
fn an_interrupt_keeps_the_best_so_far() {
    let folder = folder();
    let arguments = "tune matmul.rise --size m=64,k=64,n=64 --seconds 100 -o best.elv".split(' ');
    let mut child = interruptible(&folder).args(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().contains("{BlockKiB: 0"));
    interrupt(&child);
    assert!(lines.last().unwrap().starts_with("timed "));
    assert!(child.wait().unwrap().success());
    assert!(fs::read_to_string(folder.path().join("best.elv")).unwrap().contains("let tuning = {"));
    assert_eq!(shell(&folder, "risec run matmul.rise -s best.elv a=[[2]] b=[[3]]").stdout, "[[6.0]]\n");
}
