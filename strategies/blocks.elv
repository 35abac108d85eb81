-- Block sizes for a product on this processor.

let _ceiling a b = (a + b - 1) / b

--- `usual`, unless `risec tune` has chosen one of the options for the parameter `name`.
let open name usual options = let chosen = tunable name [0, ..options] in if chosen >= 1 then chosen else usual

--- The size of the fewest equal blocks, of at most `limit` and a multiple of `unit`, that cover `n`.
let even n limit unit = let units = max 1 (_ceiling n unit) in
  _ceiling units (_ceiling units (max 1 (limit / unit))) * unit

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

--- `forProduct`, for a nest of two maps and a reduction.
let choose term = match mapList (lam loop = nest.estimate loop.Length) (nest.loops term).Loops with <
    [m, n, k, .._] => forProduct m n k (elementBytes term) 2
  | _ => abort "expected three nested loops"
  >
