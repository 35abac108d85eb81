-- The plan of `auto` for a pipeline of stages over a large array: each tile of the result computes
-- the parts of the earlier stages that it reads, which then never leave the cache.

--- Fuses the stages that are `let`s around a nest, as far back as they can be. Fails if none can.
let fuse: Bool -> Strategy = lam mayFork = withTerm (lam term =
  let final = _final term in
  let loops = (nest.maps final).Loops in
  if _isStage final and _hasLargeStage term then _mergeSiblings ; _tileFinal loops
    ; _fuseStages mayFork (nest.work term >= auto.forkWork)
  else fail)

let _mergeSiblings: Strategy = try (_areSiblings ; mergeStages) ; try (letBody _mergeSiblings)

let _areSiblings = rule let a = first in let b = second in e -> let a = first in let b = second in e
  where _isStage first and _isStage second and anyOf (lam x = freeIn x second) (freeVariables first)

let _final: Rise -> Rise = lam term = if succeeds isLet term then _final (nth 1 (subterms term)) else term

let _isStage term = isPerfectNest term and isFalse (nest.hasLoop (nest.maps term).Core)

let _hasLargeStage: Rise -> Bool = lam term = succeeds isLet term and match subterms term with <
    [value, e] => if succeeds isLet e then _hasLargeStage e
      else _isStage value and isFalse (bytesOf value <= target.L2 / 4)
  | _ => False
  >

--- Tiles the last two loops of a nest. The loop over the tiles of a row is called `tile`.
let tiles rows columns = withTerm (lam term = match (nest.maps term).Loops with <
    [_] => splitLoop (rows * columns) "tile" "x"
  | [_, _] => nameLoops ["y", "x"] ; splitLoop(columns, "tile", "x") @ at "x" ; splitLoop(rows, "strip", "y") @ at "y"
      ; arrange ["strip", "tile", "y", "x"]
  | [_, _, _, .._] => inLoop (tiles rows columns)
  | [] => fail
  >)

let _tileFinal loops = atResult (withTerm (lam term =
  let width = (nth 0 (reverse loops)).Length in
  let columns = blocks.open "TileColumns" (target.L2 / 48 / elementBytes term) [128, 256, 512, 1024, 4096] in
  let rows = blocks.open "TileRows" 32 [8, 16, 32, 64, 128] in
  if isKnown width or length loops == 1 then tiles rows (blocks.even (nest.estimate width) columns (2 * auto.lanes term))
  else _strips rows (length loops)))

-- A row of unknown length stays whole, since the tile at its end could be mostly beyond it.
let _strips rows depth = if depth > 2 then inLoop (_strips rows (depth - 1)) else splitLoop rows "tile" "y"

-- From the last stage back to the first.
let _fuseStages: Bool -> Bool -> Strategy = lam mayFork isLarge =
  _absorb ; _planRest mayFork (mayFork and isLarge)

let _absorb: Strategy = letBody (isLet ; _absorb) ; try _absorbOne <+ _absorbOne

let _absorbOne = rule let x = value in e -> let x = value in e where _isStage value and isFalse (succeeds isLet e)
  ; computeAt "tile" ; satisfies _isCompact

-- A stage that a tile reads whole, or nearly, is better computed once.
let _isCompact term = succeeds (at "tile" (fmap (rule let x = local in e -> let x = local in e where
  bytesOf local <= 2 * target.L2 or _isFewRows local (_final e)))) term

let _isFewRows local final = match reverse (nest.maps final).Loops with <
    [row, .._] => isFalse (isKnown row.Length) and bytesOf local <= 1024 * (row.Length + 64)
  | [] => False
  >

let _planRest mayFork forks = withTerm (lam term =
  if succeeds isLet term then letValue (auto.plan mayFork) ; letBody (_planRest mayFork forks)
  else at "tile" (fmap _vectorizeStages) ; (if forks then auto.fork else id))

let _vectorizeStages: Strategy = isLet ; letValue auto.vectorizeRows ; letBody _vectorizeStages <+ auto.vectorizeRows
