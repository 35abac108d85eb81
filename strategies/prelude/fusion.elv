-- Joining and separating loops.

--- `map(g, map(f, xs))` becomes one `map`.
let mapFusion = rule map(g, map(f, xs)) -> map(fun(x => g(f(x))), xs)

--- `reduce(op, start, map(f, xs))` becomes one `reduce`.
let reduceMapFusion = rule reduce(op, start, map(f, xs)) -> reduce(fun(acc, x => op(acc, f(x))), start, xs)
