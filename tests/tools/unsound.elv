-- Rules as the original RISE and ELEVATE have them, each without a check that it needs.

--- Does not check that the last stage is free of the element.
let mapFirstFission = rule map(fun(x => g(e)), xs) -> map(fun(y => g(y)), map(fun(x => e), xs))
  where terms.isValue e

--- Leaves a fused step in a reduction that may be regrouped, though it is no longer associative.
--- `reduce` is a left fold here, so the regrouping is spelt out.
let fuseReduceMap = rule reduce(fun(acc, x => acc + x), 0, map(g, xs)) ->
  reduce(fun(a, y => a + g(y)), 0, map(fun(part => reduce(fun(a, y => a + g(y)), 0, part)), split(1, xs)))
  where sameType xs `map(g, xs)` and isFalse (nest.isFloat xs)

--- Does not check that what it moves into the `map` is free of the accumulator.
let reduceMapFission = rule reduce(fun(acc, x => op(e)), start, xs) ->
  reduce(fun(acc, y => op(y)), start, map(fun(x => e), xs))
  where notFreeIn x op and terms.isValue e

--- Takes the operator to be associative.
let blockedReduceAnyOperator n = rule reduce(op, 0, xs) ->
  reduce(fun(acc, block => op(acc, reduce(op, 0, block))), 0, split($n, xs))
  where _blocksIntegers n xs and sameType xs `scan(op, 0, xs)`

--- Takes the start value to be neutral.
let blockedReduceAnyStart n = rule reduce(fun(acc, x => acc + x), start, xs) ->
  reduce(fun(sum, block => sum + reduce(fun(acc, x => acc + x), start, block)), start, split($n, xs))
  where _blocksIntegers n xs

let _blocksIntegers n xs = n >= 1 and lengthOf xs % n == 0 and isFalse (nest.isFloat xs)

--- Takes any weights to be the product of the two binomial ones.
let separateDotHV = rule reduce(fun(acc, x => acc + x), 0, map(fun(p => fst(p) * snd(p)), zip(join(weights), join(window)))) ->
  $(_weigh `map(fun(row => $(_weigh row)), window)`)
  where lengthOf window == 3 and terms.width window == 3 and terms.holdsNumbers `join(window)` and isFalse (nest.isFloat window)

let _weigh xs = `reduce(fun(acc, p => acc + fst(p) * snd(p)), 0, zip([1, 2, 1], $xs))`

--- Matches windows of any step, and is right for a step of 1.
let slideBeforeSplit = rule split(count, slide(n, step, xs)) ->
  map(fun(tile => slide(n, 1, tile)), slide($(sizeOf count + sizeOf n - 1), count, xs))

--- Pairs each element with the shared one in the same order, whichever way the `zip` was written.
let liftReduceZipOrder = rule map(fun(row => reduce(op, start, zip(us, row))), rows) ->
  reduce(fun(acc, column => map(fun(p => op(fst(p), (snd(p), fst(column)))), zip(acc, snd(column)))),
    generate($(lengthOf rows), fun(_ => start)), zip(us, transpose(rows)))
  where notFreeIn row `(op(start), us)` and sameType us row and isFalse (canFail `(start, us)`)

--- Chooses by type, and starts from the first parts whatever the start value was.
let liftReduceStart = rule map(fun(p => reduce(op, start, snd(p))), ps) -> $(_foldParts op ps)
  where notFreeIn p op and sameType start `fst(p)`

--- Chooses by type, and loses the function around the reduction.
let liftReduceWrapper = rule map(fun(p => f(reduce(op, fst(p), snd(p)))), ps) -> $(_foldParts op ps)
  where notFreeIn p op and sameType `fst(p)` `f(reduce(op, fst(p), snd(p)))`

let _foldParts op ps = `reduce(fun(acc, column => map(fun(q => $op(fst(q), snd(q))), zip(acc, column))),
    fst(unzip($ps)), transpose(snd(unzip($ps))))`

--- Takes the function to work lane by lane.
let mapAfterShuffle = rule asVector(2, join(slide(2, 1, take(4, asScalar(map(f, vs)))))) ->
  map(f, asVector(2, join(slide(2, 1, take(4, asScalar(vs))))))
  where sameType vs `map(f, vs)` and lengthOf vs == 2 and lengthOf `asScalar(vs)` == 4
