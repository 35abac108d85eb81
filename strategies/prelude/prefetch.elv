-- Overlapping the loads of one iteration with the arithmetic of the one before.

--- On a `map` in index form whose body makes several passes: has the longest later pass prefetch what
--- the first one reads in the next iteration. That pass must be a nest as deep, and no longer.
let prefetchNext = describe "a `map` of passes, of which a later one can prefetch for the first" (isMap ; withTerm (lam term =
  match nest.open term with <
      Success {Loop: loop, Body: e} => match _passes e [] with <
          [first, ..later] => _prefetchIn term loop first (_longest (filter (_canHost first) later))
        | [] => fail
        >
    | Failure => fail
    >))

let _passes term rest = match nest.open term with <
    Success {Loop: loop} where isFalse (loop.Length <= 9) => [term, ..rest]
  | _ => foldRight _passes rest (subterms term)
  >

-- `nest.work` would not do: it rounds every loop of unknown length up to the same figure.
let _duration pass = let found = nest.loops pass in nest.trips found.Loops * nest.work found.Core

let _longest passes = foldLeft (lam best pass =
  if anyOf (lam other = _duration other > _duration pass) best then best else [pass]) [] passes

let _paired first second = match {First: first, Second: second} with <
    {First: [a, ..others], Second: [b, ..rest]} => [{Own: a, Host: b}, .._paired others rest]
  | _ => []
  >

let _canHost first pass = let own = (nest.loops first).Loops in let host = nest.loops pass in
  length own == length host.Loops and nest.isFlat host.Core and isFalse (nest.hasLoop host.Core)
    and (length (nest.maps pass).Loops > 0 or nest.isFlat pass)
    and allOf (lam pair = pair.Own.Length - pair.Host.Length >= 0) (_paired own host.Loops)

let _prefetchIn term loop first hosts = match hosts with <
    [host] => let pairs = _paired (nest.loops first).Loops (nest.loops host).Loops in
      let isInScope x = freeIn x term or freeIn x host or freeIn x loop.Var in
      let isWanted read = nest.variesWith loop read and anyOf (alphaEq read.Array) (freeVariables term)
        and _isScalar read.Term and isFalse (canFail read.Term)
        and allOf (lam x = isInScope x or anyOf (lam around = freeIn x around.Var) read.Loops) (freeVariables read.Term) in
      let hints = foldRight (lam read = append (_hints loop pairs read)) [] (filter isWanted (nest.reads first)) in
      if length hints == 0 or length hints > 4 then fail
      else topDown (satisfies (alphaEq host) ; foldLeft (lam s _ = inLoop s) (_attach hints) pairs)
  | _ => fail
  >

-- In a reduction the hints go on a read, so that its step can still be regrouped.
let _attach hints = let hinted = rule e -> $(foldRight (lam hint rest = `array.prefetch($hint, $rest)`) e hints) where _isScalar e in
  withTerm (lam core = if anyOf (lam read = length read.Loops > 0) (nest.reads core) then hinted
    else topDown (rule xs[i] -> xs[i] ; hinted))

let _isScalar e = match typeOf e with <Scalar _ => True | _ => False>

-- Rows that only the first pass has are a halo, which this iteration has read already. A short loop gives a hint for each trip.
let _hints loop pairs read =
  let moved var n e hint = substitute var `index.clamp($n, $e)` hint in
  let follow pair = let surplus = pair.Own.Length - pair.Host.Length in
    if surplus == 0 then substitute pair.Own.Var pair.Host.Var
    else moved pair.Own.Var pair.Own.Length `i64($(pair.Host.Var)) + $(if nest.stride pair.Own read <= 1 then 0 else surplus)` in
  let spelt hints short = if short.Length <= 4 then
      foldRight (lam trip = append (mapList (moved short.Var short.Length `$trip`) hints)) [] (interval 0 short.Length)
    else [] in
  let isPaired around = anyOf (lam pair = freeIn pair.Own.Var around.Var) pairs in
  foldLeft spelt [foldRight follow (moved loop.Var loop.Length `i64($(loop.Var)) + 1` read.Term) pairs]
    (filter (lam around = isFalse (isPaired around)) read.Loops)
