//! The `guided` module against the written schedules and the interpreter.

use super::kit::{BLUR, MATMUL, Notes, folder, rewrite, risec};

const PRODUCTS: [&str; 7] =
    ["baseline", "blocking", "vectorized", "permutation", "packing", "cacheBlocks", "parallel"];

fn shown(words: &str, strategy: &str) -> String {
    let answer = risec(&folder(), words, strategy);
    assert_eq!(answer.status, Some(0), "{strategy}: {answer}");
    answer.stdout
}

#[test]
fn each_product_has_the_optimised_loops_of_the_written_schedule() {
    for sizes in ["--size m=1024,n=1024,k=1024", ""] {
        let words = format!("show matmul.rise --stage loops {sizes}");
        for name in PRODUCTS {
            let [found, written] =
                ["guided", "matmul"].map(|module| shown(&words, &format!("{module}.{name}")));
            assert_eq!(found, written, "{name} {sizes}");
        }
    }
}

#[test]
fn each_product_agrees_with_the_interpreter_at_an_uneven_size() {
    for name in PRODUCTS {
        shown("run matmul.rise --size m=33,n=37,k=7 --verify", &format!("guided.{name}"));
    }
    shown("run matmul.rise --size m=2,n=3,k=0 --verify", "guided.parallel");
}

#[test]
fn the_blur_is_separated_as_the_written_schedule_separates_it() {
    let words = "show blur.rise --size h=64,w=100 --stage loops";
    assert_eq!(shown(words, "guided.separatedBlur"), shown(words, "separated.elv"));
    shown("run blur.rise --size h=5,w=21 --verify", "guided.separatedBlur");
}

#[test]
fn no_goal_takes_more_than_three_guides_or_a_large_graph() {
    let goals = PRODUCTS.map(|name| (MATMUL, name)).into_iter().chain([(BLUR, "separatedBlur")]);
    for (program, name) in goals {
        let notes = Notes::default();
        rewrite(program, &format!("guided.{name}"), &notes).unwrap();
        let notes = notes.0.into_inner();
        let searches = notes.iter().filter(|note| note.starts_with("found after"));
        let nodes: Vec<usize> =
            searches.map(|note| note.split(' ').nth(4).unwrap().parse().unwrap()).collect();
        assert!((1..=4).contains(&nodes.len()) && nodes.iter().all(|&n| n < 10_000), "{name}: {nodes:?}");
    }
}

#[test]
fn a_pasted_outline_is_a_sketch() {
    let words = "show matmul.rise --size m=64,n=96,k=16 --stage outline";
    let start = r#"canonicalForm ; nameLoops ["i", "j", "k"]"#;
    let outline = shown(
        words,
        &format!(
            r#"{start} ; arrange ["i", "k", "j"] ; vectorize 8 @ at "j" ; cacheAccumulator @ at "k" ; parallel"#
        ),
    );
    assert!(["buffer acc", "vector lane"].iter().all(|line| outline.contains(line)), "{outline}");
    let lines: Vec<_> = outline.lines().collect();
    let search = format!("{start} ; guided.step [hoistReduce, ..guided.lowering 8] {lines:?}");
    assert_eq!(shown(words, &search), outline);
}
