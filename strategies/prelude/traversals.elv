-- Where in a term a strategy applies. `one`, `all` and `some` are builtins: they visit a function
-- before its argument, a `let`'s value before its body, and a lambda's body.

-- A following `id` types a strategy's result, so that it can be put back as it is.
let _typed s = s ; id

--- Applies `s` to the body of a lambda.
let body s = isLambda ; one s

--- Applies `s` to the function of an application.
let function: Strategy -> Strategy = lam s = let inner = _typed s in _typed (lam term =
  match term with <
    `f(x)` => match inner f with <Success g => Success (App {Fun: g, Arg: x}) | Failure => Failure>
  | _ => Failure
  >)

--- Applies `s` to the argument of an application.
let argument: Strategy -> Strategy = lam s = let inner = _typed s in _typed (lam term =
  match term with <
    `f(x)` => match inner x with <Success y => Success (App {Fun: f, Arg: y}) | Failure => Failure>
  | _ => Failure
  >)

--- Applies `s` to the argument of an application whose function is the term `f`.
let argumentOf f s = isApplied (isEqualTo f) ; argument s

--- Applies `s` to the value of a `let`.
let letValue: Strategy -> Strategy = lam s = let inner = _typed s in _typed (lam term =
  match term with <
    `let x = value in rest` =>
      match inner value with <Success new => Success `let x = $new in rest` | Failure => Failure>
  | _ => Failure
  >)

--- Applies `s` to the body of a `let`.
let letBody: Strategy -> Strategy = lam s = let inner = _typed s in _typed (lam term =
  match term with <
    `let x = value in rest` =>
      match inner rest with <Success new => Success `let x = value in $new` | Failure => Failure>
  | _ => Failure
  >)

--- Like `one`, but tries an argument before its function, and a `let`'s body before its value.
let oneArgumentFirst s = isApply ; (argument s <+ function s) <+ isLet ; (letBody s <+ letValue s) <+ body s

--- Applies `s` at the first place where it succeeds, parents before children.
let topDown s = s <+ one (topDown s)

--- Applies `s` at the first place where it succeeds, children before parents.
let bottomUp s = one (bottomUp s) <+ s

--- `topDown`, trying arguments before functions.
let topDownArgumentFirst s = s <+ oneArgumentFirst (topDownArgumentFirst s)

--- `bottomUp`, trying arguments before functions.
let bottomUpArgumentFirst s = oneArgumentFirst (bottomUpArgumentFirst s) <+ s

--- Applies `s` to every node, parents first. It must succeed on all.
let allTopDown s = s ; all (allTopDown s)

--- Applies `s` to every node, children first. It must succeed on all.
let allBottomUp s = all (allBottomUp s) ; s

--- Applies `s` to every node, both before and after its children.
let downup s = s ; all (downup s) ; s

--- Applies `s` at each outermost place where it succeeds, and succeeds even if there is none.
let alltd s = s <+ all (alltd s)

--- Applies `s` at each outermost place where it succeeds, and needs one.
let sometd s = s <+ some (sometd s)

--- Applies `s` at each innermost place where it succeeds, and needs one.
let somebu s = some (somebu s) <+ s

--- Tries `s` once on every node, children first.
let tryAll s = all (tryAll s) ; try s

--- Applies `s` until it succeeds nowhere.
let normalize s = repeat (topDown s)

--- Another name for `normalize`.
let everywhere s = normalize s

--- Applies `s` at the first place, parents first, where `test` and then `s` succeed.
let outermost test s = topDown (test ; s)

--- Applies `s` at the first place, children first, where `test` and then `s` succeed.
let innermost test s = bottomUp (test ; s)

--- `outermost`, trying arguments before functions.
let outermostArgumentFirst test s = topDownArgumentFirst (test ; s)

--- `innermost`, trying arguments before functions.
let innermostArgumentFirst test s = bottomUpArgumentFirst (test ; s)

--- Applies `s` to the body of an applied `map`'s lambda.
let fmap s = isMap ; function (argument (body s))

--- `topDown`, passing over the first `n` places where `s` succeeds.
let skip: Number -> Strategy -> Strategy = lam n s = _typed (lam term =
  match _skipping (_typed s) n term with <
    Done new => Success new
  | Remaining _ => failWith ("wanted " ++ showNumber (n + 1) ++ " places where the strategy succeeds")
  >)

let _skipping: Strategy -> Number -> Rise -> <Done: Rise | Remaining: Number> = lam s n term =
  match s term with <
    Success new => if n > 0 then _skippingBelow s (n - 1) term else Done new
  | Failure => _skippingBelow s n term
  >

let _skippingBelow s n term =
  let inside child rebuild count = match _skipping s count child with <
    Done new => Done (rebuild new)
  | Remaining left => Remaining left
  > in
  let orElse outcome next = match outcome with <Done new => Done new | Remaining left => next left> in
  match term with <
    `f(x)` => orElse (inside f (lam g = `$g(x)`) n) (inside x (lam y = `f($y)`))
  | `fun(x => rest)` => inside rest (lambda x) n
  | `let x = value in rest` => orElse (inside value (lam new = letIn x new rest) n) (inside rest (letIn x value))
  | _ => Remaining n
  >

--- Applies `s` at the first place exactly `n` levels down where it succeeds.
let position n s = if n > 0 then one (position (n - 1) s) else s

--- Applies `s` after `n` steps into arguments.
let moveTowardsArgument n s = if n > 0 then argument (moveTowardsArgument (n - 1) s) else s

--- Applies `s` under as many leading lambdas as lets it succeed.
let inLambda s = body (inLambda s) <+ s
