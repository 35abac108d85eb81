-- Strategies that test a term and leave it unchanged.

--- Holds on a lambda.
let isLambda = rule fun(x => e) -> fun(x => e)

--- Holds on an application.
let isApply = rule f(x) -> f(x)

--- Holds on a `let`.
let isLet = rule let x = value in e -> let x = value in e

--- Holds on a variable.
let isIdentifier: Strategy = describe "a variable" (lam term =
  match term with <Id _ => Success term | _ => Failure>)

--- Holds on a literal or a size.
let isConstant: Strategy = describe "a constant" (lam term =
  match term with <Literal _ => Success term | Size _ => Success term | _ => Failure>)

--- Holds on a term whose type is an array.
let isArray: Strategy = describe "an array" (lam term =
  match typeOf term with <Array _ => Success term | _ => Failure>)

--- Holds on a fully applied `map`, and not on a lowered one.
let isMap = rule map(f, xs) -> map(f, xs)

--- Holds on a fully applied `reduce`, and not on a lowered one.
let isReduce = rule reduce(op, start, xs) -> reduce(op, start, xs)

--- Holds on the given term, whatever its binders are called.
let isEqualTo: Rise -> Strategy = lam wanted = describe "a term equal to the given one" (lam term =
  if alphaEq term wanted then Success term else Failure)

--- Holds on a term that has the given one in it.
let contains wanted = topDown (isEqualTo wanted)

--- Holds on an application whose function satisfies `test`.
let isApplied: Strategy -> Strategy = lam test = rule f(x) -> f(x) where test f

--- Holds on `depth` directly nested maps: each but the last has the next as its lambda's body.
let mapNest: Number -> Strategy = lam depth =
  describe (showNumber depth ++ " directly nested maps") (satisfies (_nestsMaps depth))

let _nestsMaps: Number -> Rise -> Bool = lam depth term = depth <= 0 or match term with <
    App {Fun: App {Fun: `map`, Arg: f}} => depth == 1 or succeeds (body (satisfies (_nestsMaps (depth - 1)))) f
  | _ => False
  >

--- Holds on a function that takes and gives no arrays, or that is `fun(x => x)`.
let isComputation: Strategy = describe "a function on scalars" (lam term =
  match term with <
    `fun(x => x)` => Success term
  | _ => match typeOf term with <Function _ where _isArrayFree (typeOf term) => Success term | _ => Failure>
  >)

let _isArrayFree: Type -> Bool = lam type = match type with <
    Array _ => False
  | Pair {First: a, Second: b} => _isArrayFree a and _isArrayFree b
  | Function {Parameter: a, Result: b} => _isArrayFree a and _isArrayFree b
  | _ => True
  >

--- Whether the variable is not free in the term.
let notFreeIn variable term = isFalse (freeIn variable term)
