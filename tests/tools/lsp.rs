use expect_test::{Expect, expect};
use serde_json::{Value, json};

use super::client::Client;
use crate::session::{folder, replay};

const PROGRAM: &str = "-- The inner product.\n\
    def dot(xs, ys) = zip(xs, ys) |> map(fun((x, y) => x * y)) |> reduce(add, 0)\n\
    def main(a: m.k.f32, b: k.f32) =\n  let scale = f32(k) in a |> map(fun(row => dot(row, b) / scale))\n";

const SCHEDULE: &str = "--- Half, rounded down.\nlet _half n = n / 2\n\
    let chunk n = rule map(f, xs) -> join(map(map(f), split($n, xs))) where lengthOf xs % n == 0\n\
    let pick t = match t with <`fst(p)` => p | other => let t = other in t>\n\
    let main = describe \"😀\" (chunk (lanesOf (_half 8))) <+ matmul.fast\n";

fn hovers(client: &mut Client, markers: &[&str], expected: Expect) {
    let show = |marker: &&str| {
        let text = client.ask("hover", marker)["contents"]["value"].as_str().unwrap_or("nothing").to_owned();
        format!(
            "{marker} => {}\n",
            text.lines().filter(|line| !line.starts_with("```")).collect::<Vec<_>>().join(" / ")
        )
    };
    expected.assert_eq(&markers.iter().map(show).collect::<String>());
}

/// The file's name and the start of the text at each definition.
fn definitions(client: &mut Client, text: &str, markers: &[&str], expected: Expect) {
    let cache = client.folder.path().canonicalize().unwrap();
    let show = |marker: &&str| {
        let location = client.ask("definition", marker);
        let Some(uri) = location["uri"].as_str() else { return format!("{marker} => nothing\n") };
        let path = std::path::Path::new(uri.strip_prefix("file://").unwrap());
        let is_on_disk = path.canonicalize().is_ok_and(|path| path.starts_with(&cache));
        let text = if is_on_disk { std::fs::read_to_string(path).unwrap() } else { text.to_owned() };
        let [line, column] =
            ["line", "character"].map(|key| location["range"]["start"][key].as_u64().unwrap() as usize);
        let rest = &text.lines().nth(line).unwrap()[column..];
        let shown = if is_on_disk {
            rest.split([' ', '(', ':']).next().unwrap()
        } else {
            &rest[..rest.len().min(12)]
        };
        format!("{marker} => {}: {}\n", path.file_name().unwrap().display(), shown.trim_end())
    };
    expected.assert_eq(&markers.iter().map(show).collect::<String>());
}

fn summary(diagnostics: &Value) -> String {
    let line = |fault: &Value| {
        let (start, end) = (&fault["range"]["start"], &fault["range"]["end"]);
        let place = format!("{}:{}-{}", start["line"], start["character"], end["character"]);
        format!("{place} severity {} {}", fault["severity"], fault["message"])
    };
    diagnostics.as_array().unwrap().iter().map(line).collect()
}

#[test]
fn diagnostics_follow_each_change_in_both_languages() {
    let mut client = Client::start();
    let seen = [
        client.open("a.rise", "def main(x: f32) = x +"),
        client.change("-- 😀\r\ndef main(xs: n.f32) =\r\n  xs |> mapp(neg)"),
        client.change("def helper(x) = fst(x) + x"),
        client.change("def helper(x) = x"),
        client.change(PROGRAM),
        client.open("a.elv", "let main = describe \"😀\" mapFusoin"),
        client.change(SCHEDULE),
    ];
    expect![[r#"
        [0:22-22 severity 1 "syntax error: expected an expression, found the end of the text"]
        [2:8-12 severity 1 "unknown name `mapp`\ndid you mean `map`?"]
        [0:25-26 severity 1 "mismatched types: expected `{number}`, found `({number}, _)`\nthis is an argument of `add`"]
        []
        []
        [0:25-34 severity 1 "unknown name `mapFusoin`\ndid you mean `mapFusion`?"]
        []
    "#]].assert_eq(&seen.map(|diagnostics| format!("[{}]\n", summary(&diagnostics))).concat());

    let unknown = client.change(r#"let i = instruction "vpnothing" "u8 -> u8" ["avx2"] `fun(a => a)`"#);
    assert!(summary(&unknown).contains("vpnothing"), "{unknown}");
    let twice = client.change("let a = id\nlet a = id");
    assert_eq!(twice[0]["relatedInformation"][0]["message"], "first here");
    let range = json!({"start": {"line": 1, "character": 4}, "end": {"line": 1, "character": 5}});
    let document = json!({"uri": "file:///a.elv", "version": 2});
    client.notify(
        "textDocument/didChange",
        json!({"textDocument": document, "contentChanges": [{"range": range, "text": "b"}]}),
    );
    assert_eq!(client.published(), json!([]));
    client.notify("textDocument/didClose", json!({"textDocument": document}));
    assert_eq!(client.published(), json!([]));
}

#[test]
fn rise_names_have_types_and_definitions() {
    let mut client = Client::start();
    client.open("a.rise", PROGRAM);
    let markers = ["dot(row", "main", "y)) |>", "row =>", "scale))", "k) in", "zip", "f32(k", "def"];
    hovers(
        &mut client,
        &markers,
        expect![[r#"
            dot(row => def dot(xs: k.f32, ys: k.f32): f32 / The inner product.
            main => def main(a: m.k.f32, b: k.f32): m.f32
            y)) |> => y : f32
            row => => row : k.f32
            scale)) => scale : f32
            k) in => k : i64 / A size.
            zip => zip(xs, ys: m.u): m.(t, u) / zip : k.f32 -> k.f32 -> k.(f32, f32) / Pairs elements.
            f32(k => f32 / A scalar type, and the cast to it.
            def => nothing
        "#]],
    );
    definitions(
        &mut client,
        PROGRAM,
        &["dot(row", "y)) |>", "scale))", "b) /", "k) in", "zip"],
        expect![[r#"
            dot(row => a.rise: dot(xs, ys)
            y)) |> => a.rise: y) => x * y)
            scale)) => a.rise: scale = f32(
            b) / => a.rise: b: k.f32) =
            k) in => a.rise: k.f32, b: k.
            zip => primitives.txt: zip
        "#]],
    );
}

