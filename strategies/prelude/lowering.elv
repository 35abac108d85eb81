-- How loops run.

--- Whether a fold with this step and start value may be regrouped. `--strict-float` forbids that
--- for sums and products of floats.
let mayRegroup step start = accumulates step and isFalse (target.StrictFloat and _rounds step start)

let _rounds step start = nest.isFloat start and isFalse (_picks (nest.bodyOf (nest.bodyOf step)))

let _picks e = match e with <
    `min(_, _)` => True
  | `max(_, _)` => True
  | `min` => True
  | `max` => True
  | _ => False
  >

let _regroupable = describe "a `reduce` whose step is known to be associative, and may be regrouped"
  (rule reduce(op, start, xs) -> reduce(op, start, xs) where mayRegroup op start)

let _onLoop onMap onReduce = describe "an applied `map` or `reduce`" isLoop
  ; withTerm (lam term = if succeeds isMap term then onMap else onReduce)

--- Runs an applied `map` or `reduce` of any length on vectors of `width` lanes.
let vectorize: Number -> Rise -> Vectorized = lam width = if width >= 1 and width <= 1024 then _onLoop
    (rule map(f, xs) -> mapVec($width, f, xs))
    (_regroupable ; rule reduce(op, start, xs) -> reduceVec($width, op, start, xs))
  else refuse "a vector has from 1 to 1024 lanes"

--- Runs an applied `map` or `reduce` on all threads.
let parallel: Rise -> Threaded = rule map(f, xs) -> mapPar(f, xs)
  <+ _regroupable ; rule reduce(op, start, xs) -> reducePar(op, start, xs)

--- Unrolls an applied `map` or `reduce`, or their sequential forms, of a known length.
let unroll: Rise -> Unrolled = _unroll <+ _unrollSequential

let _unroll = rule map(f, xs) -> mapUnroll(f, xs) where isKnown (lengthOf xs)
  <+ rule reduce(op, start, xs) -> reduceUnroll(op, start, xs) where isKnown (lengthOf xs)

let _unrollSequential = lift _unroll along Sequentially

--- How many elements of the given bytes fill a vector register.
let lanesOf bytes = max 1 (target.VectorBytes / bytes)

let _fuseMultiply = rule c + a * b -> fma(a, b, c) where nest.isFloat c
  <+ rule a * b + c -> fma(a, b, c) where nest.isFloat c

--- Turns every `a * b + c` on floats into `fma`, if the processor has that and `--strict-float` is off.
let contract = if hasFeature "fma" and isFalse target.StrictFloat then tryAll _fuseMultiply else id

let _inlineView = rule map(f, xs) -> mapInline(f, xs) where isView f

let _keepOrder = rule reduceVec(_, op, start, xs) -> reduceSeq(op, start, xs) where isFalse (mayRegroup op start)
  <+ rule reducePar(op, start, xs) -> reduceSeq(op, start, xs) where isFalse (mayRegroup op start)

let _sequential = rule map -> mapSeq <+ rule reduce -> reduceSeq

--- Makes every remaining choice plainly: a map that only rearranges is a view, and any other loop
--- is sequential.
let lower: Rise -> Lowered = allTopDown (try (_inlineView <+ _sequential <+ _keepOrder)) ; normalize _sequential

--- Another name for `lower`.
let lowerToC: Rise -> Lowered = lower

--- A good schedule for any program on this processor. It never fails.
let auto: Rise -> Lowered = auto.schedule
