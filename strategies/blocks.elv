-- Block sizes for a product on this processor.

let _ceiling a b = (a + b - 1) / b

--- `usual`, unless `risec tune` has chosen one of the options for the parameter `name`.
let open name usual options = let chosen = tunable name [0, ..options] in if chosen >= 1 then chosen else usual

--- The size of the fewest equal blocks, of at most `limit` and a multiple of `unit`, that cover `n`.
--- For an unknown `n` it is a formula, which may give one `unit` more.
let even n limit unit = let most = max 1 (limit / unit) in
  if isKnown n then (let units = max 1 (_ceiling n unit) in _ceiling units (_ceiling units most) * unit)
  else unit + unit * min most (n / (unit + unit * (n / (unit + unit * most))))

-- The left operand is read once for each block. When it has to come from memory, fewer and larger
-- blocks pay, as long as the third-level cache can feed the tile: narrow vectors ask little of it.
let _blockBytes left = if target.VectorBytes <= 32 and 4 * left > target.L3 then min (4 * target.L2) (target.L3 / 8) else target.L2 / 2

--- For `m` by `n` sums of `k` terms of so many bytes, whose step needs `spare` registers of its own:
--- a tile of `Rows` by `Columns` in registers, and a packed block of `Depth` by `Width` in cache.
let forProduct m n k bytes spare =
  let lanes = target.VectorBytes / bytes in
  let vectors = min (open "Vectors" (target.Registers / 8) [1, 2, 3, 4]) (max 1 (_ceiling n lanes)) in
  let rows = max 1 (min (min m 14) (open "Rows" (min 12 ((target.Registers - vectors - spare) / vectors)) [2, 3, 4, 5, 6, 8, 10, 12, 14])) in
  let room = 1024 * open "BlockKiB" (_blockBytes (m * k * bytes) / 1024) [64, 128, 256, 512, 1024, 2048, 4096] / bytes in
  let limit = open "Depth" (min 2048 (room / (2 * vectors * lanes * max 1 (64 / target.VectorBytes)))) [64, 128, 256, 512, 1024, 2048] in
  let depth = if 2 * k <= 3 * limit then max k 1 else even k limit 4 in
  {Rows: rows, Columns: vectors * lanes, Depth: depth, Width: even n (room / depth) (vectors * lanes)}

--- For an unknown `k`, schedules a product twice, and lets the running program choose. `schedule` gets a
--- result of `forProduct`, and whether to cut the sums into blocks of its `Depth`.
let bySize m n k bytes spare schedule =
  let sized rows depth = forProduct (if isKnown m then m else rows) (nest.estimate n) depth bytes spare in
  let small = sized 1024 1024 in
  let large = sized 65536 4096 in
  let most = if small.Width == large.Width then 1000000000000000000 else target.L3 / 4 in
  rule e -> if $k <= $(3 * small.Depth / 2) and $(m * k * bytes) <= $most then e else e
  ; function (argument (schedule small False)) ; argument (schedule large.{Depth: even k large.Depth 4} True)

--- `forProduct`, for a nest of two maps and a reduction.
let choose term = match mapList (lam loop = nest.estimate loop.Length) (nest.loops term).Loops with <
    [m, n, k, .._] => forProduct m n k (elementBytes term) 2
  | _ => abort "expected three nested loops"
  >
