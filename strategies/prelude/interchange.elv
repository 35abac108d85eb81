-- Changing the order of loops in index form.

--- Swaps two directly nested maps.
let swapMaps = rule map(fun(i => map(fun(j => e), range(n))), range(m)) ->
  transpose(map(fun(j => map(fun(i => e), range(m))), range(n)))

--- Moves a `reduce` out of the `map` around it, so that it accumulates a whole array.
let hoistReduce = rule map(fun(j => reduce(fun(each, k => e), start, range(count))), range(n)) ->
  reduce(fun(acc, k => map(fun(j => $(substitute each `acc[j]` e)), range(n))),
         $(_starts j start n), range(count))

let _starts j start n = match start with <
    `xs[$j]` where notFreeIn j xs and lengthOf xs == sizeOf n => xs
  | `toMem(value)` => _starts j value n
  | _ => `mapInline($(lambda j start), range($n))`
  >

--- Moves a `reduce` into the `map` that is its step, if each element depends on itself alone.
let sinkReduce = rule reduce(fun(acc, k => map(fun(j => e), range(n))), start, range(count)) ->
  map(fun(j => reduce(fun(each, k => $(substitute acc `mapInline(fun(_ => each), range(n))` e)), start[j], range(count))), range(n))
  where _isElementwise start and succeeds (_readOnlyAt acc j) e
  ; indexForm

let _isElementwise start = isView start or succeeds isMap start

let _readOnlyAt acc j = satisfies (notFreeIn acc) <+ rule $acc[$j] -> $acc[$j] <+ not isIdentifier ; all (_readOnlyAt acc j)

--- Swaps two reductions into one accumulator. That regroups them.
let swapReductions = try flattenSums ; _swapReductions

let _swapReductions = rule reduce(op, start, xs) -> reduce(op, start, xs) where mayRegroup op start
  ; rule reduce(fun(acc, k => reduce(fun(inner, l => e), acc, range(n))), start, range(m)) ->
         reduce(fun(acc, l => reduce(fun(inner, k => e), acc, range(m))), start, range(n))
    where notFreeIn acc e

--- Lets a sum of sums add into one accumulator.
let flattenSums = isReduce ; inLoop (
  rule acc + reduce(op, 0, xs) -> reduce(op, acc, xs) where notFreeIn acc `(op(0), xs)` and _isSum op acc)

--- Gives each inner sum of a sum of sums an accumulator of its own. Overlapping windows then share
--- the sums of their rows, which separates a convolution.
let nestSums = rule reduce(fun(acc, k => fold(op, acc, xs)), start, ys) ->
    reduce(fun(acc, k => acc + fold(op, $(if nest.isFloat acc then -0.0 else 0), xs)), start, ys)
  where nest.isFold fold and nest.isFlat acc and notFreeIn acc op and notFreeIn acc xs and _isSum op acc

let _isSum op acc = succeeds isIdentifier acc and mayRegroup op acc and match op with <
    `fun(sum, k => sum + _)` => True
  | `fun(sum, k => reduce(inner, sum, _))` => _isSum inner sum
  | _ => False
  >

--- Swaps a loop with the one that is its body, be they maps or reductions.
let interchange = describe "two directly nested loops that may be swapped" (
  swapMaps <+ hoistReduce <+ sinkReduce <+ swapReductions)

let _atDepth depth s = atResult (if depth > 1 then inLoop (_atDepth (depth - 1) s) else s)

-- Bubble sort. A loop is {Place, Reduces}, and `key` says how they compare.
let _sortLoops key loops next = match _firstSwap key 1 loops with <
    Success {Depth: depth, Loops: swapped} => _atDepth depth interchange ; _sortLoops key swapped next
  | Failure => next loops
  >

let _firstSwap key depth loops = match loops with <
    [a, b, ..rest] => if key a > key b then Success {Depth: depth, Loops: [b, a, ..rest]}
      else (_firstSwap key (depth + 1) ; lam swap = Success swap.{Loops: [a, ..swap.Loops]}) [b, ..rest]
  | _ => Failure
  >

-- Maps swap only above the reductions, where their transposition can be moved out of the nest.
let _permute loops =
  let place loop = loop.Place in
  let mapsFirst loop = if loop.Reduces then loop.Place + length loops else loop.Place in
  if succeeds (_firstSwap place 1) loops then _sortLoops mapsFirst loops (lam sorted = _sortLoops place sorted (lam _ = id))
  else id

let _reorderBy count placeOf wanted = atResult (withTerm (lam term =
  let loops = (nest.loops term).Loops in
  let places = mapList (lam depth = if depth < length loops then placeOf depth (nth depth loops) else Failure) (interval 0 count) in
  let entry depth = {Place: match nth depth places with <Success place => place | Failure => 0>, Reduces: (nth depth loops).Reduces} in
  let entries = mapList entry (interval 0 (min count (length loops))) in
  let isComplete = allOf (succeeds (lam found = found)) places
    and allOf (lam place = anyOf (lam each = each.Place == place) entries) (interval 0 count) in
  if isComplete then _permute entries else describe wanted fail))

--- Permutes a nest of maps and reductions. Entry `d` of the list is the depth, counted from 1, of
--- the loop that goes to depth `d`.
let reorder order = indexForm ; _reorderBy (length order) (lam depth _ = indexOf (depth + 1) order)
  (showNumber (length order) ++ " directly nested loops, and each depth from 1 to that number once")

--- Puts the outermost loops of a nest in the order of their names.
let arrange names = seqAll (mapList hasLoop names) ; _reorderBy (length names) (lam _ loop = indexOf loop.Name names)
  (foldLeft (lam text name = text ++ " " ++ name) "a nest that starts with the loops" names)

--- Tiles two directly nested loops, maps or reductions, with tiles of `a` by `b`. The four loops
--- take the old names, with `o` or `i` added.
let tile a b = indexForm ; atResult (withTerm (lam term = match (nest.loops term).Loops with <
    [outer, inner, .._] where outer.Reduces and isFalse inner.Reduces =>
      sinkReduce ; _tile b a inner outer ; reorder [3, 1, 4, 2]
  | [outer, inner, .._] => _tile a b outer inner ; reorder [1, 3, 2, 4]
  | _ => describe "two directly nested loops" fail
  >))

let _tile a b outer inner = let split size loop = splitLoop size (loop.Name ++ "o") (loop.Name ++ "i") in
  try flattenSums ; inLoop (split b inner) ; atResult (split a outer)
