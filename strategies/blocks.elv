-- Block sizes for a product on this processor.

let _ceiling a b = (a + b - 1) / b

--- The size of the fewest equal blocks, of at most `limit` and a multiple of `unit`, that cover `n`.
let even n limit unit = let units = max 1 (_ceiling n unit) in
  _ceiling units (_ceiling units (max 1 (limit / unit))) * unit

--- For `m` by `n` sums of `k` terms of so many bytes, whose step needs `spare` registers of its own:
--- a tile of `Rows` by `Columns` in registers, and a packed block of `Depth` by `Width` in cache.
let forProduct m n k bytes spare =
  let lanes = target.VectorBytes / bytes in
  let vectors = min (target.Registers / 8) (max 1 (_ceiling n lanes)) in
  let rows = max 1 (min (min m 12) ((target.Registers - vectors - spare) / vectors)) in
  let room = target.L2 / 2 / bytes in
  let limit = min 1024 (room / (4 * vectors * lanes)) in
  let depth = if 2 * k <= 3 * limit then max k 1 else even k limit 4 in
  {Rows: rows, Columns: vectors * lanes, Depth: depth, Width: even n (room / depth) (vectors * lanes)}

--- `forProduct`, for a nest of two maps and a reduction.
let choose term = match mapList (lam loop = nest.estimate loop.Length) (nest.loops term).Loops with <
    [m, n, k, .._] => forProduct m n k (elementBytes term) 2
  | _ => abort "expected three nested loops"
  >
