-- Joining and separating loops.

--- `map(g, map(f, xs))` becomes one `map`.
let mapFusion = rule map(g, map(f, xs)) -> map(fun(x => g(f(x))), xs)

--- `reduce(op, start, map(f, xs))` becomes one `reduce`.
let reduceMapFusion = rule reduce(op, start, map(f, xs)) -> reduce(fun(acc, x => op(acc, f(x))), start, xs)

--- Another name for `reduceMapFusion`.
let fuseReduceMap = reduceMapFusion

--- Gives the last stage of a `map`'s function a `map` of its own.
let mapLastFission = rule map(fun(x => g(e)), xs) -> map(fun(y => g(y)), map(fun(x => e), xs)) where _isStage x g e

-- Whether `g` is applied to something that is computed from `x`, and is itself the same for every `x`.
let _isStage x g e = notFreeIn x g and freeIn x e and isFalse (succeeds isIdentifier e or terms.isFunction e)
  and terms.mayPrecompute g e

--- Gives the first stage of a `map`'s function a `map` of its own.
let mapFirstFission = rule map(fun(x => g(e)), xs) -> $(
  let first = _firstStage x e in let y = freshLike "y" first in
  `map($(lambda y `g($(_laterStages x y e))`), map(fun(x => $first), xs))`) where _isStage x g e

let _firstStage x term = match term with <`g(e)` where _isStage x g e => _firstStage x e | _ => term>

let _laterStages x y term = match term with <`g(e)` where _isStage x g e => `g($(_laterStages x y e))` | _ => y>

--- Gives every stage of a `map`'s function a `map` of its own.
let mapFullFission = mapLastFission ; argument (try mapFullFission)

--- Gives what a `reduce`'s step computes from each element a `map` of its own.
let reduceMapFission = rule reduce(fun(acc, x => op(e)), start, xs) ->
    reduce(fun(acc, y => op(y)), start, map(fun(x => e), xs))
  where notFreeIn acc e and _isStage x op e

--- Moves a `reduce` out of the `map` around it, so that it folds whole rows.
let liftReduce =
  rule map(fun(row => reduce(op, start, row)), rows) -> $(_foldRows op start rows `transpose(rows)` (lam column = column))
    where notFreeIn row op and notFreeIn row start
  <+ rule map(fun(row => reduce(op, start, zip(us, row))), rows) -> $(_foldRows op start rows `zip(us, transpose(rows))`
      (lam pair = `map(fun(x => (fst($pair), x)), snd($pair))`))
    where _isShared row op start us
  <+ rule map(fun(row => reduce(op, start, zip(row, us))), rows) -> $(_foldRows op start rows `zip(transpose(rows), us)`
      (lam pair = `map(fun(x => (x, snd($pair))), fst($pair))`))
    where _isShared row op start us
  <+ rule map(fun(x => reduce(op, start, ys)), xs) ->
      reduce(fun(acc, column => $(_stepAll op acc column)), map(fun(x => start), xs), transpose(map(fun(x => ys), xs)))
    where notFreeIn x op and isView xs

let _isShared row op start us = notFreeIn row op and notFreeIn row start and notFreeIn row us and isFalse (canFail us)

let _stepAll op acc column = `map(fun(p => $op(fst(p), snd(p))), zip($acc, $column))`

let _foldRows op start rows columns spread =
  `reduce(fun(acc, column => $(_stepAll op acc (spread column))), generate($(lengthOf rows), fun(_ => $start)), $columns)`

--- Applies `s`, or else applies it to two directly nested maps' bodies as if they were one.
let mapped s = s <+ mapFusion ; fmap (mapped s) ; mapFullFission

--- Blocks an applied `map` or `reduce` of any length.
let split size = describe "an applied `map` or `reduce`" isLoop ; (splitJoin size <+ splitReduce size)

--- Swaps two directly nested maps over an array of arrays, with a transposition on each side.
let loopInterchange = rule map(fun(row => map(f, row)), rows) ->
    transpose(map(fun(column => map(f, column)), transpose(rows)))
  where notFreeIn row f

--- Another name for `reorder`.
let reorderMaps order = reorder order
