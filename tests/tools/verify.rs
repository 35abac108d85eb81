use std::collections::BTreeMap;

use expect_test::expect;
use risec::Isa;

use super::shipped;
use crate::folder::{Answer, Folder};
use crate::session::{replay_in, shell};

fn verify(text: &str, options: &str) -> Answer {
    let folder = Folder::new();
    folder.write("rules.elv", text);
    shell(&folder, &format!("risec verify rules.elv {options}"))
}

/// Each verdict with its rule, and without counts and counterexamples.
fn verdicts(answer: &Answer) -> String {
    let lines = answer.stdout.lines().filter_map(|line| {
        let (verdict, rest) = line.split_once(" rules.elv:")?;
        let (name, remark) = rest.split_once("  ")?.1.split_once(": ")?;
        let remark = remark.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start_matches(" instances");
        Some(
            format!("{} {name}: {}", verdict.trim(), remark.trim_start_matches(", ")).trim_end().to_owned()
                + "\n",
        )
    });
    lines.collect()
}

#[test]
fn no_rule_of_the_library_is_refuted_and_nearly_all_are_reached() {
    let paths: Vec<_> =
        shipped::files("strategies", "elv").iter().map(|path| format!("'{}'", path.display())).collect();
    let answer = shell(&Folder::new(), &format!("risec verify --instances 4 {}", paths.join(" ")));
    assert_eq!(answer.status, Some(0), "{answer}");
    let count = |verdict| answer.stdout.lines().filter(|line| line.starts_with(verdict)).count();
    assert!(count("passed") >= 190 && count("untested") * 8 < count("passed"), "{answer}");
}

#[test]
fn the_unsound_originals_are_refuted() {
    let rules = include_str!("unsound.elv");
    let answer = verify(rules, "");
    let summary = format!("0 passed, 0 untested, {} refuted.", rules.matches("= rule ").count());
    assert!(answer.status == Some(1) && answer.stdout.contains(&summary), "{answer}");
}

