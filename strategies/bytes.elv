-- Products of bytes, by the instructions that multiply and add several at once.

let _unsigned word at = `i32(u8(shiftRight($word, $(8 * at))))`
let _signed word at = `i32(i8(shiftRight($word, $(8 * at))))`

let _fourProducts = `fun(sum, u, s =>
  $(foldLeft (lam total at = `$total + $(_unsigned u at) * $(_signed s at)`) sum [0, 1, 2, 3]))`

--- Adds to a sum the products of the four unsigned bytes of one word and the four signed bytes of another.
let dpbusd = instruction "vpdpbusd" "i32 -> i32 -> i32 -> i32" ["avx512vnni"] _fourProducts

--- `dpbusd`, on a processor without AVX-512.
let dpbusdAvx = instruction "vpdpbusd" "i32 -> i32 -> i32 -> i32" ["avxvnni"] _fourProducts

--- The sum of the products of the two signed halves of two words.
let maddwd = instruction "vpmaddwd" "i32 -> i32 -> i32" ["avx2"]
  `fun(a, b => i32(i16(a)) * i32(i16(b)) + shiftRight(a, 16) * shiftRight(b, 16))`

--- On a product of `u8` and `i8` in index form: packs the bytes of each operand into words along the
--- reduction, and sums over the words by the best instruction that the processor has. Fails if it has none.
let dotProducts = try (fmap (fmap (inLoop _sumFirst))) ; (
  _inWords 4 (lam sum u s = `$dpbusd($sum, $u, $s)`)
  <+ _inWords 4 (lam sum u s = `$dpbusdAvx($sum, $u, $s)`)
  <+ _inWords 2 (lam sum u s = `$sum + $maddwd($u, $s)`))

let _sumFirst = rule a * b + sum -> sum + a * b

let _inWords count step =
  rule map(fun(i => map(fun(j => reduce(fun(sum, k => sum + i32(x) * i32(y)), start, range(depth))), range(n))), range(m)) -> $(
    let words = (sizeOf depth + count - 1) / count in
    let w = fresh (nameOf k) in
    let word byte = _word count k depth byte w in
    let left = fresh "left" in let right = fresh "right" in
    let read byte = if notFreeIn j byte then `$left[i][$w]` else `$right[$w][j]` in
    let term = if _is "u8" x then step sum (read x) (read y) else step sum (read y) (read x) in
    letIn left `map(fun(i => $(_stored w (word (if notFreeIn j x then x else y)) words)), range(m))`
      (letIn right `map($(lambda w (_stored j (word (if notFreeIn j x then y else x)) (sizeOf n))), range($words))`
        `map(fun(i => map(fun(j => reduce(fun(sum => $(lambda w term)), start, range($words))), range(n))), range(m))`))
  where (_is "u8" x and _is "i8" y or _is "i8" x and _is "u8" y) and _is "i32" sum
    and (notFreeIn j x and notFreeIn i y and freeIn j y or notFreeIn i x and notFreeIn j y and freeIn j x)
    and allOf (lam byte = notFreeIn sum byte and isFalse (canFail byte)) [x, y]
  ; letValue _fill ; letBody (letValue _fill)

let _is name term = match typeOf term with <Scalar found => found == name | _ => False>

let _stored index element count = `map($(lambda index element), range($count))`

let _fill = fmap (vectorize (lanesOf 4)) ; withTerm (lam table = if nest.work table >= auto.forkWork then parallel else id)

-- Word `w` holds `count` consecutive values of `byte`, the first lowest. Those past the end are zero.
let _word count k depth byte w =
  let bits = 32 / count in
  let part at =
    let position = `$count * $w + $at` in
    let value = `shiftLeft(bitAnd(i32($(substitute k `index.clamp($depth, $position)` byte)), $(if bits == 8 then 255 else 65535)), $(bits * at))` in
    if sizeOf depth % count == 0 then value else `if $position < $depth then $value else 0` in
  foldLeft (lam word at = `bitOr($word, $(part at))`) (part 0) (interval 1 count)
