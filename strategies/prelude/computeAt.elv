-- Computing a producer tile by tile, inside its consumer.

--- On the `let` of a perfect nest of maps: computes, in each iteration of the loop `name`, just the
--- part of it that the iteration reads. Where iterations read the same elements, each computes them.
let computeAt name = describe "a `let` of nested maps" (rule let x = value in e -> let x = value in e where isPerfectNest value)
  ; withTerm (lam term = match term with <
      `let x = value in e` => rule _ -> e ; at name (inLoop (_localCopy x value)) ; _requireUnused x name
    | _ => fail
    >)

let _requireUnused x name =
  describe ("an array that is read only in the loop `" ++ name ++ "`, at offsets from its counters") (satisfies (notFreeIn x))

let _localCopy x value = withTerm (lam term =
  let reads = filter (lam read = alphaEq read.Array x) (nest.reads term) in
  let axes = interval 0 (length (nest.maps value).Loops) in
  let along axis = _region term (mapList (lam read = _unclamped (nth axis read.Indices)) reads) in
  let regions = mapList (lam axis = if axis == length axes - 1 then _whole x (along axis) else along axis) axes in
  if length reads > 0 and allOf (lam region = region.Known) regions then
    let local = freshLike (nameOf x) (_tileOf x regions) in
    alltd (rule e -> $(_localRead local e (reverse regions)) where _readsFrom x e (length axes))
    ; rule e -> $(letIn local (_tileOf value regions) e) ; letValue indexForm
  else describe "reads at constant offsets from the loops' counters" fail)

-- Rows of whole vectors are aligned, and need no mask.
let _whole x region = let lanes = lanesOf (elementBytes x) in
  if _extent region > 4 * lanes then region.{High: region.Low + (_extent region + lanes - 1) / lanes * lanes - 1} else region

let _readsFrom x term rank = match term with <
    `xs[_]` => rank > 0 and _readsFrom x xs (rank - 1)
  | _ => rank == 0 and alphaEq term x
  >

-- The local copy is filled through the clamp, so it is read without.
let _unclamped index = match index with <`index.clamp(_, e)` => e | _ => index>

let _origin region = foldLeft (lam sum part = `$sum + $part`) `i64($(region.Low))` region.Base
let _extent region = region.High - region.Low + 1

let _tileOf array regions = _tileFrom array (typeOf array) regions

let _tileFrom array type regions = match {Type: type, Regions: regions} with <
    {Type: Array {Length: n, Element: element}, Regions: [region, ..rest]} =>
      let offset = fresh "offset" in
      let row = `$array[index.clamp($n, $(_origin region) + $offset)]` in
      `map($(lambda offset (_tileFrom row element rest)), range($(_extent region)))`
  | _ => array
  >

let _localRead local term regions = match {Term: term, Regions: regions} with <
    {Term: `xs[i]`, Regions: [region, ..rest]} =>
      `$(_localRead local xs rest)[index.clamp($(_extent region), $(_unclamped i) - $(_origin region))]`
  | _ => local
  >

-- A region is the values that indices take within one iteration: the sum of the terms in `Base`,
-- which are fixed for the iteration, plus a number from `Low` to `High`.
let _region scope indices = match mapList (_reach scope) indices with <
    [] => _unknown
  | [first, ..rest] => foldLeft _union first rest
  >

let _unknown = {Known: False, Base: [], Low: 0, High: 0}
let _between base low high = {Known: True, Base: base, Low: low, High: high}

let _union a b = let joined = _between a.Base (min a.Low b.Low) (max a.High b.High) in
  if a.Known and b.Known and _areEqual a.Base b.Base then joined else _unknown

let _areEqual first second = match {First: first, Second: second} with <
    {First: [], Second: []} => True
  | {First: [a, ..others], Second: [b, ..rest]} => alphaEq a b and _areEqual others rest
  | _ => False
  >

let _isFixed scope e = allOf (lam x = freeIn x scope) (freeVariables e)

-- A clamp moves two indices no further apart, so it keeps the width of a region.
let _clamped n region = if length region.Base == 0 and region.Low >= 0 and region.High < n then region
  else region.{Base: [`i64(index.clamp($n, $(_origin region)))`], Low: 0, High: region.High - region.Low}

let _scaled region factor = region.{Base: mapList (lam part = `$part * $factor`) region.Base, Low: region.Low * factor, High: region.High * factor}

let _sum a b = if a.Known and b.Known then _between (append a.Base b.Base) (a.Low + b.Low) (a.High + b.High) else _unknown

let _isSmall e = nest.isNumber e and sizeOf e > -1000000000 and sizeOf e < 1000000000

let _reach: Rise -> Rise -> {Known: Bool, Base: [Rise], Low: Number, High: Number} = lam scope e =
  if _isSmall e then _between [] (sizeOf e) (sizeOf e) else match e with <
    `a + b` => _sum (_reach scope a) (_reach scope b)
  | `a - b` where _isSmall b => _sum (_reach scope a) (_between [] (0 - sizeOf b) (0 - sizeOf b))
  | `a * b` where _isSmall b and sizeOf b >= 0 => _scaled (_reach scope a) (sizeOf b)
  | `i64(x)` where succeeds nest.bounds x => _reach scope x
  | `index.clamp(n, x)` => _clamped (sizeOf n) (_reach scope x)
  | `index.block(n, outer, inner)` =>
      _clamped (sizeOf n) (_sum (_scaled (_reach scope outer) (lengthOf inner)) (_reach scope inner))
  | _ => match typeOf e with <
        Index n => if _isFixed scope e then _between [`i64($e)`] 0 0 else _between [] 0 (n - 1)
      | _ => _unknown
      >
  >
