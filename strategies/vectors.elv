-- Rules for explicit `vec` values. `vectorize` needs none of them: it takes any length and any body.

--- An array of numbers whose length `lanes` divides goes through vectors and back.
let after lanes = rule xs -> asScalar(asVector($lanes, xs)) where terms.holdsNumbers xs and lanes >= 1 and lengthOf xs % lanes == 0

--- Going from vectors to scalars and back to the same vectors is removed.
let asScalarAsVectorId = rule asVector(n, asScalar(vs)) -> vs where sizeOf n == _lanes vs

let _lanes vs = match typeOf vs with <Array {Element: Vector {Length: n}} => n | _ => 0>

--- A `map` of arithmetic before `asVector` becomes the same arithmetic on vectors after it.
let beforeMap = rule asVector(n, map(fun(x => e), xs)) -> map(fun(v => $(_onLanes n [{Of: x, Is: v}] e)), asVector(n, xs))
  where terms.holdsNumbers xs and _isLanewise [x] e

--- Reducing each row before `asVector` becomes reducing vectors that have one row in each lane.
let beforeMapReduce = rule asVector(n, map(fun(row => reduce(fun(acc, x => e), start, row)), rows)) ->
    map(fun(block => reduce(fun(sums, v => $(_onLanes n [{Of: acc, Is: sums}, {Of: x, Is: v}] e)), broadcast(n, start), block)),
        transpose(map(fun(column => asVector(n, column)), transpose(rows))))
  where notFreeIn row e and notFreeIn row start and terms.holdsNumbers row and _isLanewise [acc, x] e

let _varies lanes e = anyOf (lam x = freeIn x e) lanes

let _isLanewise lanes e = match typeOf e with <Scalar name => name != "bool" | _ => False> and (
  isFalse (_varies lanes e) or succeeds isIdentifier e
  or _isArithmetic (terms.head e) and allOf (_isLanewise lanes) (terms.arguments e))

let _isArithmetic: Rise -> Bool = lam f = match f with <
    Primitive p => match p with <
        Add => True | Sub => True | Mul => True | Div => True | Mod => True | Neg => True | Abs => True | Min => True
      | Max => True | Sqrt => True | Floor => True | Fma => True | Exp => True | Log => True | Tanh => True | Sin => True
      | Cos => True | Pow => True | BitAnd => True | BitOr => True | BitXor => True | BitNot => True
      | ShiftLeft => True | ShiftRight => True | _ => False
      >
  | _ => False
  >

let _onLanes n lanes e = match filter (lam lane = freeIn lane.Of e) lanes with <
    [] => `broadcast($n, $e)`
  | [lane, .._] => if succeeds isIdentifier e then lane.Is
      else foldLeft (lam call operand = `$call($(_onLanes n lanes operand))`) (_untyped (terms.head e)) (terms.arguments e)
  >

let _untyped: Rise -> Rise = lam f = match f with <Primitive p => Primitive p | _ => f>
