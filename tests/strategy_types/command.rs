//! `risec check` and `risec show --steps`.

use expect_test::expect;

use crate::session::replay;

#[test]
fn a_schedule_is_rejected_before_it_is_applied() {
    replay(expect![[r#"
        $ risec run sum.rise xs=[1] -s 'lower ; tile(32, 32) @ outermost(isMap)'
        error: `tile(32, 32) @ outermost(isMap)` can never succeed
         --> <strategy>:1:9
          |
        1 | lower ; tile(32, 32) @ outermost(isMap)
          | -----   ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ needs `map(f, xs)`
          | |
          | no `map` is left after `lower`
        [exit 1]
        $ risec check matmul.rise -s 'splitLoop(4, "io", "ii") @ at("row") ; unroll @ at("ji")'
        error: `unroll @ at("ji")` can never succeed
         --> <strategy>:1:40
          |
        1 | splitLoop(4, "io", "ii") @ at("row") ; unroll @ at("ji")
          |                                        ^^^^^^^^^^^^^^^^^ needs a loop called `ji`
          |
          = note: the program has nothing called `ji`, and no step before this one gives that name
        [exit 1]
        $ risec check --types threads.elv -s lower
        lower : Rise -> Lowered
            contract: proved, and never fails
        spread : Strategy
            map(f, xs) -> mapPar(f, xs)
        main : Strategy
            map(f, xs) -> mapPar(f, xs)
    "#]]);
}

#[test]
fn steps_are_listed_as_far_as_the_strategy_gets() {
    replay(expect![[r#"
        $ risec show double.rise --steps -s 'splitLoop(4, "a", "b") ; id ; vectorize(4) @ at("b")' | sed 's/[0-9.]* ms/T/'
        the program
            map x: n
        step 1: splitLoop(4, "a", "b")  (T)
            map a: (n + 3) / 4
              map b: 4
        step 2: id  (T)
            (no change)
        step 3: vectorize(4) @ at("b")  (T)
            map a: (n + 3) / 4
              mapVec(4) b: 4
        $ risec show double.rise --steps -s 'parallel ; unroll @ at("x")' 2>/dev/null | sed 's/[0-9.]* ms/T/'
        the program
            map x: n
        step 1: parallel  (T)
            mapPar x: n
        step 2: unroll @ at("x")  (T)
            (failed)
        $ risec show double.rise --steps --stage rise -s threads.elv | sed 's/[0-9.]* ms/T/'
        the program
            map x: n
        step 1: spread  (T)
            mapPar x: n
        def main(xs: n.i32): n.i32 =
          mapPar(fun(x => 2 * x), xs)
    "#]]);
}
