-- Index form: every `map` and `reduce` runs over `range(n)`, and layout primitives have become
-- arithmetic in `xs[i]`. Splitting and interchanging loops are then one rule each.

--- Puts a whole term in index form. It fuses maps where nothing is computed twice, and gives every
--- other computed array a `let`.
let indexForm: Strategy = repeat _step ; all indexForm ; try _dropClamp

--- Puts one applied `map` or `reduce` over a range, and leaves its body as it is.
let indexLoop: Strategy =
  describe "an applied `map` or `reduce`" (satisfies (succeeds nest.open) <+ _mapOverRange <+ _reduceOverRange)

let _step = _head <+ _loop

let _head = _access <+ isLet ; _simplifyLet <+ _generate

let _generate = rule generate(n, f) -> map(f, range(n))

let _loop = _notIndexed ; (_mapOverRange <+ _reduceOverRange)

let _notIndexed = (isMap <+ isReduce) ; not (satisfies (succeeds nest.open))

let _index f = let name = nameOf f in fresh (if name == "" or name == "_" then "i" else name)

let _mapOverRange = rule map(f, xs) -> $(_fusing xs (lam ys =
  let i = _index f in `map($(lambda i `f($ys[$i])`), range($(lengthOf xs)))`))

let _reduceOverRange = rule reduce(op, start, xs) -> $(_fusing xs (lam ys =
  let k = _index (nest.bodyOf op) in
  `reduce(fun(acc => $(lambda k `op(acc, $ys[$k])`)), start, range($(lengthOf xs)))`))

-- The head of a term, with its indices and projections pushed as far in as they go.
let _resolved term = match repeat _head term with <Success new => new | Failure => term>

-- Gives `use` an array whose elements are each computed when they are indexed. That is fine for a
-- loop that takes each once; what else needs computing is bound by `let` around the result.
let _fusing: Rise -> (Rise -> Rise) -> Rise = lam array use = match _resolved array with <
    `map(f, xs)` => _fusing xs (lam ys = use `map(f, $ys)`)
  | `zip(a, b)` => _fusing a (lam x = _fusing b (lam y = use `zip($x, $y)`))
  | `take(n, xs)` => _fusing xs (lam ys = use `take(n, $ys)`)
  | `drop(n, xs)` => _fusing xs (lam ys = use `drop(n, $ys)`)
  | `let x = value in rest` => letIn x value (_fusing rest use)
  | _ => _storing array use
  >

-- Gives `use` a view, with every computation under it bound by `let`.
let _storing: Rise -> (Rise -> Rise) -> Rise = lam original use =
  let term = _resolved original in
  if _isData term then use term else match term with <
    `let x = value in rest` => letIn x value (_storing rest use)
  | `_(_)` where _rearranges term => _storingArguments term use
  | _ => let stored = fresh "stage" in letIn stored term (use stored)
  >

let _storingArguments call use = match call with <
    `f(x)` => _storingArguments f (lam g = _storing x (lam y = use `$g($y)`))
  | _ => use call
  >

-- A view with no arithmetic hidden in a `generate`.
let _isData term = isView term and isFalse (succeeds (topDown (rule generate(n, f) -> generate(n, f) where isFalse (isView f))) term)

let _rearranges call = match call with <
    `map(f, _)` => _isData f
  | `mapInline(f, _)` => _isData f
  | `f(_)` => _rearranges f
  | _ => match call with <
        Primitive p => match p with <
            Zip => True | Unzip => True | Transpose => True | Split => True | Join => True | Slide => True
          | Take => True | Drop => True | Concat => True | PadClamp => True | PadConst => True | Gather => True
          | MakePair => True | Fst => True | Snd => True | _ => False
          >
      | _ => False
      >
  >

let _simplifyLet = letValue (_access <+ _generate)
  <+ rule let x = (a, b) in e -> $(_splitPair x a b e)
  <+ rule let x = value in e -> $(substitute x value e) where _isData value or _isUsedOnce x e
  <+ rule let x = (let y = first in second) in e -> let y = first in let x = second in e
  <+ rule let x = value in e -> $(_storing value (lam view = substitute x view e)) where _rearranges value

