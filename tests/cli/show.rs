//! `risec show`.

use expect_test::expect;

use super::session::{folder, replay, shell};

#[test]
fn sizes_stay_open_unless_given_and_the_program_parses_back() {
    replay(expect![[r#"
        $ risec show double.rise -s threads.elv --stage rise
        def main(xs: n.i32): n.i32 =
          mapPar(fun(x => 2 * x), xs)
        $ risec show double.rise -s id --stage rise xs=[1,2,3] | tee shown.rise
        def main(xs: 3.i32): 3.i32 =
          map(fun(x => 2 * x), xs)
        $ risec run shown.rise xs=[1,2,3]
        [2,4,6]
    "#]]);
}

#[test]
fn every_stage_prints_for_every_instruction_set() {
    let folder = folder();
    let isas = risec::Isa::ALL.into_iter().filter(|isa| cfg!(target_arch = "x86_64") || isa.runs_here());
    for isa in isas.map(risec::Isa::name) {
        for (stage, sign) in [("outline", "for"), ("loops", "for"), ("clif", "fmul"), ("asm", "mul")] {
            let answer =
                shell(&folder, &format!("risec show matmul.rise -s lower --stage {stage} --isa {isa}"));
            assert!(answer.status == Some(0) && answer.stdout.contains(sign), "{stage} for {isa}: {answer}");
        }
    }
}
