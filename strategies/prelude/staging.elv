-- Where arrays are computed and stored: fusing producers, splitting loops apart, and packing.

--- Fuses the `let` of a perfect nest of maps into its only use, if that computes no element twice.
let inlineProducer = rule let x = value in e -> $(substitute x value e)
  where isPerfectNest value and occurrences x e == 1 and _takesEachOnce x e
  ; indexForm

--- Fuses the `let` of a nest whose elements take one operation, even into a small stencil: storing
--- and loading them would cost more.
let inlineCheap = rule let x = value in e -> $(substitute x value e)
  where isPerfectNest value and _isCheap (nest.maps value).Core and isFalse (canFail value) and _isOnlyRead x e
  ; indexForm

let _isCheap core = nest.work core <= 3

let _isOnlyRead x e = let reads = filter (lam read = alphaEq read.Array x) (nest.reads e) in
  length reads == occurrences x e and allOf (lam read = nest.trips read.Loops > 0 and _reuse read <= 9) reads

let _reuse read = nest.trips read.Loops * bytesOf read.Term / max 1 (nest.bytes read.Array)

--- Whether a term is maps over ranges around something with no array in its type.
let isPerfectNest term = let parts = nest.maps term in length parts.Loops > 0 and nest.isFlat parts.Core

let _takesEachOnce x e = isFalse (_isInOtherFunction x e) and anyOf (lam read =
  alphaEq read.Array x and length read.Loops <= length read.Indices
    and allOf (lam loop = nest.variesWith loop read) read.Loops) (nest.reads e)

let _isInOtherFunction x e =
  succeeds (topDown (rule g(f) -> g(f) where freeIn x f and succeeds isLambda f and _isOpaque g)) e

let _isOpaque g = match g with <`map` => False | `reduce` => False | _ => True>

--- Makes one nest of two `let`s of perfect nests of one type, where the second does not use the
--- first. They then share what they load.
let mergeStages = rule let a = first in let b = second in e -> $(
    let both = freshLike (nameOf a) (_paired first second) in
    let part project = _onElements (length (nest.maps first).Loops) project both in
    letIn both (_paired first second) (substitute a (part (lam p = `fst($p)`)) (substitute b (part (lam p = `snd($p)`)) e)))
  where notFreeIn a second and isPerfectNest first and isPerfectNest second and sameType first second
  ; indexForm

let _paired first second = match {First: first, Second: second} with <
    {First: `map(fun(i => x), range(n))`, Second: `map(fun(j => y), range(_))`} =>
      `map(fun(i => $(_paired x (substitute j i y))), range(n))`
  | _ => `($first, $second)`
  >

let _onElements depth f xs = if depth == 0 then f xs else `map(fun(x => $(_onElements (depth - 1) f x)), $xs)`

--- Moves a `let` out of the loop that it does not depend on.
let hoistInvariant =
  rule map(fun(i => let x = value in e), xs) -> let x = value in map(fun(i => e), xs)
    where notFreeIn i value and isFalse (canFail value)
  <+ rule reduce(fun(acc, k => let x = value in e), start, xs) -> let x = value in reduce(fun(acc, k => e), start, xs)
    where notFreeIn k value and notFreeIn acc value and isFalse (canFail value)

--- Moves a `let` of a scalar into the `map` after it, which makes a nest perfect.
let sinkScalar = rule let x = value in map(fun(i => e), range(n)) -> map(fun(i => let x = value in e), range(n))
  where nest.isFlat value and isFalse (nest.hasLoop value)

--- Splits a `map` whose body is a `let` into one that stores the values, and one that uses them.
let distribute = rule map(fun(i => let x = value in e), range(n)) -> $(
  let all = fresh (nameOf x) in
  letIn all `map(fun(i => value), range(n))` `map(fun(i => $(substitute x `$all[i]` e)), range(n))`)