-- Each side gets a variable of its own, whose uses can then be counted.
let _splitPair pair a b e =
  let first = freshLike (nameOf pair) a in let second = freshLike (nameOf pair) b in
  let split = satisfies (notFreeIn pair) <+ rule fst($pair) -> $first <+ rule snd($pair) -> $second
    <+ rule $pair -> ($first, $second) in
  match alltd split e with <Success new => letIn first a (letIn second b new) | Failure => letIn pair `($a, $b)` e>

-- Whether a variable is used at most once, and not in a function.
let _isUsedOnce: Rise -> Rise -> Bool = lam x term =
  notFreeIn x term or match subterms term with <
    [a, b] => if freeIn x a then notFreeIn x b and _isUsedOnce x a else isFalse (terms.isFunction b) and _isUsedOnce x b
  | [_] => False
  | _ => True
  >

let _access: Strategy = lam term = match term with <
    `xs[i]` => (if _isExact i xs then _throughLayout <+ argument (_access <+ _generate) else _exactIndex) term
  | `fst(_)` => _projection term
  | `snd(_)` => _projection term
  | _ => Failure
  >

-- An index that needs no check may move past a layout primitive. Any other may not, since that
-- would change what it is checked against.
let _isExact i xs = match typeOf i with <Index n => n == lengthOf xs | _ => False>

let _exactIndex = rule xs[i] -> xs[index.clamp($(lengthOf xs), i)] where nest.isBelow (lengthOf xs) i

let _dropClamp = rule i64(index.clamp(n, e)) -> e where nest.isBelow (sizeOf n) e

let _projection = rule fst((a, _)) -> a
  <+ rule snd((_, b)) -> b
  <+ rule fst(unzip(xs)) -> map(fun(pair => fst(pair)), xs)
  <+ rule snd(unzip(xs)) -> map(fun(pair => snd(pair)), xs)
  <+ rule project(let x = value in e) -> let x = value in project(e)
  <+ argument _access

let _near xs e = `$xs[index.clamp($(lengthOf xs), $e)]`

let _throughLayout = rule range(_)[i] -> i
  <+ rule map(f, xs)[i] -> f(xs[i])
  <+ rule mapInline(f, xs)[i] -> f(xs[i])
  <+ rule zip(a, b)[i] -> (a[i], b[i])
  <+ rule transpose(xs)[i][j] -> xs[j][i] where _isExact i `transpose(xs)`
  <+ rule split(n, xs)[i][j] -> $(_near xs `i * n + j`) where _isExact i `split(n, xs)`
  <+ rule slide(n, 1, xs)[i][j] -> $(_near xs `i64(i) + j`) where _isExact i `slide(n, 1, xs)`
  <+ rule slide(n, step, xs)[i][j] -> $(_near xs `i * step + j`) where _isExact i `slide(n, step, xs)`
  <+ rule join(xs)[i] -> $(_joined xs i) where terms.width xs > 0
  <+ rule take(_, xs)[i] -> $(_near xs `i64(i)`)
  <+ rule drop(n, xs)[i] -> $(_near xs `i + n`)
  <+ rule padClamp(left, _, xs)[i] -> $(_near xs `i - left`)
  <+ rule gather(indices, xs)[i] -> xs[indices[i]]
  <+ rule padConst(left, _, value, xs)[i] ->
       if i >= left and i < $(sizeOf left + lengthOf xs) then $(_near xs `i - left`) else value
     where lengthOf xs > 0
  <+ rule concat(a, b)[i] -> if i < $(lengthOf a) then $(_near a `i64(i)`) else $(_near b `i - $(lengthOf a)`)
     where lengthOf a > 0 and lengthOf b > 0
  <+ rule (if test then a else b)[i] -> if test then a[i] else b[i] where isView a and isView b
  <+ rule (let x = value in xs)[i] -> let x = value in xs[i]

let _joined rows i = let width = terms.width rows in
  `$(_near rows `$i / $width`)[index.clamp($width, $i % $width)]`
