//! Shell sessions in a folder of small programs.

use std::process::Command;

use expect_test::Expect;

use super::folder::{Answer, Folder, RISEC};

const FILES: [(&str, &str); 7] = [
    ("sum.rise", "def main(xs: n.f32) = reduce(add, 0, xs)\n"),
    ("double.rise", "def main(xs: n.i32) = xs |> map(fun(x => 2 * x))\n"),
    ("flip.rise", "def main(a: m.n.f32) = transpose(a)\n"),
    ("pairs.rise", "def main(ps: n.(i64, f32)) = ps |> map(fun((i, x) => (x, i + 1)))\n"),
    ("pick.rise", "def main(xs: n.u8, i: idx(n), keep: bool) = if keep then xs[i] else 0\n"),
    (
        "matmul.rise",
        "def dot(xs, ys) = zip(xs, ys) |> map(fun((x, y) => x * y)) |> reduce(add, 0)\n\
         def main(a: m.k.f32, b: k.n.f32) =\n  a |> map(fun(row => transpose(b) |> map(dot(row))))\n",
    ),
    ("threads.elv", "let spread = rule map(f, xs) -> mapPar(f, xs)\nlet main = spread\n"),
];

pub fn folder() -> Folder {
    let folder = Folder::new();
    FILES.into_iter().for_each(|(name, text)| folder.write(name, text));
    folder
}

/// Runs a line of shell, in which `risec` is the command under test.
pub fn shell(folder: &Folder, line: &str) -> Answer {
    let script = format!("risec() {{ \"$0\" \"$@\"; }}; set -f; {line}");
    folder.run(Command::new("sh").args(["-c", &script, RISEC]))
}

/// Reruns the `$` lines of a transcript, and compares everything else.
pub fn replay_in(folder: &Folder, transcript: Expect) {
    let lines = transcript.data().lines().filter_map(|line| line.trim_start().strip_prefix("$ "));
    let replayed: String = lines.map(|line| format!("$ {line}\n{}", shell(folder, line))).collect();
    transcript.assert_eq(&replayed);
}

pub fn replay(transcript: Expect) {
    replay_in(&folder(), transcript);
}
