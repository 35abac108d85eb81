-- Reductions of the lambda calculus.

--- Applies a lambda to its argument. A value that is used more than once stays shared, in a `let`.
let betaReduction = rule f(value) -> $f(value) where _endsInLambda f

-- Reducing the first parameter of two may leave its `let` around the second.
let _endsInLambda: Strategy = isLambda <+ letBody _endsInLambda

--- `betaReduction`, where the argument is a variable or a pair, or is used at most once.
let gentleBetaReduction = rule f(value) -> $f(value) where succeeds isLambda f and _isGentle f value

let _isGentle f value =
  succeeds (isIdentifier <+ rule (a, b) -> (a, b)) value or occurrences (binderOf f) (nest.bodyOf f) <= 1

--- `fun(x => f(x))` becomes `f`.
let etaReduction = rule fun(x => f(x)) -> f where notFreeIn x f and _isHarmless f

-- Outside the lambda, the arguments that `f` already has are evaluated even if it is never called.
let _isHarmless f = allOf (lam each = terms.isFunction each or isFalse (canFail each)) (terms.arguments f)

--- A function `f` that is no lambda becomes `fun(x => f(x))`.
let etaAbstraction = rule f -> fun(x => f(x))
  where terms.isFunction f and isFalse (succeeds isLambda f or terms.isLazy f or terms.awaitsSize f)

--- `[a, b, c][1]` becomes `b`.
let idxReduction = rule xs[i] -> $(nth (sizeOf i) (terms.arguments xs))
  where terms.isListed xs and nest.isNumber i and sizeOf i >= 0 and sizeOf i < lengthOf xs

--- `fst((a, b))` becomes `a`.
let fstReduction = rule fst((a, _)) -> a

--- `snd((a, b))` becomes `b`.
let sndReduction = rule snd((_, b)) -> b

--- Gives the first subterm that passes `test` a `let` around the whole term, and uses that for all its copies.
let subexpressionElimination test = storeShared "shared" test id
