-- Moving layout primitives past maps and past each other. `aBeforeB` rewrites a term in which `a`
-- happens before `b`, or brings one about; the names are those of the original library. A "slide"
-- in a name stands for `split` too.

--- Transposes before two nested maps, instead of after.
let mapMapFBeforeTranspose = rule transpose(map(fun(row => map(f, row)), rows)) ->
  map(fun(column => map(f, column)), transpose(rows)) where notFreeIn row f

--- Transposes after two nested maps, instead of before.
let transposeBeforeMapMapF = rule map(fun(column => map(f, column)), transpose(rows)) ->
  transpose(map(fun(row => map(f, row)), rows)) where notFreeIn column f

--- Slides before a `map`, instead of after. An element is then computed for each window that has it.
let slideBeforeMap = rule slide(n, step, map(f, xs)) -> map(fun(window => map(f, window)), slide(n, step, xs))

--- Splits before a `map`, instead of after.
let splitBeforeMap = rule split(n, map(f, xs)) -> map(fun(block => map(f, block)), split(n, xs))

--- Maps once before a `slide` or `split`, instead of in each window.
let slideBeforeMapMapF =
  rule map(fun(block => map(f, block)), split(n, xs)) -> split(n, map(f, xs)) where notFreeIn block f
  <+ rule map(fun(window => map(f, window)), slide(n, step, xs)) -> slide(n, step, map(f, xs))
    where notFreeIn window f and isFalse (canFail f)

--- Joins after a `map`, instead of before.
let joinBeforeMapF = rule map(f, join(rows)) -> join(map(fun(row => map(f, row)), rows))

--- Joins before two nested maps, instead of after.
let mapMapFBeforeJoin = rule join(map(fun(row => map(f, row)), rows)) -> map(f, join(rows)) where notFreeIn row f

--- Of two joins, does the inner dimensions first.
let joinBeforeJoin = rule join(join(cube)) -> join(map(fun(rows => join(rows)), cube))

--- Of two joins, does the outer dimensions first.
let mapJoinBeforeJoin = rule join(map(fun(rows => join(rows)), cube)) -> join(join(cube))

--- Slides along each row before a transposition, instead of over the columns after it.
let transposeBeforeSlide =
  rule slide(n, step, transpose(rows)) -> $(_transposeEach `transpose(map(fun(row => slide(n, step, row)), rows))`)
  <+ rule split(n, transpose(rows)) -> $(_transposeEach `transpose(map(fun(row => split(n, row)), rows))`)

let _transposeEach cube = `map(fun(rows => transpose(rows)), $cube)`

let _joinEach cube = `map(fun(rows => join(rows)), $cube)`

--- Slides over the rows before a transposition, instead of along each column after it.
let transposeBeforeMapSlide =
  rule map(fun(column => slide(n, step, column)), transpose(rows)) -> transpose($(_transposeEach `slide(n, step, rows)`))
  <+ rule map(fun(column => split(n, column)), transpose(rows)) -> transpose($(_transposeEach `split(n, rows)`))

--- Slides over the columns after a transposition, instead of along each row before it.
let mapSlideBeforeTranspose =
  rule transpose(map(fun(row => slide(n, step, row)), rows)) -> $(_transposeEach `slide(n, step, transpose(rows))`)
  <+ rule transpose(map(fun(row => split(n, row)), rows)) -> $(_transposeEach `split(n, transpose(rows))`)

--- Moves a `join` past the transposition after it.
let joinBeforeTranspose = rule transpose(join(cube)) -> $(_joinEach `transpose($(_transposeEach cube))`)

--- Moves a transposition past the join of each element after it.
let transposeBeforeMapJoin =
  rule map(fun(rows => join(rows)), transpose(cube)) -> transpose(join($(_transposeEach cube)))

--- Moves the transposition of each element past the `join` after it.
let mapTransposeBeforeJoin =
  rule join(map(fun(rows => transpose(rows)), cube)) -> transpose($(_joinEach `transpose(cube)`))

--- Moves the join of each element past the transposition after it.
let mapJoinBeforeTranspose =
  rule transpose(map(fun(rows => join(rows)), cube)) -> join($(_transposeEach `transpose(cube)`))

--- Blocks of consecutive windows become the windows of overlapping tiles.
let slideBeforeSplit = rule split(count, slide(n, 1, xs)) ->
  map(fun(tile => slide(n, 1, tile)), slide($(sizeOf count + sizeOf n - 1), count, xs))

--- Windows of consecutive windows become the windows of wider ones.
let slideBeforeSlide = rule slide(count, step, slide(n, 1, xs)) ->
  map(fun(tile => slide(n, 1, tile)), slide($(sizeOf count + sizeOf n - 1), step, xs)) where sizeOf n >= 1

--- Takes before a `map`, instead of after.
let takeBeforeMap = rule take(n, map(f, xs)) -> map(f, take(n, xs))

--- Drops before a `map`, instead of after.
let dropBeforeMap = rule drop(n, map(f, xs)) -> map(f, drop(n, xs))

--- Takes after a `map` that cannot fail, instead of before.
let takeAfterMap = rule map(f, take(n, xs)) -> take(n, map(f, xs)) where isFalse (canFail f)

--- Takes from both sides of a `zip`.
let takeInZip = rule take(n, zip(a, b)) -> zip(take(n, a), take(n, b))

--- Drops from both sides of a `zip`.
let dropInZip = rule drop(n, zip(a, b)) -> zip(drop(n, a), drop(n, b))

--- Takes once after a `zip` of arrays that are equally long.
let takeOutsideZip = rule zip(take(n, a), take(_, b)) -> take(n, zip(a, b)) where lengthOf a == lengthOf b

--- Takes from both arms of a `select`.
let takeInSelect = rule take(n, select(test, a, b)) -> select(test, take(n, a), take(n, b))

--- Drops from both arms of a `select`.
let dropInSelect = rule drop(n, select(test, a, b)) -> select(test, drop(n, a), drop(n, b))

--- Takes after making a pair, instead of before.
let takeOutsidePair = rule (take(n, a), take(m, b)) -> let both = (a, b) in (take(n, fst(both)), take(m, snd(both)))

--- Drops before a `take`, instead of after.
let dropBeforeTake = rule drop(m, take(n, xs)) -> take($(sizeOf n - sizeOf m), drop(m, xs))

--- Takes before a `drop`, instead of after.
let takeBeforeDrop = rule take(n, drop(m, xs)) -> drop(m, take($(sizeOf n + sizeOf m), xs))

--- Takes the elements of the first windows, and then slides.
let takeBeforeSlide = rule take(count, slide(n, step, xs)) ->
    slide(n, step, take($(sizeOf step * (sizeOf count - 1) + sizeOf n), xs))
  where sizeOf count >= 1 and isKnown (sizeOf step)

--- Drops the elements that only the first windows have, and then slides.
let dropBeforeSlide = rule drop(count, slide(n, step, xs)) -> slide(n, step, drop($(sizeOf count * sizeOf step), xs))
  where sizeOf step <= sizeOf n and isKnown (sizeOf step)
