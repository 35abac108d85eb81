-- Naming, finding and splitting loops. A loop is known by the name of its function's binder: the
-- element of a `map`, or the second parameter of a `reduce`'s step.

--- Holds on an applied `map` or `reduce`.
let isLoop = isMap <+ isReduce

--- Holds on the applied `map` or `reduce` of this name.
let loop name = describe ("a loop called `" ++ name ++ "`") (
  rule map(f, xs) -> map(f, xs) where nameOf f == name
  <+ rule reduce(op, start, xs) -> reduce(op, start, xs) where nameOf (nest.bodyOf op) == name)

--- Holds on a term with an applied `map` or `reduce` of this name in it.
let hasLoop name = describe ("a loop called `" ++ name ++ "`") (topDown (loop name))

--- Applies `s` to the first loop of this name. What `s` puts around the loop to restore the layout
--- is moved out of the enclosing maps, so that the nest stays perfect.
let at name s = hasLoop name ; _at (loop name) s

let _at test s = lam term =
  (if succeeds test term then s else one (_holding test ; _at test s) ; liftLayout) term

let _holding test = satisfies (succeeds (topDown test))

--- Applies `s` to every loop of this name, if there is any.
let atEvery name s = alltd (loop name ; s)

--- Applies `s` to the body of an applied `map` or `reduce`, and keeps the nest perfect as `at` does.
let inLoop s = fmap s ; liftLayout <+ isReduce ; function (function (argument (body (body s))))

--- Applies `s` to the loop nest that gives the result, past `let`s and layout primitives.
let atResult s = lam term = (if _isRestored term then argument (atResult s)
  else if succeeds isLet term then letBody (atResult s) else s) term

let _isRestored term = match term with <`f(_)` => _restores f | _ => False>

let _restores f = match f with <
    `join` => True
  | `transpose` => True
  | `take(_)` => True
  | `split(_)` => True
  | `mapInline(g)` => _isRestored (nest.bodyOf g) and isView g
  | _ => False
  >

--- Moves the layout primitives at the top of a `map`'s body out of that map.
let liftLayout: Strategy = try (_hasLayout ; _lift ; argument liftLayout)

let _hasLayout = rule map(f, xs) -> map(f, xs) where _isRestored (nest.bodyOf f)

let _lift = rule map(fun(i => restore(e)), xs) -> mapInline(fun(x => restore(x)), map(fun(i => e), xs))
  where notFreeIn i restore

--- Renames an applied `map` or `reduce`.
let named name = rule map(f, xs) -> map($(renameBinder name f), xs)
  <+ rule reduce(fun(acc => step), start, xs) -> reduce(fun(acc => $(renameBinder name step)), start, xs)

--- Renames directly nested loops, outermost first.
let nameLoops names = describe (showNumber (length names) ++ " directly nested loops") (_nameLoops names)

let _nameLoops names = match names with <
    [] => id
  | [name] => named name
  | [name, ..rest] => named name ; inLoop (_nameLoops rest)
  >

--- Splits an applied `map` or `reduce` of any length into an `outer` loop over blocks of `size`,
--- and an `inner` one. The last block repeats the last index, and what it repeats is dropped.
let splitLoop size outer inner =
  if size >= 1 then indexLoop ; atResult (_splitMap size outer inner <+ _splitReduce size outer inner)
  else refuse "a block needs at least one element"

let _blocks n size = (sizeOf n + size - 1) / size

let _splitMap size outer inner = rule map(f, range(n)) -> $(
  let o = fresh outer in let i = fresh inner in
  let block = `map($(lambda i `f(index.block(n, $o, $i))`), range($size))` in
  let whole = `join(map($(lambda o block), range($(_blocks n size))))` in
  if sizeOf n % size == 0 then whole else `take(n, $whole)`)

let _splitReduce size outer inner = rule reduce(op, start, range(n)) -> $(
  let o = fresh outer in let i = fresh inner in let acc = fresh "acc" in
  let step = `op($acc, index.block(n, $o, $i))` in
  let guarded = if sizeOf n % size == 0 then step else `if $o * $size + $i < n then $step else $acc` in
  let block = `reduce($(lambda acc (lambda i guarded)), $acc, range($size))` in
  `reduce($(lambda acc (lambda o block)), start, range($(_blocks n size)))`)
  ; inLoop (inLoop _sinkGuard)

-- A guard between two loops would keep them from being interchanged. Code generation moves it out again.
let _sinkGuard: Strategy = try (
  (rule if test then reduce(fun(inner, k => e), acc, xs) else acc ->
        reduce(fun(inner, k => if test then e else inner), acc, xs) where isView xs
   <+ rule if test then map(fun(j => e), range(n)) else acc -> map(fun(j => if test then e else acc[j]), range(n)))
  ; inLoop _sinkGuard)

let _divides size xs = size >= 1 and lengthOf xs % size == 0 and isFalse (succeeds (rule range(n) -> range(n)) xs)

--- Blocks an applied `map` of any length.
let splitJoin size = isMap ; (
  rule map(f, xs) -> join(map(fun(block => map(f, block)), split($size, xs))) where _divides size xs
  <+ splitLoop size "block" "element")

--- Blocks an applied `reduce` of any length. The order of its steps stays, so any operator will do.
let splitReduce size = isReduce ; (
  rule reduce(op, start, xs) -> reduce(fun(acc, block => reduce(op, acc, block)), start, split($size, xs))
    where _divides size xs
  <+ splitLoop size "block" "element")

--- Another name for `splitReduce`.
let blockedReduce size = splitReduce size

--- On two nested maps: does `rows` of the outer one at a time, unrolled inside the inner one, so
--- that they share what they load. The inner loop is then called `column`.
let jam rows = nameLoops ["row", "column"] ; splitLoop(rows, "rows", "row") ; arrange ["rows", "column", "row"]
  ; unroll @ at "row"

--- Replaces a `reduce` of one step by that step.
let peelOnce = rule reduce(op, start, range(1)) -> op(start, index.clamp(1, 0)) ; indexForm

--- Applies the strategy that `make` gives for the term at hand.
let withTerm: (Rise -> Strategy) -> Strategy = lam make term = make term term
