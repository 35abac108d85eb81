//! What the checker claims about generated strategies holds on generated programs.

use fastrand::Rng;
use risec_rise::{Kind, Prim, Program};

use super::kit::{program, scope, strategy, target};

/// Each makes some measure of a term smaller, so any may be repeated.
const SHRINKING: [&str; 10] = [
    "mapFusion",
    "reduceMapFusion",
    "rule map -> mapSeq",
    "rule reduce -> reduceSeq",
    "rule map(f, xs) -> mapPar(f, xs)",
    "rule map -> mapSeq <+ rule reduce -> reduceSeq",
    "rule 1 * v -> v",
    "rule 2 * w -> w + w",
    "rule a + a -> a",
    "rule map(f, xs) -> mapSeq(f, xs) where nameOf f == \"p\"",
];
const OTHERS: [&str; 26] = [
    "id",
    "lower",
    "isMap",
    "isReduce",
    "isLambda",
    "isApply",
    "indexForm",
    "parallel",
    "vectorize 4",
    "named \"r\"",
    "hasLoop \"r\"",
    "splitLoop(2, \"o\", \"r\")",
    "rule m * n -> n * m",
    "rule m + n -> n + m",
    "rule 2 + 3 -> 5",
    "rule a + b -> a * b",
    "rule mapSeq -> map",
    "rule mapSeq(f, xs) -> map(fun(r => f(r)), xs)",
    "rule op(a, 2) -> op(2, a)",
    "rule map(f, xs)[i] -> f(xs[i])",
    "rule take(n, xs) -> take(n + 0, xs)",
    "rule take(4, xs) -> xs",
    "rule xs[i] -> xs[index.clamp(4, i + 0)]",
    "rule i64(i) + 0 -> i64(i)",
    "lam t = match t with <`mapPar` => Success (Primitive Map) | _ => Failure>",
    "withTerm (lam t = if nodeCount t > 9 then lower else id)",
];
const WRAPPERS: [&str; 18] = [
    "topDown",
    "topDown",
    "bottomUp",
    "try",
    "one",
    "all",
    "some",
    "not",
    "tryAll",
    "alltd",
    "sometd",
    "fmap",
    "function",
    "argument",
    "inLoop",
    "at \"p\"",
    "at \"r\"",
    "outermost isMap",
];

fn random_strategy(random: &mut Rng, depth: usize) -> String {
    let shrinking = random.choice(SHRINKING).unwrap();
    let mut inner = || format!("({})", random_strategy(random, depth - 1));
    let parts = (depth > 0).then(|| [inner(), inner()]);
    match (random.u8(..12), parts) {
        (0, _) => format!("normalize ({shrinking})"),
        (1, _) => format!("repeat ({shrinking})"),
        (2..=5, Some([first, second])) => format!("{first} ; {second}"),
        (6, Some([first, second])) => format!("{first} <+ {second}"),
        (7, Some([first, second])) => format!("{first} || {second}"),
        (8..=10, Some([first, _])) => format!("{} {first}", random.choice(WRAPPERS).unwrap()),
        (..6, _) => shrinking.into(),
        _ => random.choice(OTHERS).unwrap().into(),
    }
}

fn scalar(random: &mut Rng, depth: usize, variable: &str) -> String {
    let inner = |random: &mut Rng| scalar(random, depth - 1, variable);
    match random.u8(..if depth > 0 { 9 } else { 3 }) {
        0 | 1 => random.u8(1..4).to_string(),
        2 => variable.into(),
        3 | 4 => format!("({} * {})", inner(random), inner(random)),
        5 | 6 => format!("({} + {})", inner(random), inner(random)),
        7 => format!("reduce(add, 0, {})", array(random, depth - 1)),
        _ => format!("{}[k]", array(random, depth - 1)),
    }
}

fn array(random: &mut Rng, depth: usize) -> String {
    let binder = random.choice(["p", "q"]).unwrap();
    match random.u8(..if depth > 0 { 8 } else { 1 }) {
        0 => "xs".into(),
        1 => format!("take(4, {})", array(random, depth - 1)),
        choice => {
            let map = if choice == 2 { "mapSeq" } else { "map" };
            format!(
                "{map}(fun({binder} => {}), {})",
                scalar(random, depth - 1, binder),
                array(random, depth - 1)
            )
        }
    }
}

fn programs(random: &mut Rng) -> Vec<Program> {
    let bodies =
        (0..40).map(|n| if n % 2 == 0 { array(random, 1 + n % 3) } else { scalar(random, 1 + n % 3, "y") });
    bodies.map(|body| program(&format!("def main(xs: 4.i64, y: i64, k: idx(4)) = {body}"))).collect()
}

/// How many cases to generate. `RISEC_ROUNDS` overrides it.
pub fn rounds(usual: usize) -> usize {
    std::env::var("RISEC_ROUNDS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn a_rejected_strategy_fails_on_every_program() {
    let mut random = Rng::with_seed(11);
    let (programs, mut rejected, mut rejected_on_one) = (programs(&mut random), 0, 0);
    for _ in 0..rounds(500) {
        let text = random_strategy(&mut random, 3);
        let unchecked = strategy(scope().unanalysed(), "", &text).unwrap();
        let doomed: Vec<_> = match strategy(scope(), "", &text) {
            Err(_) => programs.iter().collect(),
            Ok(checked) => {
                let some = (0..4).filter_map(|_| random.choice(&programs));
                some.filter(|program| checked.check_on(program).is_err()).collect()
            }
        };
        *if doomed.len() == programs.len() { &mut rejected } else { &mut rejected_on_one } +=
            doomed.len().min(1);
        for program in doomed {
            assert!(unchecked.apply(program, &target()).is_err(), "{text} succeeds on {}", program.body);
        }
    }
    assert!(rejected > 30 && rejected_on_one > 30, "only {rejected} and {rejected_on_one} were rejected");
}

#[test]
fn a_proved_contract_holds_on_every_program() {
    let mut random = Rng::with_seed(12);
    let has_map = |program: &Program| {
        program.body.find(&mut |term| matches!(term.kind(), Kind::Prim(Prim::Map))).is_some()
    };
    let (programs, mut proved) = (programs(&mut random), 0);
    for _ in 0..rounds(150) {
        let [before, after] = [1, 2].map(|depth| random_strategy(&mut random, depth));
        let file = format!(
            "shape Mapless = not somewhere `map`
             let s: Rise -> Mapless = ({before}) ; normalize (rule map -> mapSeq) ; try ({after})"
        );
        let Ok(checked) = strategy(scope(), &file, "s") else { continue };
        let verdict = checked.behaviour().remove(0);
        if verdict.contains("proved") {
            proved += 1;
            for program in programs.iter().step_by(3) {
                match checked.apply(program, &target()) {
                    Ok(result) => assert!(!has_map(&result), "{file} on {}", program.body),
                    Err(error) => {
                        assert!(!verdict.contains("never") || !error.message.ends_with("failed"), "{file}")
                    }
                }
            }
        }
    }
    assert!(proved > 40, "only {proved} were proved");
}
