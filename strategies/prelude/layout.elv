-- Introducing and removing steps that change nothing, and regrouping windows.

--- `e` becomes `id(e)`.
let idAfter = rule e -> id(e) where terms.isValue e

--- `id(xs)` on an array becomes a `map` of `id`.
let liftId = rule id(xs) -> map(fun(x => id(x)), xs) where isArray xs

--- `id(x)` becomes `x`, where `x` holds no array.
let idToCopy = rule id(x) -> x where nest.isFlat x

--- An array of arrays is transposed twice.
let createTransposePair = rule rows -> transpose(transpose(rows)) where terms.isMatrix rows

--- `transpose(transpose(rows))` becomes `rows`.
let removeTransposePair = rule transpose(transpose(rows)) -> rows

--- `map(fun(x => x), xs)` becomes `xs`.
let mapIdentity = rule map(fun(x => x), xs) -> xs

--- An array `xs` becomes `map(fun(x => x), xs)`.
let mapIdentityAfter = rule xs -> map(fun(x => x), xs) where isArray xs

--- An array whose length `size` divides is split and joined again.
let splitJoin2 size = rule xs -> join(split($size, xs)) where succeeds isArray xs and size >= 1 and lengthOf xs % size == 0

--- `drop(0, xs)` becomes `xs`.
let dropNothing = rule drop(0, xs) -> xs

--- A `take` of every element is removed.
let takeAll = rule take(n, xs) -> xs where sizeOf n == lengthOf xs

--- An array becomes its windows of one element, joined.
let slideAfter = rule xs -> join(slide(1, 1, xs)) where isArray xs

--- An array becomes the first elements of its windows of one element.
let slideAfter2 = rule xs -> map(fun(window => window[0]), slide(1, 1, xs)) where isArray xs

--- Takes the windows of a `slide` from overlapping tiles of `size` elements, if those cover them exactly.
let slideOverlap size = rule slide(n, step, xs) ->
    join(map(fun(tile => slide(n, step, tile)), slide($size, $(size + sizeOf step - sizeOf n), xs)))
  where _tilesExactly size (sizeOf n) (sizeOf step) (lengthOf xs)

let _tilesExactly size n step total = isKnown total and size >= n and step >= 1 and (size - n) % step == 0
  and ((total - n) / step + 1) % ((size - n) / step + 1) == 0

--- Dropping the first windows becomes dropping the start of each wider window.
let dropInSlide = rule drop(count, slide(n, 1, xs)) ->
  map(fun(window => drop(count, window)), slide($(sizeOf n + sizeOf count), 1, xs))

--- Taking the first windows becomes taking the start of each wider window.
let takeInSlide = rule take(count, slide(n, 1, xs)) ->
  map(fun(window => take(n, window)), slide($(lengthOf xs + 1 - sizeOf count), 1, xs))

--- A `drop` after a `join` first drops the whole rows that it covers.
let dropBeforeJoin = rule drop(n, join(rows)) ->
    drop($(sizeOf n % terms.width rows), join(drop($(sizeOf n / terms.width rows), rows)))
  where _coversRows (sizeOf n) rows

--- A `take` after a `join` first takes the rows that it reaches.
let takeBeforeJoin = rule take(n, join(rows)) ->
    take(n, join(take($((sizeOf n + terms.width rows - 1) / terms.width rows), rows)))
  where _coversRows (lengthOf rows * terms.width rows - sizeOf n) rows

let _coversRows count rows = isKnown (terms.width rows) and terms.width rows >= 1 and count >= terms.width rows
