-- The automatic schedule. It brings a program to its canonical form, and then plans each loop nest
-- from the strides of its reads: `products` has the plan for nests that reuse their operands, and
-- `stencils` the one for pipelines of stages.

--- A larger program is lowered as it is.
let _largest = 20000

--- The whole schedule, which the prelude calls `auto`.
let schedule = try (satisfies (lam term = nodeCount term <= _largest) ; withinLimits (_prepare ; plan True ; contract)) ; lower

let _prepare = canonicalForm ; try (sometd _separateColumns ; canonicalForm) ; try (_spellOutViews ; indexForm) ; tryAll _simplify

let _simplify = lam term = match term with <
    `map(_, _)` => (repeat (fmap sinkScalar) ; try _separateProduct) term
  | `reduce(_, _, _)` => (try (inLoop _eagerLogic) ; _unrollShort) term
  | _ => (isLet ; inlineCheap) term
  >

-- In vectors, skipping a cheap operand costs more than computing it.
let _eagerLogic = let isCheap e = nest.work e <= 12 and isFalse (canFail e) in
  rule acc or e -> bitOr(acc, e) where isCheap e <+ rule acc and e -> bitAnd(acc, e) where isCheap e

-- Passes over each column of a table become passes over the whole table, which can then go along its rows.
let _separateColumns = satisfies _walksColumns ; _separatePasses

let _walksColumns term = match nest.open term with <
    Success {Loop: loop, Body: e} where succeeds isLet e and isFalse (loop.Reduces or loop.Length < lanes term) =>
      let reads = filter (lam read = nest.variesWith loop read and anyOf (lam inner = isFalse (inner.Length <= 9)) read.Loops) (nest.reads e) in
      length reads > 0 and allOf (_isAlong loop) reads and anyOf (lam read = allOf (lam inner = nest.stride inner read > 1) read.Loops) reads
  | _ => False
  >

let _separatePasses: Strategy = distribute ; try _storeByRows ; letBody (try _separatePasses)

let _storeByRows = rule let x = map(fun(j => map(fun(i => value), range(m))), range(n)) in e -> $(
  let table = `map(fun(i => map(fun(j => value), range(n))), range(m))` in
  let rows = freshLike (nameOf x) table in
  letIn rows table (substitute x `transpose($rows)` e))

-- A view in the result has to be copied, and that is a loop like any other.
let _spellOutViews: Strategy = _spellOut ; (fmap (try _spellOutViews)) <+ letBody _spellOutViews <+ fmap _spellOutViews
  <+ rule (a, b) -> (a, b) ; some (_spellOutViews <+ argument _spellOutViews)

let _spellOut = not isMap ; isArray ; rule xs -> map(fun(i => xs[i]), range($(lengthOf xs))) where isView xs

let _isShort limit term = match nest.open term with <
    Success {Loop: loop, Body: e} => loop.Length <= limit and isFalse (nest.hasLoop e) and nest.work term <= 400
  | Failure => False
  >

let _unrollShort = _unrollShortMaps ; try (satisfies (_isShort 9) ; try nestSums ; unroll)

let _unrollShortMaps = all (tryAll (isMap ; satisfies (_isShort 4) ; unroll))

-- A product is far quicker for all rows together than for each row in turn.
let _separateProduct: Strategy = rule map(f, xs) -> map(f, xs) where _hidesProduct (nest.bodyOf f) (lengthOf xs)
  ; distribute ; indexForm ; letValue (try _separateProduct) ; letBody (try _separateProduct)

let _hidesProduct term rows = match term with <
    `let x = value in e` => nest.estimate (rows * bytesOf value) <= 268435456 and (_isProductRow value or _endsInProductRow e)
  | _ => False
  >

let _endsInProductRow term = _isProductRow term or match term with <
    `let x = value in e` => _isProductRow value or _endsInProductRow e
  | _ => False
  >

let _isProductRow term = let parts = nest.maps term in
  length parts.Loops > 0 and nest.isFlat parts.Core and nest.hasLoop parts.Core

--- Plans the loops of a term in canonical form. `mayFork` says whether they may start threads.
let plan: Bool -> Strategy = lam mayFork term = match term with <
    `map(_, range(_))` => try (_planMaps mayFork) term
  | `reduce(_, _, range(_))` => try (_planReduction mayFork) term
  | _ => (isLet ; stencils.fuse mayFork <+ all (plan mayFork)) term
  >

--- How many elements of a term's type fit in a vector register.
let lanes term = lanesOf (max 1 (elementBytes term))

--- Less work than this takes about as long as handing it to another thread.
let forkWork = 200000

let _forks mayFork term = mayFork and nest.work term >= forkWork

