-- Questions about loop nests in index form. Nothing here rewrites.
--
-- A loop is {Var, Name, Length, Reduces}. A read is {Term, Array, Indices, Loops}: a scalar taken
-- from an array, with the loops around it, innermost first.

--- The body of a lambda. Any other term is its own.
let bodyOf: Rise -> Rise = lam f = match subterms f with <[e] => e | _ => f>

let _isLambda: Rise -> Bool = lam f = match f with <Lam _ => True | _ => False>

let _loop f n reduces = {Var: binderOf f, Name: nameOf f, Length: sizeOf n, Reduces: reduces}

--- `Success` of a loop and its body, when the term is a `map` or `reduce` over a range.
let open term = match term with <
    `map(f, range(n))` where _isLambda f => Success {Loop: _loop f n False, Body: bodyOf f}
  | `reduce(op, _, range(n))` where _isLambda (bodyOf op) =>
      Success {Loop: _loop (bodyOf op) n True, Body: bodyOf (bodyOf op)}
  | _ => Failure
  >

let _leading wanted term = match open term with <
    Success {Loop: loop, Body: e} where wanted loop =>
      let inner = _leading wanted e in {Loops: [loop, ..inner.Loops], Core: inner.Core}
  | _ => {Loops: [], Core: term}
  >

--- The directly nested loops at the top of a term, outermost first, and the term inside them.
let loops term = _leading (lam _ = True) term

--- As `loops`, for maps alone.
let maps term = _leading (lam loop = isFalse loop.Reduces) term

--- As `loops`, for reductions alone.
let reductions term = _leading (lam loop = loop.Reduces) term

--- Whether a `map` or `reduce` is anywhere in the term.
let hasLoop term = succeeds (topDown (rule map -> map <+ rule reduce -> reduce)) term

--- Whether a term's type holds no array.
let isFlat term = _isFlat (typeOf term)

let _isFlat: Type -> Bool = lam type = match type with <
    Scalar _ => True
  | Index _ => True
  | Pair {First: a, Second: b} => _isFlat a and _isFlat b
  | _ => False
  >

--- Whether a term, or each element of it, is a float.
let isFloat term = _isFloat (typeOf term)

let _isFloat: Type -> Bool = lam type = match type with <
    Scalar name => name == "f32" or name == "f64"
  | Array {Element: element} => _isFloat element
  | Vector {Element: element} => _isFloat element
  | Pair {First: a, Second: b} => _isFloat a or _isFloat b
  | _ => False
  >

--- A number, or a typical length in place of one that is not known.
let estimate n = if isKnown n then n else 1024

--- The bytes of a term's value, with a typical length for each one that is not known.
let bytes term = if isKnown (bytesOf term) then bytesOf term else _typicalCount (typeOf term) * elementBytes term

let _typicalCount: Type -> Number = lam type = match type with <
    Array {Length: n, Element: element} => min (estimate n * _typicalCount element) 1000000000000
  | _ => 1
  >

--- How many times the innermost of these loops runs.
let trips loops = foldLeft (lam product loop = min (product * estimate loop.Length) 1000000000000000) 1 loops

--- Roughly how many loads and operations evaluating a term takes.
let work: Rise -> Number = lam term = match term with <
    `range(_)` => 0
  | `xs[_]` => if isView xs then 1 else work xs
  | `index.block(_, _, _)` => 0
  | `i64(x)` => work x
  | `iterate(k, f, x)` => _repeated (sizeOf k) (work f) + work x
  | `f(xs)` where _isLoopOver xs f => _repeated (lengthOf xs) (max 1 (work f)) + work xs
  | `f(x)` => work f + work x
  | _ => match term with <
        Primitive p => match p with <
            Exp => 12 | Log => 16 | Tanh => 20 | Sin => 16 | Cos => 16 | Pow => 60 | Div => 4 | Sqrt => 4
          | Fst => 0 | Snd => 0 | MakePair => 0 | _ => 1
          >
      | _ => foldLeft (lam sum part = sum + work part) 0 (subterms term)
      >
  >

-- A loop of unknown length may be the only one, and must still count as worth sharing between threads.
let _repeated n each = min (if isKnown n then n * each else max 1000000 (estimate n * each)) 1000000000000000