#[test]
fn elevate_names_have_types_and_lead_into_the_library() {
    let mut client = Client::start();
    client.open("a.elv", SCHEDULE);
    let markers = ["_half 8", "lanesOf", "lengthOf", "xs % n", "join"];
    hovers(
        &mut client,
        &markers,
        expect![[r#"
        _half 8 => _half : Number -> Number / Half, rounded down.
        lanesOf => lanesOf : Number -> Number / How many elements of the given bytes fill a vector register.
        lengthOf => lengthOf : Rise -> Number / The length of an array or vector, or the bound of an index. Any other term is an error.
        xs % n => xs : Rise
        join => join(rows: p.q.t): (p * q).t / Undoes split.
    "#]],
    );
    let markers =
        ["_half 8", "lanesOf", "fast", "n, xs", "xs % n", "p |", "other in", "t>", "split", "lengthOf"];
    definitions(
        &mut client,
        SCHEDULE,
        &markers,
        expect![[r#"
        _half 8 => a.elv: _half n = n
        lanesOf => lowering.elv: lanesOf
        fast => matmul.elv: fast
        n, xs => a.elv: n = rule map
        xs % n => a.elv: xs) -> join(
        p | => a.elv: p)` => p | o
        other in => a.elv: other => let
        t> => a.elv: t = other in
        split => primitives.txt: split
        lengthOf => nothing
    "#]],
    );

    let before = client.ask("hover", "chunk (");
    assert!(before["contents"]["value"].as_str().unwrap().contains("\n  map("), "no path in {before}");
    assert!(before["contents"]["value"].as_str().unwrap().contains("chunk : Number -> "), "{before}");
    assert_ne!(client.change(&format!("{SCHEDULE}let broken = (")), json!([]));
    assert_eq!(client.ask("hover", "chunk ("), before);
}

#[test]
fn used_files_are_in_scope() {
    let mut client = Client::spawn(folder(), &["--stdio", "--use", "threads.elv"]).initialised();
    assert_eq!(client.open("a.elv", "let main = spread"), json!([]));
    definitions(
        &mut client,
        "",
        &["spread"],
        expect![[r#"
        spread => threads.elv: spread
    "#]],
    );
}

#[test]
fn completion_and_formatting() {
    let mut client = Client::start();
    client.open("a.elv", "let mine=id\r\nlet main = matmul.fa ;");
    let items = client.ask("completion", " ;");
    let item = |name: &str| items.as_array().unwrap().iter().find(|item| item["label"] == name).unwrap();
    assert_eq!(item("matmul.fast")["textEdit"]["range"]["start"], json!({"line": 1, "character": 11}));
    assert_eq!(item("mine")["textEdit"]["newText"], "mine");
    assert_eq!(client.ask("formatting", ""), Value::Null);
    client.change("let mine=id\r\n");
    let whole = json!({"start": {"line": 0, "character": 0}, "end": {"line": 1, "character": 0}});
    assert_eq!(client.ask("formatting", ""), json!([{"range": whole, "newText": "let mine = id\r\n"}]));
}

#[test]
fn every_prefix_of_a_text_is_answered() {
    let mut client = Client::start();
    for (name, text) in [("a.rise", PROGRAM), ("a.elv", SCHEDULE)] {
        client.open(name, "");
        for (end, _) in text.char_indices().step_by(2) {
            client.change(&text[..end]);
            let last_word = text[..end].rsplit([' ', '(']).next().unwrap();
            for method in ["hover", "definition", "formatting"] {
                client.ask(method, last_word);
            }
        }
    }
}

#[test]
fn bad_messages_get_errors_and_the_server_goes_on() {
    let code = |response: Value| response["error"]["code"].as_i64().unwrap();
    let mut client = Client::spawn(folder(), &[]);
    assert_eq!(code(client.request("textDocument/hover", json!({}))), -32002);
    let mut client = client.initialised();
    client.send("{ not json");
    assert_eq!(code(client.receive()), -32700);
    assert_eq!(code(client.request("textDocument/rename", json!({}))), -32601);
    assert_eq!(code(client.request("textDocument/hover", json!([1]))), -32602);
    client.notify("textDocument/didChange", json!({"textDocument": {"uri": "file:///unopened.elv"}}));
    assert_eq!(client.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(code(client.request("textDocument/hover", json!({}))), -32600);
    assert_eq!(client.exit(), Some(0));
    replay(expect![[r#"
        $ risec lsp < /dev/null
        error: the editor left without asking for a shutdown
        [exit 1]
        $ printf 'Content-Length: 99999999999999\r\n\r\n' | risec lsp
        error: cannot talk to the editor: a message needs a Content-Length header, within the limit of 67108864 bytes
        [exit 1]
    "#]]);
}
