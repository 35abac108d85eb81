-- The prelude's rules for `map`, lifted to `mapSeq`, `mapPar` and `mapVec`. Each does what the plain
-- rule does, and says how the loops that it builds run.

--- Two loops become one, which runs as the outer one did.
let mapFusion = lift mapFusion along Loop with {Map1: map1}

--- A loop that feeds a `reduce` becomes part of it.
let reduceMapFusion = lift reduceMapFusion along Loop

--- Gives the last stage of a loop a loop of its own. Both run as it did.
let mapLastFission = lift mapLastFission along Loop with {Map1: map1, Map2: map1}

--- A loop that only copies is removed.
let mapIdentity = lift mapIdentity along Loop

--- The loops on both sides of a `zip` become one after it, which runs as the first did.
let mapOutsideZip = lift mapOutsideZip along Loop with {Map1: map1}

--- Transposes before two nested loops, instead of after. The outer and the inner one run as before.
let mapMapFBeforeTranspose = lift mapMapFBeforeTranspose along Loop with {Map1: map1, Map2: map2}

--- Joins after a loop, instead of before. Threads go to the rows, and vectors along each.
let joinBeforeMapF = lift joinBeforeMapF along Loop with {
  Map1: match map1 with <`mapVec(_)` => `mapSeq` | _ => map1>,
  Map2: match map1 with <`mapPar` => `mapSeq` | _ => map1>}

--- Splits before a loop, instead of after. Threads go to the blocks, and vectors along each.
let splitBeforeMap = lift splitBeforeMap along Loop with {
  Map1: match map1 with <`mapVec(_)` => `mapSeq` | _ => map1>,
  Map2: match map1 with <`mapPar` => `mapSeq` | _ => map1>}
