//! Libraries, their index, and how names are found.

use expect_test::expect;
use risec_elevate::{Library, LibraryFile, Scope, builtins};

use crate::{SUM, brief, run, table, types};

const FILES: [LibraryFile; 3] = [
    LibraryFile {
        path: "a.elv",
        module: None,
        text: "--- Two\n--- lines.\nlet auto = auto.helper ; _own let _own = minus",
    },
    LibraryFile { path: "b.elv", module: None, text: "let minus = rule a + b -> a - b let _own = 1" },
    LibraryFile {
        path: "auto.elv",
        module: Some("auto"),
        text: "let helper = _swap let _swap = rule a + b -> b + a",
    },
];

fn restored() -> &'static Library {
    let index = Library::from_sources(&FILES).unwrap().index();
    Box::leak(Box::new(Library::from_index(&FILES, index.leak()).unwrap()))
}

#[test]
fn names_resolve_across_files() {
    let file = "let minus = rule a + b -> a * b let min = minus";
    table(
        &["auto", "auto.helper ; min", "auto._swap", "_own", "auto.helpr", "matmul.fast", "helper"],
        |strategy| {
            run(&mut Scope::new(restored()), file, strategy, SUM).unwrap_or_else(|error| brief(&error))
        },
        expect![[r#"
            auto
                b - a
            auto.helper ; min
                b * a
            auto._swap
                `_swap` is private to the module `auto`
            _own
                unknown name `_own`
            auto.helpr
                the module `auto` has no `helpr`
                  did you mean `helper`?
            matmul.fast
                unknown module `matmul`
                  a record's fields start with a capital
            helper
                unknown name `helper`
        "#]],
    );
}

#[test]
fn doc_comments_stay_with_their_definitions() {
    let definitions = restored().definitions();
    assert_eq!(definitions.get(definitions.find("auto").unwrap()).doc(), "Two\nlines.");
    assert_eq!(definitions.get(definitions.find("minus").unwrap()).doc(), "");
}

#[test]
fn a_broken_library_is_reported_with_its_source() {
    let file = LibraryFile { path: "bad.elv", module: None, text: "let a = 1 + \"b\"" };
    assert!(Library::from_sources(&[file]).err().unwrap().contains("bad.elv:1:13"));
}

#[test]
fn every_builtin_has_a_type_and_is_in_the_manual() {
    let manual = include_str!("../../../../docs/elevate.md");
    for builtin in builtins() {
        assert!(types(&format!("let it = {}", builtin.name)).starts_with("it : "));
        assert!(manual.contains(&format!("| `{}` |", builtin.name)), "{}", builtin.name);
    }
}
