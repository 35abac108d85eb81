//! `risec check`.

use expect_test::expect;

use super::session::replay;

#[test]
fn types_are_printed_on_request() {
    replay(expect![[r#"
        $ risec check matmul.rise threads.elv
        $ risec check matmul.rise --types
        main(a: m.k.f32, b: k.n.f32): m.n.f32
        $ risec check matmul.rise --types a=[[1,2]] --size n=5
        main(a: 1.2.f32, b: 2.5.f32): 1.5.f32
        $ echo 'let three = 3' > three.elv; risec check --types three.elv
        three : Number
    "#]]);
}

#[test]
fn every_faulty_file_is_reported() {
    replay(expect![[r#"
        $ echo 'def main(x: f32) = x + y' > unbound.rise; risec check unbound.rise sum.rise absent.rise
        error: unknown name `y`
         --> unbound.rise:1:24
          |
        1 | def main(x: f32) = x + y
          |                        ^
        error: cannot read absent.rise: No such file or directory
        [exit 1]
    "#]]);
}

#[test]
fn a_strategy_is_applied_as_well_as_checked() {
    replay(expect![[r#"
        $ risec check double.rise -s threads.elv
        $ risec check sum.rise -s threads.elv 2>/dev/null
        [exit 1]
    "#]]);
}
