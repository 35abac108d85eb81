-- Normal forms. Rules match by syntax, so these decide whether one fires.

--- Beta-eta normal form: no lambda is applied, and none merely passes its parameter on.
let benf = normalize (etaReduction <+ betaReduction)

--- Data-flow normal form: no lambda is applied, and every function that a `map` or `reduce` takes is
--- a lambda. A program starts in this form, and the library's rules expect it.
let dfnf = normalize (betaReduction <+ _expand)

let _expand = rule map(f) -> map(fun(x => f(x))) where not isLambda f
  <+ rule reduce(op) -> reduce(fun(acc => op(acc))) where not isLambda op
  <+ rule reduce(fun(acc => step)) -> reduce(fun(acc, x => step(x))) where not isLambda step

--- Rewrite normal form: `dfnf`, with a `map` for every stage.
let rnf = dfnf ; normalize mapLastFission

--- Code-generation normal form: `dfnf`, with adjacent maps fused.
let cnf: Rise -> Fused = dfnf ; normalize mapFusion
