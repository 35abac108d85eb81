//! Damaged declarations give diagnostics, never a panic.

use super::kit::{read, scope, source};

#[test]
fn damaged_declarations_give_diagnostics_that_render() {
    let pages = ["strategy-types", "type-analysis", "ornaments"].map(|page| read(&format!("docs/{page}.md")));
    let examples = pages.iter().flat_map(|page| {
        page.split("```").filter(|block| {
            block.lines().nth(1).is_some_and(|name| name.ends_with(".elv") && name.starts_with("--"))
        })
    });
    let library = ["annotated", "prelude/typeAnalysis", "prelude/shapes"]
        .map(|file| read(&format!("strategies/{file}.elv")));
    let texts: Vec<_> = examples.chain(library.iter().flat_map(|file| file.split("\n\n"))).collect();
    let (mut random, mut refused) = (fastrand::Rng::with_seed(9), 0);
    for _ in 0..super::soundness::rounds(1000) {
        let mut words: Vec<_> =
            random.choice(&texts).unwrap().split_inclusive([' ', '(', '[', '.', '`']).collect();
        let (from, to) = (random.usize(..words.len()), random.usize(..words.len()));
        words[to] =
            random.choice([words[from], words[from], words[from], "", "é", "`", "~", "_ ", "3.5"]).unwrap();
        let (mut scope, text) = (scope(), words.concat());
        match scope.use_file(source(&text)) {
            Ok(checked) => {
                let definitions = scope.definitions();
                let own = definitions.ids().skip(definitions.ids().count() - checked.definitions.len());
                own.for_each(|id| drop(definitions.behaviour(id)));
            }
            Err(error) => {
                let shown = error.render(&scope.sources());
                assert!(shown.contains("user.elv") || shown.contains("<lifted"), "{shown} for {text}");
                refused += 1;
            }
        }
    }
    assert!(refused > 300);
}

#[test]
fn deep_declarations_are_refused() {
    let nests = [
        ("shape S = ", "not ", "Rise"),
        ("type T = ", "1.", "f32"),
        ("type T = ", "1 + ", "1"),
        ("type T = ", "lam a = ", "a"),
        ("type T: ", "* -> ", "* = f32"),
        ("let f t = typecase t with <", "_.", "_ => 1>"),
    ];
    for (start, link, end) in nests {
        let error = scope().use_file(source(&format!("{start}{}{end}", link.repeat(3000)))).unwrap_err();
        assert!(error.message.contains("limit"), "{start}: {}", error.message);
    }
}
