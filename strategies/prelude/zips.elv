-- Pairs, zips, and functions that several operands share.

--- An array `a` becomes the second parts of `zip(b, a)`.
let zipFstAfter b = rule a -> map(fun(p => snd(p)), zip($b, a)) where _mayZip a b

--- An array `a` becomes the first parts of `zip(a, b)`.
let zipSndAfter b = rule a -> map(fun(p => fst(p)), zip(a, $b)) where _mayZip a b

let _mayZip a b = succeeds isArray a and succeeds isArray b and lengthOf a == lengthOf b and isFalse (canFail b)

--- `zip(a, a)` becomes a `map` that pairs each element with itself.
let zipSame = rule zip(a, a) -> map(fun(x => (x, x)), a)

--- Swaps the sides of a `zip`, and swaps each pair back.
let zipSwap = rule zip(a, b) -> map(fun(p => (snd(p), fst(p))), zip(b, a))

--- `zip(a, zip(b, c))` zips `a` and `b` first, and regroups each element.
let zipRotateLeft = rule zip(a, zip(b, c)) -> map(fun(p => (fst(fst(p)), (snd(fst(p)), snd(p)))), zip(zip(a, b), c))

--- `zip(zip(a, b), c)` zips `b` and `c` first, and regroups each element.
let zipRotateRight = rule zip(zip(a, b), c) -> map(fun(p => ((fst(p), fst(snd(p))), snd(snd(p)))), zip(a, zip(b, c)))

--- The maps on both sides of a `zip` become one after it.
let mapOutsideZip = rule zip(map(f, a), map(g, b)) -> map(fun(p => (f(fst(p)), g(snd(p)))), zip(a, b))

--- A pair of maps over arrays that are equally long becomes one `map`.
let mapOutsidePair = rule (map(f, a), map(g, b)) -> unzip(map(fun(p => (f(fst(p)), g(snd(p)))), zip(a, b)))
  where lengthOf a == lengthOf b

--- Maps each side before a `zip`, instead of computing both just before zipping each pair of rows.
let fBeforeZipMap = rule map(fun(p => zip(f(fst(p)), g(snd(p)))), zip(a, b)) ->
    map(fun(q => zip(fst(q), snd(q))), zip(map(fun(x => f(x)), a), map(fun(y => g(y)), b)))
  where notFreeIn p f and notFreeIn p g and isFalse (terms.isLazy f or terms.isLazy g)

--- Slides once after a `zip`, instead of on both sides.
let slideOutsideZip = rule zip(slide(n, step, a), slide(n, step, b)) ->
  map(fun(window => unzip(window)), slide(n, step, zip(a, b))) where lengthOf a == lengthOf b

--- Slides on both sides of a `zip`, instead of after it.
let slideInsideZip = rule slide(n, step, zip(a, b)) ->
  map(fun(p => zip(fst(p), snd(p))), zip(slide(n, step, a), slide(n, step, b)))

--- Transposes before zipping each row with one array, instead of after.
let transposeBeforeMapZip = rule transpose(map(fun(row => zip(us, row)), rows)) ->
    map(fun(p => zip(generate($(lengthOf rows), fun(_ => fst(p))), snd(p))), zip(us, transpose(rows)))
  where notFreeIn row us and isFalse (canFail us)

--- `unzip(zip(a, b))` becomes `(a, b)`.
let unzipZipIsPair = rule unzip(zip(a, b)) -> (a, b)

--- Another name for `unzipZipIsPair`.
let unzipZipIdentity = unzipZipIsPair

--- A `zip` of parts of one `unzip` becomes a `map` over the pairs.
let zipUnzipAccessSimplification = rule zip(first(unzip(ps)), second(unzip(ps))) ->
  map(fun(p => ($(_project first p), $(_project second p))), ps) where _projects first and _projects second

let _projects f = match f with <`fst` => True | `snd` => True | _ => False>

let _project f pair = match f with <`fst` => `fst($pair)` | _ => `snd($pair)`>

--- A `map` over a `zip` of parts of one pair of arrays runs over the zip of both parts, in order.
let mapProjZipUnification = rule map(g, zip(first(both), second(both))) ->
    map(fun(p => g(($(_project first p), $(_project second p)))), zip(fst(both), snd(both)))
  where _projects first and _projects second and _isZippable both

let _isZippable both = match typeOf both with <
    Pair {First: Array {Length: m}, Second: Array {Length: n}} => m == n
  | _ => False
  >

--- A list of maps over one array becomes one `map` that gives a list, transposed.
let mapOutsideMakeArray = rule list -> $(
    let items = terms.arguments list in
    `transpose(map(fun(x => $(terms.listed (mapList (lam item = `$(_function item)(x)`) items))), $(_operand (nth 0 items))))`)
  where _listsAlike list (lam first item = succeeds isMap item and alphaEq (_operand item) (_operand first))

let _function item = nth 0 (terms.arguments item)

let _operand call = nth 1 (subterms call)

let _listsAlike list alike = terms.isListed list and match terms.arguments list with <
    [first, ..rest] => allOf (alike first) [first, ..rest]
  | [] => False
  >

--- A list of calls of one function becomes a `map` of it over the list of their arguments.
let fOutsideMakeArray = rule list -> $(
    let items = terms.arguments list in
    `map(fun(x => $(_callee (nth 0 items))(x)), $(terms.listed (mapList _operand items)))`)
  where _listsAlike list (lam first item = succeeds isApply item and alphaEq (_callee item) (_callee first)
    and sameType (_operand item) (_operand first) and _isPlainCall (_callee item) (_operand item))

let _callee call = nth 0 (subterms call)

let _isPlainCall f x = terms.isValue x and isFalse (terms.isLazy f)

--- Selecting between two maps over one array at each index becomes selecting for each element.
let mapOutsideGenerateSelect = rule generate(n, fun(i => select(test, map(f, xs), map(g, xs)))) ->
    transpose(map(fun(x => generate(n, fun(i => select(test, f(x), g(x))))), xs))
  where notFreeIn i xs and isFalse (canFail xs)

--- Selecting between two calls of one function becomes one call.
let fOutsideSelect = rule select(test, f(a), f(b)) -> f(select(test, a, b))
  where sameType a b and _isPlainCall f a and terms.isValue b and nest.isFlat test and isFalse (terms.isFunction test)
