//! `risec run`: strategies, options and exit statuses.

use expect_test::expect;

use super::session::{folder, replay, replay_in, shell};

#[test]
fn a_strategy_is_an_expression_or_a_file() {
    replay(expect![[r#"
        $ risec run double.rise xs=[1,2,3]
        [2,4,6]
        $ risec run double.rise xs=[1,2,3] -s threads.elv --threads 3
        [2,4,6]
        $ risec run double.rise xs=[1,2,3] --use threads.elv -s 'spread ; id' --isa portable
        [2,4,6]
        $ risec run double.rise xs=[1,2,3] --interpret
        [2,4,6]
        $ echo 'let other = id' > other.elv; risec run double.rise xs=[1] --use threads.elv -s other.elv
        error: other.elv defines no `main`
        [exit 1]
        $ risec run double.rise xs=[1] -s absent.elv
        error: cannot read absent.elv: No such file or directory
        [exit 1]
        $ echo 'let lower = fail' > shadow.elv; risec run double.rise xs=[1] --use shadow.elv -s id
        [2]
        $ echo 'def half(x: f64) = x / 2' > half.rise; risec run half.rise --entry half x=1
        0.5
    "#]]);
}

#[test]
fn wrong_usage_exits_with_2() {
    replay(expect![[r#"
        $ risec run 2>/dev/null
        [exit 2]
        $ risec run sum.rise xs 2>/dev/null
        [exit 2]
        $ risec run sum.rise xs=[1] --threads 0 2>/dev/null
        [exit 2]
        $ risec run sum.rise xs=[1] --isa neon 2>/dev/null
        [exit 2]
        $ risec run sum.rise xs=[1] -o out.png 2>/dev/null
        [exit 2]
        $ risec run sum.rise --size n=-1 2>/dev/null
        [exit 2]
        $ risec run sum.rise xs=[1] xs=[2]
        error: the input `xs` is given twice
        [exit 2]
        $ risec run sum.rise --size n=1,n=2
        error: the size `n` is given twice
        [exit 2]
    "#]]);
}

#[test]
fn verify_excuses_cancellation_and_catches_a_wrong_element() {
    let folder = folder();
    folder.write(
        "wrong.elv",
        "let lanes = rule reduce(f, start, xs) -> reduceVec(4, f, start, xs)
         let offByALittle = rule reduce(f, start, xs) -> reduceSeq(f, start + 0.001, xs)
         let square = rule 2 * x -> x * x",
    );
    replay_in(
        &folder,
        expect![[r#"
            $ risec run sum.rise xs=[1e8,1,-1e8,1,1,1,1,1] --use wrong.elv -s lanes --verify >/dev/null
            verified: the result agrees with the interpreter
            $ risec run sum.rise --size n=20000 --use wrong.elv -s lanes --verify >/dev/null
            verified: the result agrees with the interpreter
            $ risec run matmul.rise --size m=9,k=200,n=9 --use wrong.elv -s 'topDown(lanes)' --verify >/dev/null
            verified: the result agrees with the interpreter
            $ risec run sum.rise xs=[1,2,3] --use wrong.elv -s offByALittle --verify
            error: the compiled code and the interpreter disagree on 1 of 1 elements: result is 6.001, against 6.0
            [exit 1]
            $ risec run matmul.rise a=[[1e9],[1e-9]] b=[[1]] --use wrong.elv -s 'topDown(offByALittle)' --verify
            error: the compiled code and the interpreter disagree on 1 of 2 elements: result at [1, 0] is 0.0010000011, against 1e-9
            [exit 1]
            $ risec run double.rise xs=[0,100000000] --use wrong.elv -s 'topDown(square)' --verify
            error: the compiled code and the interpreter disagree on 1 of 2 elements: result at [1] is 1874919424, against 200000000
            [exit 1]
        "#]],
    );
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    replay(expect![[r#"
        $ (risec run double.rise --size n=200000 -s lower; echo "status $?" >&2) | head -c 0
        status 0
    "#]]);
}

#[test]
fn random_inputs_depend_on_the_seed_alone() {
    let folder = folder();
    let sum =
        |options: &str| shell(&folder, &format!("risec run sum.rise --size n=50 -s lower {options}")).stdout;
    assert!(sum("").trim().parse::<f32>().is_ok());
    assert_eq!(sum(""), sum("--seed 0 --threads 1 --interpret"));
    assert_ne!(sum(""), sum("--seed 1"));
}

#[test]
fn an_instruction_set_runs_only_where_the_processor_has_it() {
    for isa in risec::Isa::ALL {
        let answer = shell(&folder(), &format!("risec run sum.rise xs=[1,2] --isa {}", isa.name()));
        let expected = if isa.runs_here() { "3.0" } else { "error: this processor cannot run" };
        assert!(answer.to_string().starts_with(expected), "{answer}");
    }
}
