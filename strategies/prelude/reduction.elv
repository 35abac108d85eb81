-- Reductions of the lambda calculus.

--- Applies a lambda to its argument. A value that is used more than once stays shared, in a `let`.
let betaReduction = rule f(value) -> $f(value) where isLambda f

--- `fun(x => f(x))` becomes `f`.
let etaReduction = rule fun(x => f(x)) -> f where notFreeIn x f
