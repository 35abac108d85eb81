-- Questions about single terms, which the side conditions of rules ask. Nothing here rewrites.

--- Whether a term is a function.
let isFunction: Rise -> Bool = lam term = match typeOf term with <Function _ => True | _ => False>

--- Whether a term is an array of arrays.
let isMatrix: Rise -> Bool = lam term = match typeOf term with <Array {Element: Array _} => True | _ => False>

--- Whether a term is an array of numbers.
let holdsNumbers: Rise -> Bool = lam term =
  match typeOf term with <Array {Element: Scalar name} => name != "bool" | _ => False>

--- The length of the rows of an array of arrays, or else 0.
let width: Rise -> Number = lam rows = match typeOf rows with <Array {Element: Array {Length: n}} => n | _ => 0>

--- The function at the head of a chain of applications.
let head: Rise -> Rise = lam term = match term with <`f(_)` => head f | _ => term>

--- The arguments of a chain of applications, in order.
let arguments: Rise -> [Rise] = lam term = _arguments term []

let _arguments term later = match term with <`f(x)` => _arguments f [x, ..later] | _ => later>

--- Whether a function may leave an argument unevaluated, as `if`, `and` and `or` do.
let isLazy: Rise -> Bool = lam f = match head f with <
    Primitive p => match p with <If => True | And => True | Or => True | _ => False>
  | _ => False
  >

--- Whether evaluating `e` ahead of the call `f(e)` can add no run-time error.
let mayPrecompute f e = isFalse (isLazy f and canFail e)

--- Whether a function's next argument is a size, which must be written in place.
let awaitsSize: Rise -> Bool = lam f = length (arguments f) < match head f with <
    Primitive p => match p with <
        Slide => 2 | PadClamp => 2 | PadConst => 2
      | Range => 1 | IndexBlock => 1 | IndexClamp => 1 | Generate => 1 | Split => 1 | Take => 1 | Drop => 1
      | Iterate => 1 | MapVec => 1 | ReduceVec => 1 | AsVector => 1 | Broadcast => 1 | CircularBuffer => 1
      | RotateValues => 1 | _ => 0
      >
  | _ => 0
  >

--- Whether a term is data that may be wrapped in another term: no function, and no size.
let isValue: Rise -> Bool = lam term = isFalse (isFunction term) and match term with <Size _ => False | _ => True>

--- Whether a term lists its elements, as `[a, b]` does, and is no table of constants.
let isListed: Rise -> Bool = lam term =
  isFalse (isFunction term) and match head term with <Primitive (ArrayOf _) => True | _ => False>

--- The array of these terms.
let listed: [Rise] -> Rise = lam items = foldLeft (lam call item = `$call($item)`) (Primitive (ArrayOf (length items))) items