let _isLoopOver xs f = succeeds isArray xs and match f with <`_(_)` => _takesFunction f | _ => False>

let _takesFunction f = match f with <`g(x)` => _isLambda x or _takesFunction g | _ => False>

--- The reads of a term, in order.
let reads term = _reads [] term []

let _reads around term rest = match term with <
    `_[_]` where isFlat term => [(_access term []).+{Term: term, Loops: around}, ..rest]
  | `map(f, range(n))` where _isLambda f => _reads [_loop f n False, ..around] (bodyOf f) rest
  | `mapUnroll(f, range(n))` where _isLambda f => _reads [_loop f n False, ..around] (bodyOf f) rest
  | `g(op, start, range(n))` where _isLambda (bodyOf op) and isFold g =>
      _reads around start (_reads [_loop (bodyOf op) n True, ..around] (bodyOf (bodyOf op)) rest)
  | `f(x)` => _reads around f (_reads around x rest)
  | _ => foldRight (_reads around) rest (subterms term)
  >

--- Whether a term is `reduce` or `reduceUnroll`.
let isFold g = match g with <`reduce` => True | `reduceUnroll` => True | _ => False>

let _access term indices = match term with <
    `xs[i]` => _access xs [i, ..indices]
  | _ => {Array: term, Indices: indices}
  >

--- Whether a term is an integer constant or a size.
let isNumber: Rise -> Bool = lam term = match term with <
    Size _ => True
  | Literal (Number _) => isFalse (isFloat term)
  | _ => False
  >

--- What `stride` gives for an index that it cannot follow.
let irregular = 1000000

let _slope: Rise -> Rise -> Number = lam v e = if notFreeIn v e then 0 else match e with <
    `index.clamp(_, x)` => _slope v x
  | `index.block(_, outer, inner)` => _slope v outer * estimate (lengthOf inner) + _slope v inner
  | `i64(x)` => _slope v x
  | `a + b` => _slope v a + _slope v b
  | `a - b` => _slope v a - _slope v b
  | `a * b` where isNumber b => _slope v a * estimate (sizeOf b)
  | `a * b` where isNumber a => _slope v b * estimate (sizeOf a)
  | `a % b` where isNumber b => _slope v a
  | `_ / b` where isNumber b => 0
  | `_(_)` => irregular
  | _ => 1
  >

--- How many elements apart a read lands in successive iterations of a loop.
let stride loop read = let signed = _stride loop.Var read.Term 1 in max signed (0 - signed)

let _stride v term unit = match term with <
    `xs[i]` => _slope v i * unit + _stride v xs (min (unit * estimate (lengthOf xs)) irregular)
  | _ => if freeIn v term then irregular else 0
  >

--- Whether a read depends on a loop's counter.
let variesWith loop read = freeIn loop.Var read.Term

--- `Success` of the least and greatest value of an integer expression, if its shape shows them.
let bounds: Rise -> <Success: {Low: Number, High: Number} | Failure> = lam e =
  let both a b combine = (bounds ; lam x = (bounds ; combine x) b) a in
  let within low high =
    if low < -1000000000000000 or high > 1000000000000000 then Failure else Success {Low: low, High: high} in
  match typeOf e with <
    Index n => within 0 (n - 1)
  | Scalar "i64" => match e with <
        `i64(x)` => bounds x
      | `a + b` => both a b (lam x y = within (x.Low + y.Low) (x.High + y.High))
      | `a - b` => both a b (lam x y = within (x.Low - y.High) (x.High - y.Low))
      | `a * b` => both a b (lam x y =
          if x.Low >= 0 and y.Low >= 0 then within (x.Low * y.Low) (x.High * y.High) else Failure)
      | `a / b` where isNumber b and sizeOf b > 0 =>
          (bounds ; lam x = within (x.Low / sizeOf b) (x.High / sizeOf b)) a
      | `_ % b` where isNumber b and sizeOf b > 0 => within 0 (sizeOf b - 1)
      | _ => if isNumber e then within (sizeOf e) (sizeOf e) else Failure
      >
  | _ => Failure
  >

--- Whether an integer expression is certainly a position in an array of `n` elements.
let isBelow n e = match bounds e with <Success range => range.Low >= 0 and range.High < n | Failure => False>