#[test]
fn faults_that_need_rare_values_sizes_or_arguments_are_found() {
    let rules = "
        let plusZero = rule x + 0 -> x
        let timesZero = rule x * 0 -> x - x where isFalse (canFail x)
        let halves = rule (a + b) / 2 -> a / 2 + (a % 2 + b) / 2 where isFalse (nest.isFloat a)
        let contracts = rule a * b + c -> fma(a, b, c) where nest.isFloat c
        let eager = rule if test then a else b -> select(test, a, b)
        let takesLate = rule map(f, take(n, xs)) -> take(n, map(f, xs))
        let peels = rule reduce(op, start, xs) -> reduce(op, op(start, xs[0]), drop(1, xs))
        let chunks n = rule map(f, xs) -> join(map(map(f), split($n, xs))) where n >= 1
        let pads n = rule xs -> take($(lengthOf xs), drop($(min n 3), padClamp($n, 0, xs)))
          where succeeds isArray xs and lengthOf xs >= 1
        let guessesLength = rule join(rows) -> join(take(2, rows)) where isFalse (isKnown (lengthOf rows))
        let onOneTarget = rule a - b -> b - a where hasFeature \"avx512vnni\"
        let onOneLoop = rule map(fun(i => a - b), xs) -> map(fun(i => b - a), xs) where nameOf i == \"row\"
        let unapplied = rule min -> max
        let byHand term = match term with <
            App {Fun: App {Fun: Primitive Sub, Arg: a}, Arg: b} => Success (App {Fun: App {Fun: Primitive Sub, Arg: b}, Arg: a})
          | _ => Failure>";
    expect![[r#"
        REFUTED plusZero: it changes the result
        REFUTED timesZero: it changes the result
        REFUTED halves: it changes the result
        REFUTED contracts: it changes the result
        REFUTED eager: it adds a run-time error
        REFUTED takesLate: it adds a run-time error
        REFUTED peels: it makes a valid program invalid
        REFUTED chunks: it makes a valid program invalid
        REFUTED pads: it changes the result
        REFUTED guessesLength: it makes a valid program invalid
        REFUTED onOneTarget: it changes the result
        REFUTED onOneLoop: it changes the result
        REFUTED unapplied: it changes the result
        REFUTED byHand: it changes the result
    "#]]
    .assert_eq(&verdicts(&verify(rules, "")));
}

#[test]
fn sound_rules_pass_and_unreached_ones_are_untested() {
    let rules = "
        let dropsAnError = rule fst((a, b)) -> a
        let contracts = rule a * b + c -> fma(a, b, c) where nest.isFloat c and isFalse target.StrictFloat
        let chunks n = rule map(f, xs) -> join(map(map(f), split($n, xs))) where lengthOf xs % n == 0
        let both = rule a + b -> b + a <+ rule a * b -> b * a where nodeCount a > 100000
        let _orphan = rule a - b -> b - a where nodeCount a > 100000
        let onlyEmpty = rule join(rows) -> join(toMem(rows)) where lengthOf rows == 0
        let takesRecord r = rule a + b -> b + a where r.Size > 1
        let endless = repeat (rule a + b -> b + a)";
    let answer = verify(rules, "--instances 6");
    assert!(answer.status == Some(0) && answer.stdout.contains("This is testing, not proof"), "{answer}");
    expect![[r#"
        passed dropsAnError:
        passed contracts:
        passed chunks:
        passed both:
        untested both: it applied to no generated term
        untested _orphan: it applied to no generated term
        untested onlyEmpty: it applied only where an array is empty
        untested takesRecord: `takesRecord` is not a strategy, for any arguments that can be made up
        untested endless: the strategy does not end within the depth limit of 40000 nested calls
    "#]]
    .assert_eq(&verdicts(&answer));
}

#[test]
fn a_private_rule_is_judged_through_its_users() {
    let guarded = "let _cancels = rule a - a -> 0 * a
        let guarded = satisfies (lam term = nest.isFlat term and isFalse (nest.isFloat term)) ; _cancels";
    assert_eq!(verdicts(&verify(guarded, "--instances 60")), "passed _cancels: through guarded\n");
    let answer = verify(&format!("{guarded} let careless = topDown _cancels"), "--instances 60");
    assert!(answer.status == Some(1) && answer.stdout.contains("strategy  careless"), "{answer}");
}

#[test]
fn a_counterexample_is_small_and_runs_as_printed() {
    let folder = Folder::new();
    folder.write(
        "rules.elv",
        "let swap = rule reduce(op, start, concat(xs, ys)) -> reduce(op, start, concat(ys, xs))",
    );
    for seed in 0..3 {
        let report = shell(&folder, &format!("risec verify rules.elv --seed {seed}")).stdout;
        let details: BTreeMap<_, _> =
            report.lines().filter_map(|line| line.strip_prefix("    ")?.split_once(' ')).collect();
        let detail = |heading: &str| details[heading].trim();
        assert!(detail("program").len() < 160 && detail("inputs").len() < 50, "{report}");
        folder.write("found.rise", detail("program"));
        let run = |how: &str| {
            shell(&folder, &format!("risec run found.rise {} {how}", detail("inputs"))).to_string()
        };
        assert_eq!(run("--interpret").trim(), detail("expected"), "{report}");
        assert_eq!(run("--use rules.elv -s swap").trim(), detail("found"), "{report}");
    }
}

#[test]
fn instructions_are_compared_with_the_processor() {
    let declarations = r#"
        let right = instruction "vpavgb" "u8 -> u8 -> u8" ["avx2"] `fun(a, b => u8((u16(a) + u16(b) + 1) / 2))`
        let wraps = instruction "vpaddsb" "i8 -> i8 -> i8" ["avx2"] `fun(a, b => a + b)`
        let ignoresNan = instruction "vminps" "f32 -> f32 -> f32" ["avx2"] `fun(a, b => min(a, b))`
        let crosses = instruction "vpshufd_177" "i32 -> i32" ["avx2"] `fun(a => a)`
        let whole = instruction "vpshufd_177" "vec(8, i32) -> vec(8, i32)" ["avx2"]
          `fun(v => asVector(8, generate(8, fun(i => v[index.clamp(8, bitXor(i64(i), 1))])))[0])`
        let saturates = instruction "vpmaddubsw" "i16 -> i16 -> i16" ["avx2"]
          `fun(u, s => i16(u8(u)) * i16(i8(s)) + i16(u8(shiftRight(u, 8))) * shiftRight(s, 8))`"#;
    let answer = verify(declarations, "--instances 4");
    let found: Vec<_> =
        verdicts(&answer).lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect();
    if Isa::available().any(|isa| isa == Isa::Avx2) {
        assert_eq!(found, ["passed", "REFUTED", "REFUTED", "REFUTED", "passed", "REFUTED"], "{answer}");
        let one_pair = regex_lite::Regex::new(r"vpaddsb.*\n.*\n +inputs +a=\[-?\d+\] b=\[-?\d+\]\n").unwrap();
        assert!(one_pair.is_match(&answer.stdout), "{answer}");
    } else {
        assert_eq!(found, ["untested"; 6], "{answer}");
    }
}

#[test]
fn an_instruction_that_the_processor_lacks_is_untested() {
    let declaration = r#"let count = instruction "vpopcntb" "u8 -> u8" ["avx512bitalg"] `fun(a => a)`"#;
    let is_present = risec::Extensions::detected().features(Isa::best()).any(|name| name == "avx512bitalg");
    let expected = if is_present {
        "REFUTED instruction vpopcntb: it differs from its meaning\n"
    } else {
        "untested instruction vpopcntb: this processor lacks the feature `avx512bitalg`\n"
    };
    assert_eq!(verdicts(&verify(declaration, "")), expected);
}

#[test]
fn a_faulty_file_is_an_error_and_a_closed_pipe_hides_no_refutation() {
    let folder = Folder::new();
    folder.write("typo.elv", "let a = mapFusoin\n");
    folder.write("wrong.elv", "let swap = rule a - b -> b - a\n");
    replay_in(
        &folder,
        expect![[r#"
            $ risec verify typo.elv
            error: unknown name `mapFusoin`
             --> typo.elv:1:9
              |
            1 | let a = mapFusoin
              |         ^^^^^^^^^
              |
              = note: did you mean `mapFusion`?
            [exit 1]
            $ risec verify missing.elv
            error: cannot read missing.elv: No such file or directory
            [exit 1]
            $ (risec verify wrong.elv; echo $? >&2) | true
            error: found 1 counterexample
            1
        "#]],
    );
}
