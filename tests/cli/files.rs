//! Array and source files, in and out.

use expect_test::expect;

use super::session::{folder, replay, replay_in};

#[test]
fn results_read_back_from_every_format() {
    replay(expect![[r#"
        $ risec run flip.rise a=[[1,2,3],[4,5,0.1]] -o a.npy && risec run flip.rise a=a.npy -o a.npy
        $ risec run flip.rise a=a.npy -o a.csv && cat a.csv
        1.0,4.0
        2.0,5.0
        3.0,0.1
        $ risec run flip.rise a=a.csv -o a.npz && risec run flip.rise a=a.npz:result
        [[1.0,4.0],[2.0,5.0],[3.0,0.1]]
        $ risec run pairs.rise ps=[[1,2],[3,4]] -o p.tsv && cat p.tsv
        2.0	2
        4.0	4
        $ risec run pairs.rise ps=p.tsv -o p.npz && risec run pairs.rise ps=p.npz:result
        [[3.0,3],[5.0,5]]
        $ risec run double.rise xs=[1,2] -o ints.npy && risec run sum.rise xs=ints.npy
        6.0
    "#]]);
}

#[test]
fn faulty_files_are_named() {
    replay(expect![[r#"
        $ risec run flip.rise a=[[0.5,2]] -o a.npy; risec run flip.rise a=a.npy -o a.npz; head -c 130 a.npy > cut.npy
        $ risec run flip.rise a=cut.npy
        error: cannot read input `a` from cut.npy: the file is cut short: shape [2, 1] needs 8 bytes, but has 2
         --> flip.rise:1:10
          |
        1 | def main(a: m.n.f32) = transpose(a)
          |          ^^^^^^^^^^
        [exit 1]
        $ risec run flip.rise a=a.npz
        error: cannot read input `a` from a.npz: there is no member `a`; the archive has result
         --> flip.rise:1:10
          |
        1 | def main(a: m.n.f32) = transpose(a)
          |          ^^^^^^^^^^
        [exit 1]
        $ risec run sum.rise xs=a.npy
        error: `xs: n.f32` needs the shape [n], and was given [2, 1]
         --> sum.rise:1:10
          |
        1 | def main(xs: n.f32) = reduce(add, 0, xs)
          |          ^^^^^^^^^
        [exit 1]
        $ risec run double.rise xs=a.npy
        error: cannot read input `xs` from a.npy: the f32 value 0.5 at [0, 0] does not fit i32
         --> double.rise:1:10
          |
        1 | def main(xs: n.i32) = xs |> map(fun(x => 2 * x))
          |          ^^^^^^^^^
        [exit 1]
        $ printf 'x\n1\noops\n' > bad.csv; risec run sum.rise xs=bad.csv
        error: cannot read input `xs` from bad.csv: line 3, column 1: `oops` is not a number
         --> sum.rise:1:10
          |
        1 | def main(xs: n.f32) = reduce(add, 0, xs)
          |          ^^^^^^^^^
        [exit 1]
        $ risec run pairs.rise ps=[] -o p.npy
        error: cannot write p.npy: a result of type 0.(f32, i64) is 2 arrays; use .npz
        [exit 1]
        $ risec run sum.rise xs=[1] -o absent/out.npy
        error: cannot write absent/out.npy: No such file or directory
        [exit 1]
    "#]]);
}

#[test]
fn a_failure_leaves_the_old_output_whole() {
    replay(expect![[r#"
        $ mkdir out; risec run double.rise xs=[1] -o out/a.npy; risec run double.rise xs=[1] -o out/a.npz
        $ ulimit -f 8; risec run double.rise --size n=100000 -s lower -o out/a.npy
        error: cannot write out/a.npy: File too large
        [exit 1]
        $ ulimit -f 8; risec run double.rise --size n=100000 -s lower -o out/a.npz
        error: cannot write out/a.npz: File too large
        [exit 1]
        $ risec run double.rise xs=out/a.npy; risec run double.rise xs=out/a.npz:result; ls -A out
        [4]
        [4]
        a.npy
        a.npz
    "#]]);
}

#[test]
fn files_from_windows_read_alike() {
    let folder = folder();
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    folder.write("wide.rise", utf16("\u{FEFF}-- Größe\r\ndef main(xs: n.f32) =\r\n\treduce(add, 0, xs)\r\n"));
    folder.write("wide.csv", utf16("\u{FEFF}Größe;Höhe\r\n1,5;2\r\n\r\n"));
    folder.write("marked.elv", "\u{FEFF}let main =\r\n  id\r\n");
    replay_in(
        &folder,
        expect![[r#"
            $ risec run wide.rise xs=wide.csv --use marked.elv -s main
            3.5
        "#]],
    );
}
