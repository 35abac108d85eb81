//! Random sequences of the library's strategies.

use super::choices::Chooser;
use super::generator::{Emphasis, Generated};

/// Rules, after the words that a program needs for them to have a chance. `#` is a small number.
const RULES: [(&str, &str); 15] = [
    (
        "map(",
        "mapFusion|mapFusion|mapFusion|mapFusion|mapLastFission|mapFirstFission|mapFullFission|splitJoin(#)|split(#)|loopInterchange|mapSeqCompute\
         |toMemAfter|toMemBefore|insertCopyAfter|mapIdentity|mapIdentityAfter|createTransposePair|splitJoin2(#)\
         |slideAfter|slideAfter2|mapOutsidePair|idAfter ; liftId|vectors.after(#) ; argument(vectors.beforeMap)\
         |vectors.after(#) ; argument(vectors.beforeMapReduce)|vectors.after(#)|mapSeqUnrollWrite",
    ),
    (
        "reduce(",
        "reduceMapFusion|reduceMapFission|liftReduce|splitReduce(#)|copyAfterReduce|copyAfterReduceInit|cacheAccumulator\
         |separateSumHV|separateSumVH|separateDotHV|separateDotVH",
    ),
    (
        "def",
        "etaAbstraction|etaReduction|betaReduction|gentleBetaReduction|fstReduction|sndReduction\
         |idxReduction|fOutsideMakeArray|mapOutsideMakeArray",
    ),
    ("generate(", "copyAfterGenerate|mapOutsideGenerateSelect"),
    (
        "transpose",
        "mapMapFBeforeTranspose|transposeBeforeMapMapF|removeTransposePair|transposeBeforeSlide|transposeBeforeMapSlide\
         |mapSlideBeforeTranspose|joinBeforeTranspose|transposeBeforeMapJoin|mapTransposeBeforeJoin\
         |mapJoinBeforeTranspose|transposeBeforeMapZip",
    ),
    (
        "slide(",
        "slideBeforeMap|slideBeforeMapMapF|slideBeforeSplit|slideBeforeSlide|slideOverlap(#)|dropInSlide|takeInSlide\
         |takeBeforeSlide|dropBeforeSlide|slideOutsideZip|slideInsideZip|circularBuffer|rotateValues\
         |circularBuffer ; circularBufferLoadFusion",
    ),
    ("split(", "splitBeforeMap|slideBeforeMapMapF|transposeBeforeSlide"),
    (
        "join(",
        "joinBeforeMapF|mapMapFBeforeJoin|joinBeforeJoin|mapJoinBeforeJoin|dropBeforeJoin|takeBeforeJoin",
    ),
    (
        "take(",
        "takeBeforeMap|takeAfterMap|takeInZip|takeOutsideZip|takeInSelect|takeOutsidePair|takeBeforeDrop|takeAll",
    ),
    ("drop(", "dropBeforeMap|dropInZip|dropInSelect|dropBeforeTake|dropNothing"),
    (
        "zip(",
        "zipSame|zipSwap|zipRotateLeft|zipRotateRight|mapOutsideZip|fBeforeZipMap|mapProjZipUnification",
    ),
    ("unzip(", "unzipZipIsPair|zipUnzipAccessSimplification"),
    ("select(", "fOutsideSelect"),
    ("asScalar(", "toMemAfterAsScalar|vectors.asScalarAsVectorId"),
    ("let ", "inlineProducer|inlineCheap|hoistInvariant|sinkScalar|distribute"),
];

/// Strategies that search the whole term themselves.
const ON_PROGRAMS: &str = "benf|dfnf|rnf|cnf|subexpressionElimination(rule a * b -> a * b)|storeInMemory(isMap, id)\
    |subexpressionElimination(isReduce)|storeShared(\"kept\", isReduce, id)|tile(3, 4)|reorder [2, 1]|reorderMaps [2, 1]";