--- Gives the first `reduce` in a scalar expression for which `test` holds a `let` of its own.
let bindReduction test = rule let x = value in e -> let x = value in e where succeeds (isReduce ; test) value
  <+ withTerm (lam term = match _strictPart (isReduce ; test) term with <
    Success part => let sum = freshLike "sum" part in
      alltd (rule $part -> $sum) ; rule e -> $(letIn sum part e)
  | Failure => describe "an expression around a `reduce`" fail
  >)

--- Splits `depth` nested maps in two: the first stores a reduction that passes `test`, and the
--- second does the rest of the body.
let splitOffReduction depth test =
  fmap (if depth > 1 then splitOffReduction (depth - 1) test else bindReduction test) ; distribute

-- The first subterm that passes, among those that are always evaluated.
let _strictPart test term = if succeeds test term then Success term else match term with <
    `if condition then _ else _` => _strictPart test condition
  | `left and _` => _strictPart test left
  | `left or _` => _strictPart test left
  | `f(x)` => ((lam _ = _strictPart test f) <+ (lam _ = _strictPart test x)) term
  | _ => Failure
  >

--- Keeps a `reduce`'s accumulator in a buffer of its own, which is copied out at the end.
let cacheAccumulator = rule reduce(op, start, xs) -> reduce(op, toMem(start), xs)

--- Copies the operands that a reduction reads along the loop `name`, ahead of the term, in the order
--- in which the loops inside the term will read them, with that loop innermost. `how` schedules each
--- copy, whose loops have the names of those that it follows.
let pack name how = packWhere (lam _ = True) name how

--- As `pack`, for those operands that pass `test`. It gets each as `nest.reads` gives it.
let packWhere test name how = withTerm (lam term =
  let isOperand read = test read and _isPackable term read
    and anyOf (lam loop = loop.Name == name and nest.variesWith loop read) read.Loops
    and anyOf (lam loop = loop.Reduces and nest.variesWith loop read) read.Loops in
  match _distinct (filter isOperand (nest.reads term)) with <
    [] => describe ("a reduction that reads an array along the loop `" ++ name ++ "`") fail
  | operands => _packAll name how operands
  >)

let _isPackable term read = isFalse (canFail read.Term) and allOf (lam x =
  freeIn x term or anyOf (lam loop = freeIn loop.Var x) read.Loops) (freeVariables read.Term)

let _distinct reads = match reads with <
    [] => []
  | [first, ..rest] => [first, .._distinct (filter (lam other = isFalse (alphaEq other.Term first.Term)) rest)]
  >

let _packAll name how operands = match operands with <
    [] => id
  | [read, ..rest] =>
      let used = filter (lam loop = nest.variesWith loop read) read.Loops in
      let loops = append (filter (lam loop = loop.Name == name) used) (filter (lam loop = loop.Name != name) used) in
      let table = foldLeft (lam inner loop = `map($(lambda loop.Var inner), range($(loop.Length)))`) read.Term loops in
      let packed = freshLike "packed" table in
      let element = foldRight (lam loop array = `$array[$(loop.Var)]`) packed loops in
      alltd (rule $(read.Term) -> $element) ; _packAll name how rest
      ; rule e -> $(letIn packed `toMem($table)` e) ; letValue (argument (how ; lower))
  >

--- Binds the first subterm that passes `test` to `name` around the whole term, and applies `how` to it.
--- The subterm must be unable to fail, and use no variable that is bound inside the term.
let storeShared: String -> Strategy -> Strategy -> Strategy = lam name test how = withTerm (lam term =
  let mayMove part = terms.isValue part and isFalse (canFail part) and allOf (lam x = freeIn x term) (freeVariables part) in
  match _firstPart (satisfies mayMove ; test) term with <
    Success part where isFalse (terms.isFunction term) => let shared = freshLike name part in
      alltd (rule e -> $shared where terms.isValue e and sameType e part and alphaEq e part)
      ; rule e -> $(letIn shared part e) ; letValue how
  | _ => describe "a subterm that passes the test, and may be computed ahead" fail
  >)

let _firstPart test term = if succeeds test term then Success term
  else firstOf (mapList (lam part _ = _firstPart test part) (subterms term)) term
