-- The plan of `auto` for a nest that reuses its operands as a matrix product does, whatever its
-- operators: one operand varies along the columns but not the rows, and the rest are the same for
-- all columns or lie along them.

--- Tiles such a nest for registers and caches, and fails on any other.
let plan mayFork = withTerm (lam term =
  let parts = nest.maps term in
  match reverse parts.Loops with <
    [columns, ..outer] where nest.isFlat parts.Core and 2 * nest.estimate columns.Length >= auto.lanes parts.Core =>
      match _mainReduction columns parts.Core with <
        Success sum => _planAround mayFork term parts.Core columns outer sum
      | Failure => fail
      >
  | _ => fail
  >)

let _isMain columns = rule reduce(op, start, xs) -> reduce(op, start, xs) where freeIn columns.Var op

let _mainReduction columns core = match bindReduction (_isMain columns) core with <
    Success bound => match bound with <
        `let x = sum in _` where isFalse (nest.hasLoop (nest.reductions sum).Core) => Success sum
      | _ => Failure
      >
  | Failure => Failure
  >

let _planAround mayFork term core columns outer sum =
  let steps = nest.reductions sum in
  let operands = filter (lam read = nest.variesWith columns read
    and anyOf (lam loop = nest.variesWith loop read) steps.Loops) (nest.reads steps.Core) in
  let reuses loop = isFalse (anyOf (nest.variesWith loop) operands) in
  match filter (lam loop = reuses loop and isFalse (loop.Length < 2)) outer with <
    [rows, .._] where length operands > 0 and length operands <= 3 =>
      let role loop = if freeIn rows.Var loop.Var then "i" else if reuses loop then "again" else "batch" in
      _planProduct {
        Term: term, Sum: sum, Steps: steps.Loops, Step: steps.Core, Operands: operands, Rows: rows, Columns: columns,
        Roles: mapList role (reverse outer), Reuse: nest.trips (filter reuses outer),
        HasEpilogue: isFalse (succeeds isReduce core), MayFork: mayFork}
  | _ => fail
  >

let _numbered prefix count = mapList (lam number = prefix ++ showNumber number) (interval 0 count)

let _planProduct product =
  let mapNames = mapList (lam number = let role = nth number product.Roles in
    if role == "i" then role else role ++ showNumber number) (interval 0 (length product.Roles)) in
  let withRole role = filter (lam name = member name (_numbered role (length mapNames))) mapNames in
  let stepNames = _numbered "k" (length product.Steps) in
  let first = nth 0 product.Steps in
  let isFixed = allOf (lam loop = isKnown loop.Length) product.Steps in
  let depth = if isFixed then nest.trips product.Steps else nest.estimate (foldLeft (lam n loop = n * loop.Length) 1 product.Steps) in
  let size = blocks.forProduct (nest.estimate product.Rows.Length) (nest.estimate product.Columns.Length) depth
    (bytesOf product.Sum) (_spareRegisters product) in
  let stride size = if isFixed then max 1 (size.Depth * first.Length / max 1 depth) else size.Depth in
  let forks = product.MayFork and nest.work product.Term >= 5 * auto.forkWork in
  let tiles size isDeep =
    arrange (append (append (withRole "batch") (withRole "again")) ["i", "j"])
    ; splitLoop(size.Width, "jc", "j") @ at "j" ; splitLoop(size.Columns, "jo", "ji") @ at "j"
    ; splitLoop(size.Rows, "io", "ii") @ at "i"
    ; (let panel = append (withRole "again") ["io", "jo"] in
       let outside = append (withRole "batch") ["jc"] in
       (if isDeep then
          (nameLoops stepNames ; splitLoop (stride size) "ko" "k0") @ _atSum
          ; arrange (append (append outside ["ko"]) (append panel ["ii", "ji"]))
        else arrange (append outside (append panel ["ii", "ji"])))
       ; _registerTile product stepNames size @ at "ii"
       ; (if _packs product size then try (_pack stepNames size) @ at (nth 0 panel) else id)
       ; _innermostSteps product (nth 0 (reverse stepNames))
       ; atEvery "ji" (vectorize size.Columns) ; atEvery "ii" unroll
       ; (if forks then auto.fork @ at (nth 0 panel) ; _forkBlocks else id)) in
  nameLoops (append mapNames ["j"]) ;
  if isFixed and first.Length > stride size then
    (if product.HasEpilogue then _separateEpilogue (length mapNames + 1) ; auto.plan product.MayFork else tiles size True)
  else if isFixed or product.HasEpilogue or length product.Steps > 1 then tiles size False
  else blocks.bySize product.Rows.Length product.Columns.Length first.Length (bytesOf product.Sum) (_spareRegisters product) tiles

let _atSum s = at "ji" (fmap s)

let _isAlongColumns = rule reduce(op, start, xs) -> reduce(op, start, xs)
  where anyOf (lam x = member (nameOf x) ["j", "ji"]) (freeVariables op)

let _separateEpilogue depth = splitOffReduction depth _isAlongColumns

let _forkBlocks = atResult (withTerm (lam term = if succeeds isMap term then auto.fork else id))

-- A step of one fused operation needs a register for each operand. A longer one needs more.
let _spareRegisters product = if nest.work product.Step <= 4 and _isFused product.Step then 2 else 5

let _isFused step = match step with <`_ + _ * _` => True | `_ * _ + _` => True | `fma(_, _, _)` => True | _ => False>

let _registerTile product stepNames size =
  let sums = fmap (fmap (nameLoops stepNames)) ; arrange (append stepNames ["ii", "ji"]) in
  if product.HasEpilogue then _separateEpilogue 2 ; letValue sums else sums

-- Packing pays when the operand is read across rows, or is read often and is not in cache as it lies.
let _packs product size = anyOf (lam read =
  nest.stride product.Columns read > 1
  or product.Reuse > 2 * size.Rows and nest.bytes read.Array > target.L1) product.Operands

let _pack stepNames size =
  pack "ji" (try (arrange (append stepNames ["jo", "ji"])) ; vectorize size.Columns @ at "ji")

let _innermostSteps product name = if nest.work product.Step <= 6 and isFalse ((nth 0 (reverse product.Steps)).Length < 16)
  then (splitLoop 4 name "step" ; unroll @ at "step") @ at name else id
