use std::fs;
use std::sync::Arc;

use expect_test::{Expect, expect};
use fastrand::Rng;
use regex_lite::Regex;
use risec_editor::{Language, format};
use risec_elevate::{Library, LibraryFile};
use risec_rise::Source;

use super::shipped;
use crate::folder::Folder;
use crate::session::{replay_in, shell};

fn formatted(text: &str, language: Language) -> Option<String> {
    let run = |text: &str| format(&Arc::new(Source::new("text", text)), language).ok();
    let once = run(text)?;
    assert_eq!(run(&once).as_ref(), Some(&once), "formatting again changed it; the first text was\n{text}");
    assert!(
        once.split_whitespace().collect::<String>() == text.split_whitespace().collect::<String>(),
        "{text}"
    );
    Some(once)
}

fn check(language: Language, text: &str, expected: Expect) {
    expected.assert_eq(&formatted(text, language).unwrap());
}

#[test]
fn rise_is_spaced_and_indented_and_keeps_its_comments() {
    let text = "\n\n-- été  \ndef  scale ( xs,k )=xs|>map(fun (x=>-k*x- -1e-3))   -- why\n\n\n\n\
        def main(a :3.3.f32,b:(n+2).f32)=\n\t\tlet s=\na[0] [1] in\n-- next\nif s<0 then\nb\nelse\n\
        b\n|>map(fun(x=>\nindex.clamp(n,1)\n))\n   -- end";
    check(
        Language::Rise,
        text,
        expect![[r#"
        -- été
        def scale(xs, k) = xs |> map(fun(x => -k * x - -1e-3)) -- why

        def main(a: 3.3.f32, b: (n + 2).f32) =
          let s =
            a[0][1] in
          -- next
          if s < 0 then
            b
          else
            b
              |> map(fun(x =>
                index.clamp(n, 1)
              ))
        -- end
    "#]],
    );
}

#[test]
fn elevate_is_spaced_and_indented_and_keeps_its_comments() {
    let text = "--- Doc.\n  let a n=rule map(f,xs)->\njoin(map(map(f),split( $n,xs )))\nwhere n>0\n<+fail;id@try\n\
        let b t=match t with <\n` f(x) `=>\nf (x).A\n-- other\n|_=>g(x).-A \"a  --  b\"\n>\n\
        let c:<A|r>->{A:Number}=lam x={ A:-1 }";
    check(
        Language::Elevate,
        text,
        expect![[r#"
            --- Doc.
            let a n = rule map(f, xs) ->
              join(map(map(f), split($n, xs)))
              where n > 0
              <+ fail ; id @ try
            let b t = match t with <
                `f(x)` =>
                  f (x).A
              -- other
              | _ => g(x).-A "a  --  b"
              >
            let c: <A | r> -> {A: Number} = lam x = {A: -1}
        "#]],
    );
}

/// Blanks of other lengths, and more or fewer of them around brackets, commas and arrows.
fn disordered(text: &str, rng: &mut Rng) -> String {
    let places = Regex::new(r#"--.*|"(\\.|[^"\\])*"| *(,|=>|<\+|\|>) *| +"#).unwrap();
    let mut blank = |least| ["", " ", "   ", "\t", "\n  ", " -- note\n "][rng.usize(least..6)];
    let replaced = places.replace_all(text, |found: &regex_lite::Captures| match found.get(2) {
        Some(sign) => format!("{}{}{}", blank(0), sign.as_str(), blank(0)),
        None if found[0].starts_with(' ') => blank(1).to_owned(),
        None => found[0].to_owned(),
    });
    replaced.into_owned()
}

#[test]
fn programs_keep_their_meaning() {
    let meaning = |text: &str| risec_rise::load(&Source::new("text", text), "main").unwrap().to_string();
    let mut rng = Rng::with_seed(1);
    for path in shipped::files("benchmarks", "rise") {
        let text = fs::read_to_string(path).unwrap();
        assert_eq!(
            meaning(&formatted(&disordered(&text, &mut rng), Language::Rise).unwrap()),
            meaning(&text)
        );
    }
}

#[test]
fn the_library_keeps_its_syntax_trees_and_doc_comments() {
    let paths = shipped::files("strategies", "elv");
    let layout = Regex::new(r#"Span \{[^}]*\}|text: "(\\.|[^"\\])*"|keeps_term: \w+"#).unwrap();
    let meaning = |texts: &[String]| {
        let files = paths.iter().zip(texts).map(|(path, text)| LibraryFile {
            path: path.to_str().unwrap(),
            module: path
                .file_stem()
                .unwrap()
                .to_str()
                .filter(|_| !path.parent().unwrap().ends_with("prelude")),
            text,
        });
        let library = Library::from_sources(&files.collect::<Vec<_>>()).unwrap();
        let definitions = library.definitions();
        let tree = |id| layout.replace_all(&format!("{:?}", definitions.binding(id).value), "").into_owned();
        definitions.ids().map(|id| (tree(id), definitions.get(id).doc())).collect::<Vec<_>>()
    };
    let texts: Vec<_> = paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let mut rng = Rng::with_seed(2);
    let reformat = |text: &String| formatted(&disordered(text, &mut rng), Language::Elevate).unwrap();
    let reformatted: Vec<_> = texts.iter().map(reformat).collect();
    meaning(&texts).into_iter().zip(meaning(&reformatted)).for_each(|(old, new)| assert_eq!(old, new));
}

#[test]
fn a_damaged_text_is_refused_or_formatted_for_good() {
    let mut rng = Rng::with_seed(3);
    let samples = [
        (
            Language::Rise,
            "def f((a, b)) = if a < -b then [1.5e-3, 0xe - 1][0] else let c = a in c |> (id >> neg)",
        ),
        (
            Language::Elevate,
            "let f r = match r.-A with <{B: -1} => r.+{A: `x[$r]`} | _ => rule a -> a where 1 > 2>",
        ),
    ];
    let mut accepted = 0;
    for (language, sample) in samples.into_iter().cycle().take(3000) {
        let mut text = sample.to_owned();
        let at = rng.usize(..text.len());
        text.replace_range(
            at..at + rng.usize(0..2),
            rng.choice([" ", "\n", "-", "<", ">", "|", ".", "`", "(", ")", "é", "\"", "$", "="]).unwrap(),
        );
        accepted += usize::from(formatted(&text, language).is_some());
    }
    assert!(accepted > 300, "{accepted}");
}

#[test]
fn files_are_checked_then_rewritten_and_a_broken_one_is_left_alone() {
    let folder = Folder::new();
    fs::create_dir_all(folder.path().join("src/.hidden")).unwrap();
    folder.write("src/a.rise", "-- sum\ndef main(x:f32)=x+1");
    folder.write("src/b.elv", "let main = unknown ; id\n");
    folder.write("src/.hidden/c.elv", "let  main");
    folder.write("bad.rise", "def  main = (\n");
    replay_in(
        &folder,
        expect![[r#"
            $ risec fmt --check src
            error: src/a.rise:2 is not formatted
            [exit 1]
            $ risec fmt --stdout src/a.rise
            -- sum
            def main(x: f32) = x + 1
            $ risec fmt bad.rise missing.elv src
            error: syntax error: expected an expression, found the end of the text
             --> bad.rise:1:14
              |
            1 | def  main = (
              |              ^
            error: cannot read missing.elv: No such file or directory
            [exit 1]
            $ cat bad.rise src/a.rise
            def  main = (
            -- sum
            def main(x: f32) = x + 1
            $ risec fmt --check src
        "#]],
    );
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let folder = Folder::new();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let cases = [
        (utf16("\u{feff}-- é\r\ndef a=1\r\n"), utf16("\u{feff}-- é\r\ndef a = 1\r\n")),
        (b"-- \xE9\ndef a=1".to_vec(), b"-- \xE9\ndef a = 1\n".to_vec()),
        (b"-- \x83\x85\r\ndef a=1\n".to_vec(), b"-- \x83\x85\ndef a = 1\n".to_vec()),
        ("\u{feff}def a=1\r\n".into(), "\u{feff}def a = 1\r\n".into()),
    ];
    for (old, new) in cases {
        folder.write("a.rise", old);
        assert_eq!(shell(&folder, "risec fmt a.rise").to_string(), "");
        assert_eq!(fs::read(folder.path().join("a.rise")).unwrap(), new);
    }
}

#[test]
fn a_failed_write_leaves_the_file_whole() {
    let (folder, text) = (Folder::new(), format!("def a=1\n{}", "-- filler\n".repeat(1000)));
    folder.write("a.rise", &text);
    let answer = shell(&folder, "ulimit -f 1; risec fmt a.rise");
    assert!(answer.status == Some(1) && answer.stderr.starts_with("error: cannot write a.rise"), "{answer}");
    assert_eq!(fs::read_to_string(folder.path().join("a.rise")).unwrap(), text);
}
