//! Literal inputs, and what is said of faulty ones.

use expect_test::expect;

use super::session::replay;

#[test]
fn literals() {
    replay(expect![[r#"
        $ risec run flip.rise 'a=[[0.1, NaN, 1e30], [-Infinity, -0.0, 3]]'
        [[0.1,-Infinity],[NaN,-0.0],[1e30,3.0]]
        $ risec run flip.rise a=[]
        []
        $ risec run flip.rise a=[] --size n=2
        [[],[]]
        $ risec run matmul.rise a=[[],[]] b=[] --size n=1
        [[0.0],[0.0]]
        $ risec run pairs.rise 'ps=[[9007199254740992, 0.5], (-1, 2)]'
        [[0.5,9007199254740993],[2.0,0]]
        $ risec run pick.rise xs=[7,8,9] i=2 keep=true
        9
    "#]]);
}

#[test]
fn faulty_values_name_their_parameter() {
    replay(expect![[r#"
        $ risec run double.rise xs=[1,2.5]
        error: cannot read input `xs`: 2.5 does not fit i32
         --> double.rise:1:10
          |
        1 | def main(xs: n.i32) = xs |> map(fun(x => 2 * x))
          |          ^^^^^^^^^
        [exit 1]
        $ risec run double.rise xs=[1,2
        error: cannot read input `xs`: syntax error: expected `,` or `]`, found the end
         --> double.rise:1:10
          |
        1 | def main(xs: n.i32) = xs |> map(fun(x => 2 * x))
          |          ^^^^^^^^^
        [exit 1]
        $ risec run double.rise xs=data.mat
        error: cannot read input `xs`: `data.mat` is no literal, nor a .npy, .npz, .csv or .tsv file
         --> double.rise:1:10
          |
        1 | def main(xs: n.i32) = xs |> map(fun(x => 2 * x))
          |          ^^^^^^^^^
        [exit 1]
        $ risec run flip.rise a=[1,2]
        error: cannot read input `a`: a literal of shape [2] is no m.n.f32
         --> flip.rise:1:10
          |
        1 | def main(a: m.n.f32) = transpose(a)
          |          ^^^^^^^^^^
        [exit 1]
        $ risec run flip.rise a=[[1,2],[3]]
        error: cannot read input `a`: the rows are uneven: one has length 2 and another 1
         --> flip.rise:1:10
          |
        1 | def main(a: m.n.f32) = transpose(a)
          |          ^^^^^^^^^^
        [exit 1]
        $ risec run pick.rise xs=[7,8,9] i=3 keep=true
        error: input `i` holds 3, which is out of range for idx(3)
        [exit 1]
        $ risec run pick.rise xs=[7,8,9] i=0 keep=2
        error: cannot read input `keep`: 2 does not fit bool
         --> pick.rise:1:31
          |
        1 | def main(xs: n.u8, i: idx(n), keep: bool) = if keep then xs[i] else 0
          |                               ^^^^^^^^^^
        [exit 1]
    "#]]);
}

#[test]
fn missing_and_conflicting_inputs() {
    replay(expect![[r#"
        $ risec run matmul.rise a=[[1,2]]
        error: input `b` is missing
         --> matmul.rise:2:22
          |
        2 | def main(a: m.k.f32, b: k.n.f32) =
          |                      ^^^^^^^^^^
          |
          = note: give it as b=VALUE, or pass --size n=N for random data
        [exit 1]
        $ risec run matmul.rise --size m=2
        error: no input determines `k`, `n`; pass --size k=N,n=N
        [exit 1]
        $ risec run matmul.rise a=[[1,2]] b=[[1,2]]
        error: the size `k` cannot be 1: `b` has the shape [1, 2], but `k` is 2 because `a` has the shape [1, 2]
         --> matmul.rise:2:22
          |
        2 | def main(a: m.k.f32, b: k.n.f32) =
          |                      ^^^^^^^^^^
        [exit 1]
        $ risec run sum.rise xs=[1] n=1
        error: the program has no input `n`; it has `xs`, and the size is set by --size n=N
        [exit 1]
        $ risec run sum.rise --size length=1
        error: the program has no size `length`; it has `n`
        [exit 1]
    "#]]);
}