--- Makes the outermost maps parallel, until there are enough tasks for any processor.
let fork = _forkFrom 1

let _forkFrom tasks = atResult (withTerm (lam term = match nest.open term with <
    Success {Loop: loop} where isFalse loop.Reduces =>
      let more = tasks * nest.estimate loop.Length in
      (if more < 12 or _mayBeBatch term then fmap (_forkFrom more) else id) ; (if loop.Length <= 1 then id else parallel)
  | _ => id
  >))

-- The first of three unknown lengths is often small, and the second has enough work to share.
let _mayBeBatch term = match (nest.maps term).Loops with <
    [a, b, c, .._] => isFalse (isKnown a.Length or isKnown b.Length or isKnown c.Length)
  | _ => False
  >

let _innermostMap: Strategy -> Strategy = lam s = atResult (withTerm (lam term =
  if succeeds (fmap isMap) term then inLoop (_innermostMap s) else s))

let _last list = nth 0 (reverse list)

let _planMaps mayFork = _unrollShortInner ; withTerm (lam term =
  let parts = nest.maps term in
  let forks = _forks mayFork term in
  let finish = if forks then fork else id in
  if bytesOf parts.Core <= 64 and isFalse (_isSerial parts.Core) then
    (if nest.hasLoop parts.Core then products.plan mayFork <+ _planAroundReductions mayFork forks ; finish
     else _planElementwise forks ; finish)
  else (_innermostMap _scanColumns <+ _planInside (mayFork and nest.trips parts.Loops < 8)) ; finish)

-- Scans down adjacent columns go together, one in each lane.
let _scanColumns = fmap (rule scan(op, start, xs) -> scan(fun(acc, k => op(acc, xs[k])), start, range($(lengthOf xs)))
    where nest.isFlat start and isFalse (nest.hasLoop op) and (isView xs or isPerfectNest xs))
  ; indexForm ; withTerm (lam term = match nest.open term with <
      Success {Loop: loop, Body: e} where isFalse (loop.Length < lanes term) and allOf (_isAlong loop) (nest.reads e) =>
        _inLanes (4 * lanes term) id
    | _ => fail
    >)

let _inLanes width prepare = splitLoop width "block" "lane" ; atResult (fmap (prepare ; vectorize width @ at "lane"))

-- A short map under another, such as one over colours, joins that one or is unrolled.
let _unrollShortInner: Strategy = try (fmap _unrollShortInner ; try _collapse ; fmap (tryAll (isMap ; satisfies (_isShort 4) ; unroll)))

let _isSerial term = succeeds (topDown (rule scan -> scan <+ rule scatter -> scatter)) term

let _planInside mayFork = _innermostMap (try (satisfies _streamsRows ; prefetchNext) ; fmap (plan mayFork))

-- Whether a loop takes rows of an array beyond the cache, of which the next one fits beside this one.
let _streamsRows term = match nest.open term with <
    Success {Loop: loop, Body: e} => anyOf (lam read = nest.bytes read.Array > target.L2 and
      let row = nest.stride loop read * elementBytes read.Term in row >= 512 and row <= target.L2 / 4) (nest.reads e)
  | Failure => False
  >

-- Two loops over adjacent memory become one, when the inner one would leave vectors half empty.
let _collapse = satisfies _isCollapsible ; rule map(fun(i => map(fun(j => e), range(n))), range(m)) ->
  split(n, map(fun(both =>
    $(substitute i `index.clamp(m, both / n)` (substitute j `index.clamp(n, both % n)` e))), range($(sizeOf m * sizeOf n))))

let _isCollapsible term = let parts = nest.maps term in match parts.Loops with <
    [outer, inner] => inner.Length > 0 and inner.Length < 4 * lanes term and inner.Length % lanes term != 0
      and nest.isFlat parts.Core and isFalse (nest.hasLoop parts.Core) and _isFlatWalk outer inner parts.Core
  | _ => False
  >

let _isFlatWalk outer inner core = let reads = nest.reads core in
  let uses loop = foldLeft (lam sum read = sum + occurrences loop.Var read.Term) 0 reads in
  uses outer == occurrences outer.Var core and uses inner == occurrences inner.Var core
    and allOf (lam read = nest.stride inner read <= 1 and nest.stride outer read == inner.Length * nest.stride inner read) reads

--- Vectorises the innermost map of a nest without reductions.
let vectorizeRows = atResult (withTerm (lam term =
  let parts = nest.maps term in
  if _sharesRows parts then _atDepth (length parts.Loops - 1) (
    jam (blocks.open "SharedRows" 4 [2, 3, 4, 6, 8]) ; vectorize (lanes parts.Core) @ at "column")
  else _innermostMap (vectorize (lanes parts.Core * _vectors (if nest.work parts.Core <= 12 then 2 else 1)))))

