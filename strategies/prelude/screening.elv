-- Folds that seldom change their accumulator, such as a search for the position of a maximum.

--- On a `reduce` whose step keeps the accumulator unless a test holds: tries the test on a whole block of
--- `size` first, in a `reduce` called `screen` that may be regrouped, and runs only the blocks that need it.
let screenBlocks size = describe "a `reduce` whose step keeps its accumulator unless a test holds" (
  indexLoop ; _isScreenable ; splitLoop size "block" "step" ; inLoop _screen)

let _isScreenable = rule reduce(fun(acc, k => e), start, xs) -> reduce(fun(acc, k => e), start, xs)
  where nest.isFlat start and isFalse (canFail e) and succeeds (_mayChange acc) e

-- If no step changes the first accumulator, then every step sees that one.
let _screen = withTerm (lam term = match term with <
    `reduce(fun(acc, k => e), start, range(n))` => match _mayChange acc e with <
        Success test => let found = freshLike "found" `i32(0)` in let screen = freshLike "screen" k in
          let step = `bitOr($found, select($(substitute acc start (substitute k screen test)), 1, 0))` in
          rule whole -> if reduce($(lambda found (lambda screen step)), i32(0), range($n)) != 0 then whole else $start
      | Failure => fail
      >
  | _ => fail
  >)

-- `Success` of a test that holds whenever `e` is not `place`, a part of the accumulator.
let _mayChange: Rise -> Rise -> <Success: Rise | Failure> = lam place e = if _keeps place e then Success `false` else match e with <
    `let x = value in rest` => match _mayChange place rest with <Success test => Success (letIn x value test) | Failure => Failure>
  | `if test then yes else no` => _choice place test yes no
  | `select(test, yes, no)` => _choice place test yes no
  | `(first, second)` => match {First: _mayChange `fst($place)` first, Second: _mayChange `snd($place)` second} with <
        {First: Success a, Second: Success b} => Success `bitOr($a, $b)`
      | _ => Failure
      >
  | `max(a, b)` => _beyond place a b (lam new = `not ($new < $place)`)
  | `min(a, b)` => _beyond place a b (lam new = `not ($new > $place)`)
  | _ => Failure
  >

let _choice place test yes no =
  let within reached arm = match _mayChange place arm with <Success inner => `$reached and $inner` | Failure => reached> in
  if _keeps place no then Success (within test yes) else if _keeps place yes then Success (within `not $test` no) else Failure

let _beyond place a b test = if alphaEq a place then Success (test b) else if alphaEq b place then Success (test a) else Failure

let _keeps: Rise -> Rise -> Bool = lam place e = alphaEq place e or match e with <
    `(first, second)` => _keeps `fst($place)` first and _keeps `snd($place)` second
  | _ => False
  >
