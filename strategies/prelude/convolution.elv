-- Separating a two-dimensional sum into two one-dimensional ones. Each regroups the sum.

--- A sum over `join(rows)` sums each row first.
let separateSumHV = rule reduce(op, start, join(rows)) ->
  reduce(op, start, map(fun(row => reduce(op, $(_zero start), row)), rows)) where _isSum op start

--- A sum over `join(rows)` sums each column first.
let separateSumVH = rule reduce(op, start, join(rows)) ->
  reduce(op, start, map(fun(column => reduce(op, $(_zero start), column)), transpose(rows))) where _isSum op start

let _isSum op start = match op with <`fun(acc, x => acc + x)` => nest.isFlat start and mayRegroup op start | _ => False>

-- Adding +0 would turn a sum of -0 into +0.
let _zero start = if nest.isFloat start then -0.0 else 0

--- A dot product of constant weights and `join(window)` weighs each row, and then the rows' results.
--- The weights must be a product of one weight for each row and one for each column.
let separateDotHV = _separate (lam weights width = _rowsOf width weights) (lam window = window)

--- `separateDotHV`, weighing each column first.
let separateDotVH = _separate (lam weights width = _columnsOf width weights) (lam window = `transpose($window)`)

let _separate lines orient = rule reduce(op, start, map(fun(p => fst(p) * snd(p)), zip(weights, join(window)))) -> $(
    let factors = _factors (lines (_weightsOf weights) (terms.width window)) in
    _dot op start factors.Outer `map(fun(line => $(_dot op `$(_zero start)` factors.Inner line)), $(orient window))`)
  where _isSum op start and _isSeparable start (lines (_weightsOf weights) (terms.width window))

let _dot op start weights xs =
  `reduce($op, $start, map(fun(p => fst(p) * snd(p)), zip($(terms.listed (mapList (lam w = `$w`) weights)), $xs)))`

let _weightsOf weights = match weights with <`join(table)` => numbersOf table | _ => numbersOf weights>

let _rowsOf width numbers = if width >= 1 and length numbers <= 1024 then
    mapList (lam row = mapList (lam column = nth (row * width + column) numbers) (interval 0 width))
      (interval 0 (length numbers / width))
  else []

let _columnsOf width numbers = match _rowsOf width numbers with <
    [] => []
  | rows => mapList (lam column = mapList (nth column) rows) (interval 0 width)
  >

let _size x = max x (0 - x)

-- The line with the least weights that are not all zero, and what each line is as a multiple of it.
let _factors lines =
  let largest line = foldLeft (lam most x = max most (_size x)) 0 line in
  let inner = foldLeft (lam best line = if largest line > 0 and (largest best == 0 or largest line < largest best)
    then line else best) (nth 0 lines) lines in
  let pivots = filter (lam at = nth at inner != 0) (interval 0 (length inner)) in
  {Inner: inner, Outer: mapList (lam line = match pivots with <[at, .._] => nth at line / nth at inner | [] => 0>) lines}

-- Only a power of two can be taken out of a sum of floats without rounding each term differently.
let _isSeparable start lines = length lines > 0 and allOf (allOf (lam x = _size x < 1000000000)) lines and
  let factors = _factors lines in
  allOf (lam at = let scale = nth at factors.Outer in
      (isFalse (nest.isFloat start) or scale == 0 or _isPowerOfTwo (_size scale))
      and allOf (lam column = nth column (nth at lines) == scale * nth column factors.Inner) (interval 0 (length factors.Inner)))
    (interval 0 (length lines))

let _isPowerOfTwo x = x == 1 or x >= 2 and _isPowerOfTwo (x / 2)