/// Strategies for loops over ranges.
const ON_NESTS: &str = "interchange|interchange|hoistReduce|sinkReduce|swapMaps|swapReductions|flattenSums|nestSums\
    |splitLoop(#, \"outer\", \"inner\")|splitLoop(#, \"outer\", \"inner\")|jam(#)\
    |inLoop(isLoop) ; tile(#, #)|inLoop(isLoop) ; tile(#, #)|inLoop(inLoop(isLoop)) ; reorder [2, 3, 1]\
    |inLoop(inLoop(isLoop)) ; reorder [3, 1, 2]|hoistInvariant|sinkScalar|distribute|inlineProducer|inlineCheap|peelOnce|cacheAccumulator\
    |bindReduction(id)|splitOffReduction(1, id)|splitOffReduction(2, id)|computeAt(\"outer\")|prefetchNext|screenBlocks(#)\
    |nameLoops [\"p\", \"q\"] ; pack(\"q\", id)|pack(\"inner\", id)";

/// Strategies that say how a loop runs.
const ON_LOOPS: &str = "vectorize(#)|vectorize(#)|vectorize(lanesOf(4))|vectorize(32)|parallel|parallel\
    |isLoop ; (rule f(xs) -> f(xs) where lengthOf xs <= 8) ; unroll";

const PLACES: [&str; 6] = ["topDown", "bottomUp", "topDownArgumentFirst", "skip 1", "skip 2", "sometd"];

/// Rewrites in the program's own form, then on loops over ranges, then choices of how loops run.
pub fn steps(chooser: &mut Chooser, program: &Generated) -> Vec<String> {
    let fitting = RULES.iter().filter(|(word, _)| program.main.contains(word));
    let rules: Vec<_> = fitting.map(|(_, rules)| *rules).collect();
    let planned = 4 * program.schedules.len().min(1);
    let [by_rules, by_nests, by_loops] = [(); 3].map(|()| chooser.one_in(2));
    let ending = chooser.weighted(&[1, 6, 3, planned]);
    let by_nests = by_nests && ending <= 1;
    let is_chain = program.emphasis == Emphasis::Layout && program.schedules.is_empty();
    let mut steps =
        some(chooser, if is_chain { 8 } else { 3 }, is_chain || (by_rules && ending != 3), |chooser| {
            if chooser.one_in(if is_chain { 30 } else { 8 }) {
                return chooser.among(&ON_PROGRAMS.split('|').collect::<Vec<_>>()).into();
            }
            let family = chooser.among(&rules);
            // Each of these rules wants a rare shape, so all of them get a turn.
            if RULES[3..].iter().any(|(_, rules)| *rules == family) {
                let mut turns: Vec<_> = family.split('|').collect();
                let first = chooser.below(turns.len());
                turns.rotate_left(first);
                return placed(chooser, &turns.join(" <+ "));
            }
            placed(chooser, family)
        });
    steps.extend(some(chooser, 1, by_nests, |chooser| chooser.among(&["indexForm", "canonicalForm"]).into()));
    steps.extend(some(chooser, 3, by_nests, |chooser| placed(chooser, ON_NESTS)));
    match ending {
        2 => steps.push("auto".into()),
        3 => steps.push(chooser.among(&program.schedules).into()),
        _ => {}
    }
    steps.extend(some(chooser, 3, ending == 1 || (ending == 3 && by_loops), |chooser| {
        placed(chooser, ON_LOOPS)
    }));
    steps.extend((ending != 2 && chooser.one_in(4)).then(|| "contract".into()));
    steps
}

/// Up to `count` steps. Each has its own choices, so that it can shrink away.
fn some(
    chooser: &mut Chooser,
    count: usize,
    is_wanted: bool,
    step: impl Fn(&mut Chooser) -> String,
) -> Vec<String> {
    let maybe = |_| {
        chooser.enter();
        let step = (chooser.weighted(&[1, 5 * usize::from(is_wanted)]) == 1).then(|| step(chooser));
        chooser.leave();
        step
    };
    (0..count).filter_map(maybe).collect()
}

/// One of some strategies, at some place.
fn placed(chooser: &mut Chooser, strategies: &str) -> String {
    let mut strategy = chooser.among(&strategies.split('|').collect::<Vec<_>>()).to_owned();
    while strategy.contains('#') {
        strategy = strategy.replacen('#', chooser.among(&["2", "4", "3", "8", "1", "16", "5"]), 1);
    }
    format!("{} ({strategy})", PLACES[chooser.weighted(&[5, 4, 2, 2, 1, 1])])
}