let _vectors usual = blocks.open "Vectors" usual [1, 2, 4, 8]

-- Whether the reads of one row are mostly those of the next too, as in a stencil.
let _sharesRows parts = match reverse parts.Loops with <
    [_, rows, .._] where isFalse (rows.Length < 4) and nest.work parts.Core <= 200 =>
      let reads = filter (nest.variesWith rows) (nest.reads parts.Core) in
      anyOf (lam read = anyOf (lam loop = nest.stride loop read == nest.stride rows read) read.Loops
        or length (filter (lam other = alphaEq other.Array read.Array) reads) >= 5) reads
  | _ => False
  >

let _planElementwise forks = withTerm (lam term =
  let parts = nest.maps term in
  _tileTransposition parts <+ satisfies (lam _ = _sharesRows parts) ; vectorizeRows
  <+ _blockFor forks parts.Loops 4096 ; vectorizeRows)

-- A read across rows touches a cache line for each element. In tiles, the next rows use the rest of it.
let _tileTransposition parts = let depth = length parts.Loops in let inner = _last parts.Loops in
  let isAcross level = let outer = nth (level - 1) parts.Loops in nest.estimate outer.Length >= 64
    and anyOf (lam read = nest.stride inner read >= 64 and nest.stride outer read == 1) (nest.reads parts.Core) in
  match filter isAcross (interval 1 depth) with <
      [level, .._] where nest.estimate inner.Length >= 64 =>
        reorder (append (filter (lam other = other != level) (interval 1 depth)) [level, depth])
        ; atResult (_atDepth (depth - 1) (tile (blocks.open "TileRows" 64 [8, 16, 32, 64, 128, 256])
          (blocks.open "TileColumns" 8 [8, 16, 32, 64, 128, 256])))
        ; _innermostMap (vectorize (lanes parts.Core))
    | _ => fail
    >

let _atDepth depth s = if depth > 1 then inLoop (_atDepth (depth - 1) s) else s

-- Threads need an outer loop to share.
let _blockFor forks loops size = let inner = _last loops in
  if forks and nest.trips loops < 32 * nest.estimate inner.Length and isFalse (inner.Length <= size)
  then _innermostMap (splitLoop size "block" inner.Name) else id

-- The reads in the innermost reductions, which are those that count.
let _hotReads term = filter (lam read = match read.Loops with <
    [] => False
  | loops => anyOf (lam loop = loop.Reduces and isFalse (loop.Length <= 9) and nest.variesWith loop read) loops
  >) (nest.reads term)

let _innermostLong read = nth 0 (filter (lam loop = loop.Reduces and isFalse (loop.Length <= 9)) read.Loops)

let _isAlong loop read = nest.stride loop read <= 1

let _isUnused loop read = isFalse (nest.variesWith loop read)

let _planAroundReductions mayFork forks = withTerm (lam term =
  let parts = nest.maps term in
  let inner = _last parts.Loops in
  let reads = _hotReads parts.Core in
  let fillsVectors = 2 * nest.estimate inner.Length > lanes parts.Core in
  let isReused read = anyOf (lam loop = loop.Reduces and _isUnused loop read and isFalse (loop.Length <= 3)) read.Loops in
  let across = filter (lam read = isFalse (_isAlong inner read)) reads in
  let alongReductions = allOf (lam read = let loop = _innermostLong read in
    _isAlong loop read and nest.estimate loop.Length >= 2 * lanes read.Term) reads in
  if fillsVectors and length across == 0 then _streamRows forks parts reads <+ _vectorizeOuter parts 8 id
  else if fillsVectors and allOf isReused across then _vectorizeOuter parts 8 (try (pack "lane" vectorizeRows))
  else if alongReductions and _hasVectorFold parts.Core or isFalse fillsVectors then
    try (_packColumns parts reads) ; (_jamRows inner reads <+ _planInside (mayFork and nest.trips parts.Loops < 8))
  else _vectorizeOuter parts 2 id)

let _hasVectorFold core = succeeds (topDown (
  rule reduce(op, start, xs) -> reduce(op, start, xs) where isFalse (nest.hasLoop op)
  ; (rule reduce(op, start, xs) -> reduce(op, start, xs) where mayRegroup op start <+ _screened))) core

-- A few columns that many rows are multiplied by become rows themselves.
let _packColumns parts reads =
  let isShared read = anyOf (lam loop = _isUnused loop read and isFalse (loop.Length < 8)) parts.Loops in
  match filter (lam read = isFalse (_isAlong (_innermostLong read) read) and isShared read) reads with <
      [wanted, .._] => packWhere (lam read = alphaEq read.Term wanted.Term) (_innermostLong wanted).Name id
    | [] => fail
    >

