-- Schedules that `saturate` finds from sketches of their loop nests, and rules for such searches.

--- Splits a loop `x` into `xo` and `xi`, with `size` steps in `xi`.
let split size = isLoop ; withTerm (lam term = let name = _counter term in splitLoop size (name ++ "o") (name ++ "i"))

let _counter term = match term with <`reduce(op, _, _)` => nameOf (nest.bodyOf op) | `map(f, _)` => nameOf f | _ => "">

--- Moves what a split or a swap leaves around a loop out of the `map` above it.
let lift = rule map(fun(i => restore(e)), xs) -> map(fun(i => restore(e)), xs) ; liftLayout

--- `pack`, as a rule. The loops of the copy stay `map`s, which a later search may lower.
let packAlong name = isMap ; pack name (tryAll mapSeq) ; tryAll (rule mapSeq -> map)

--- Gives an operation with a constant, such as `e / 16`, a `map` of its own.
let operandFission = rule map(fun(x => op(e, c)), xs) -> map(fun(y => op(y, c)), map(fun(x => e), xs))
  where succeeds isConstant c and notFreeIn x op and freeIn x e and nest.isFlat e
    and isFalse (succeeds isIdentifier e or terms.isLazy op)

--- The rules that change the order of loops in index form.
let reordering = [swapMaps, hoistReduce, lift]

--- The rules that let overlapping windows share what they compute from their columns.
let sharing = [slideBeforeMap, slideBeforeMapMapF, mapSlideBeforeTranspose, removeTransposePair,
  mapFusion, mapFirstFission, operandFission]

--- The rules that say how loops run, with vectors of `width` lanes, and where they accumulate.
let lowering width = [isMap ; vectorize width, isMap ; mapPar, isReduce ; unroll, _cache]

let _cache = rule reduce(op, start, xs) -> reduce(op, start, xs) where isView start ; cacheAccumulator

--- Searches a nest in index form within the default budget, and leaves it perfect for the next search.
let step rules sketch = saturate rules sketch defaultBudget ; tryAll liftLayout

-- Matrix products. The loops start as i, j and k.

let _tiled = step [isMap ; split 32] [
  "for io",
  "  for ii in 0..32",
  "    for jo",
  "      for ji in 0..32",
  "        for k"]

let _split = step [isMap ; split 32, isReduce ; split 4] [
  "for io",
  "  for ii in 0..32",
  "    for jo",
  "      for ji in 0..32",
  "        for ko",
  "          for ki in 0..4"]

let _blocked = _split ; step reordering [
  "for io",
  "  for jo",
  "    for ko",
  "      for ki",
  "        for ii",
  "          for ji"]

let _permuted = [
  "for io",
  "  for jo",
  "    for ko",
  "      for ii",
  "        for ki",
  "          for ji"]

let _panels = [
  "buffer packed",
  "for jo",
  "  for k",
  "    for ji"]

let _packed = _tiled ; step [packAlong "ji", isReduce ; split 4] (append _panels [
  "for io",
  "  for ii",
  "    for jo",
  "      for ji",
  "        for ko",
  "          for ki in 0..4"]) ; step reordering (append _panels _permuted)

--- `matmul.baseline`, which is the nest that a product has in canonical form.
let baseline = matmul.onProduct (step reordering [
  "for i",
  "  for j",
  "    for k"])

--- `matmul.blocking`, from one guide.
let blocking = matmul.onProduct _blocked

--- `matmul.vectorized`, from two guides.
let vectorized = matmul.onProduct (_blocked ; step (lowering 32) ["contains vector ji"])

--- `matmul.permutation`, from two guides.
let permutation = matmul.onProduct (_split ; step reordering _permuted ; step (lowering 32) ["contains vector ji"])

--- `matmul.packing`, from three guides.
let packing = matmul.onProduct (_packed ; step (lowering 32) [
  "buffer packed",
  "contains vector ji",
  "contains vector ji"])

--- `matmul.cacheBlocks`, from three guides.
let cacheBlocks = matmul.onProduct (_packed ; step (lowering 32) (_cached "for"))

--- `matmul.parallel`, from three guides.
let parallel = matmul.onProduct (_packed ; step (lowering 32) (_cached "parallel"))

let _cached outermost = [
  "buffer packed",
  outermost ++ " jo",
  "  for k",
  "    vector ji",
  outermost ++ " io",
  "  for jo",
  "    buffer acc",
  "    for ko",
  "      for ii",
  "        unrolled ki",
  "          vector ji"]

-- Filters. Their loops have whatever names the program gave them.

let _separated = saturate [separateDotVH] [
  "map _",
  "  map _",
  "    map _",
  "      reduce _",
  "    reduce _"] defaultBudget

let _shared = saturate sharing [
  "map _",
  "  map _",
  "    reduce _",
  "  map _",
  "    reduce _"] defaultBudget

let _rows = withTerm (lam term = step (lowering (lanesOf (elementBytes term))) [
  "parallel _",
  "  buffer _",
  "  vector _",
  "    unrolled _",
  "  vector _",
  "    unrolled _"])

--- A two-dimensional filter with separable weights, such as the binomial blur, from two guides. Each row
--- of the result sums its columns once, into a buffer.
let separatedBlur = _separated ; _shared ; canonicalForm ; _rows ; contract ; lower
