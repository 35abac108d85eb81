use expect_test::expect;

use crate::session::{folder, replay, shell};

#[test]
fn names_come_with_their_types_and_doc_comments() {
    replay(expect![[r#"
        $ risec list lanesof
        -- strategies/prelude/lowering.elv
        lanesOf : Number -> Number
            How many elements of the given bytes fill a vector register.
        $ risec list spread --use threads.elv --json | grep -v type
        [
          {
            "doc": "",
            "file": "threads.elv",
            "name": "spread",
          }
        ]
        $ risec list 'equal up to nothing'
        error: no name, doc comment or file contains `equal up to nothing`
        [exit 1]
    "#]]);
}

#[test]
fn the_whole_list_has_builtins_and_modules_but_nothing_private() {
    let listed: Vec<serde_json::Value> =
        serde_json::from_str(&shell(&folder(), "risec list --json").stdout).unwrap();
    let names: Vec<_> = listed.iter().map(|entry| entry["name"].as_str().unwrap()).collect();
    assert!(["one", "mapFusion", "matmul.fast"].iter().all(|name| names.contains(name)));
    assert!(!names.iter().any(|name| name.starts_with('_') || name.contains("._")));
}

#[test]
fn bash_completes_commands_and_options() {
    let complete = "risec completions bash > script; bash -c '. ./script; COMP_WORDS=(risec ver); COMP_CWORD=1; \
        _risec risec ver risec; echo $COMPREPLY; COMP_WORDS=(risec fmt --ch); COMP_CWORD=2; _risec risec --ch fmt; echo $COMPREPLY'";
    assert_eq!(shell(&folder(), complete).to_string(), "verify\n--check\n");
    for other in ["zsh", "fish", "elvish", "powershell"] {
        assert!(shell(&folder(), &format!("risec completions {other}")).stdout.contains("strict-float"));
    }
}