let _screened = withTerm (lam term = match nest.open term with <
    Success {Loop: loop, Body: step} where isFalse (loop.Length < 128) =>
      let unit = target.VectorBytes / _narrowest step in
      screenBlocks (max 32 (min 256 (_powerOfTwo (nest.estimate loop.Length / 64)))) ; vectorize unit @ at "screen"
  | _ => fail
  >)

let _powerOfTwo limit = if limit < 2 then 1 else 2 * _powerOfTwo (limit / 2)

-- Each lane runs the whole body. A light step gets up to `most` registers, to hide its latency.
let _vectorizeOuter parts most prepare =
  let inner = _last parts.Loops in
  let step = _innermostStep parts.Core in
  let registers = _vectors (min most (if step <= 4 then 8 else if step <= 16 then 4 else 2)) in
  let unit = max (lanes parts.Core) (target.VectorBytes / _narrowest parts.Core) in
  let width = min (if step <= 16 and anyOf (_sharesCacheSet inner) (nest.reads parts.Core) then 8 else 64) (min (registers * unit) (_powerOfTwo (2 * nest.estimate inner.Length - 1))) in
  _innermostMap (_inLanes width prepare)

-- Lanes this far apart compete for the eight or so lines of one set of the cache.
let _sharesCacheSet loop read = let bytes = nest.stride loop read * elementBytes read.Term in
  bytes > 0 and bytes % 2048 == 0 and isKnown (bytesOf read.Array)

let _narrowest core = foldLeft (lam bytes read = min bytes (max 4 (elementBytes read.Term))) 8 (nest.reads core)

let _innermostStep: Rise -> Number = lam term = match nest.open term with <
    Success {Body: e} => if nest.hasLoop e then _innermostStep e else nest.work e
  | Failure => foldLeft (lam most part = max most (_innermostStep part)) 0 (subterms term)
  >

-- Sums down the columns of a large table go row by row, as memory likes to be read.
let _streamRows forks parts reads = let inner = _last parts.Loops in
  let isLarge read = nest.stride (_innermostLong read) read * elementBytes read.Term > 512
    and nest.bytes read.Array > target.L2 in
  if length reads > 0 and anyOf isLarge reads then _innermostMap (
    fmap (bindReduction id) ; distribute ; letValue (_sumRows forks) ; letBody (plan False) ; indexForm
    <+ _sumRows forks)
  else fail

let _sumRows forks = fmap (isReduce ; not (inLoop (satisfies nest.hasLoop))) ; withTerm (lam term =
  let columns = vectorize (4 * lanes term) @ at "column" in
  nameLoops ["column", "row"] ; splitLoop(8, "rows", "row") @ at "row" ; arrange ["rows", "column", "row"]
  ; unroll @ at "row" ; columns ; (if forks then try parallel else id))

-- Four rows share each load of an operand that all rows read.
let _jamRows inner reads =
  if nest.estimate inner.Length >= 4 and anyOf (_isUnused inner) reads then _innermostMap (
    fmap (isReduce ; not (inLoop (satisfies nest.hasLoop)) ; satisfies nest.isFlat)
    ; withTerm (lam term = nameLoops ["row", "column"] ; splitLoop 4 "rows" "row"
      ; atResult (fmap (hoistReduce ; unroll @ at "row" ; vectorize (2 * lanes term)))))
  else fail

let _planReduction mayFork = withTerm (lam term = match nest.open term with <
    Success {Loop: loop, Body: step} =>
      let forks = _forks mayFork term and succeeds parallel term in
      if nest.hasLoop step or isFalse (nest.isFlat term) then
        _planOperands mayFork ; inLoop (plan (mayFork and (isFalse forks or loop.Length < 8))) ; (if forks then parallel else id)
      else _planOperands mayFork ; _planSum forks loop step
  | Failure => fail
  >)

let _planOperands mayFork = function (argument (plan mayFork))

let _planSum forks loop step =
  let unit = target.VectorBytes / _narrowest step in
  let registers = _vectors (if nest.work step <= 12 then 4 else 2) in
  let width = min (min 64 (registers * unit)) (max unit (_powerOfTwo (nest.estimate loop.Length / 2))) in
  let vectors = if nest.estimate loop.Length >= unit then try (vectorize width <+ _screened) else id in
  let share = if isKnown loop.Length then loop.Length / 32 + 1 else 32768 in
  if forks then splitLoop (blocks.even share 1000000000000 width) "block" loop.Name
    ; inLoop vectors ; parallel
  else vectors
