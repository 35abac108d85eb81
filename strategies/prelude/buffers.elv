-- Lowering one loop at a time, and where values are stored.

--- A `map` runs as a sequential loop.
let mapSeq = rule map(f, xs) -> mapSeq(f, xs) <+ rule map -> mapSeq

--- A `map` runs on all threads.
let mapPar = rule map(f, xs) -> mapPar(f, xs) <+ rule map -> mapPar

--- An applied `map` of a known length is unrolled.
let mapSeqUnroll = isMap ; unroll

--- An applied `map` that does more than rearrange runs as a sequential loop.
let mapSeqCompute = rule map(f, xs) -> mapSeq(f, xs) where isFalse (isView f)

--- A `reduce` runs as a sequential loop.
let reduceSeq = rule reduce(op, start, xs) -> reduceSeq(op, start, xs) <+ rule reduce -> reduceSeq

--- An applied `reduce` of a known length is unrolled.
let reduceSeqUnroll = isReduce ; unroll

--- Consecutive windows come from a ring buffer, which computes each element once, just in time.
let circularBuffer = rule slide(n, 1, map(f, xs)) -> circularBuffer(n, f, xs) where sizeOf n >= 1
  <+ rule slide(n, 1, xs) -> circularBuffer(n, fun(x => x), xs) where sizeOf n >= 1

--- A ring buffer also does the work of the `map` that feeds it.
let circularBufferLoadFusion = rule circularBuffer(n, load, map(f, xs)) -> circularBuffer(n, fun(x => load(f(x))), xs)

--- Consecutive windows come from variables that shift along. A `map` that feeds them is computed on the way.
let rotateValues = rule slide(n, 1, map(f, xs)) -> rotateValues(n, mapInline(f, xs)) where sizeOf n >= 1
  <+ rule slide(n, 1, xs) -> rotateValues(n, xs) where sizeOf n >= 1

--- An array is stored.
let toMemAfter = rule xs -> toMem(xs) where isArray xs

--- The result of a `mapSeq` is stored.
let toMemAfterMapSeq = rule mapSeq(f, xs) -> toMem(mapSeq(f, xs))

--- The result of an `asScalar` is stored.
let toMemAfterAsScalar = rule asScalar(vs) -> toMem(asScalar(vs))

--- The array that a function is applied to is stored.
let toMemBefore = rule f(xs) -> f(toMem(xs)) where isArray xs

--- An array is copied, with a sequential loop for each dimension.
let insertCopyAfter = rule xs -> $(_copy (typeOf xs) xs) where isArray xs

let _copy type xs = match type with <Array {Element: element} => `mapSeq(fun(x => $(_copy element x)), $xs)` | _ => xs>

--- The array that a `reduce` gives is copied.
let copyAfterReduce = isReduce ; insertCopyAfter

--- The array that a `reduce` starts from is copied.
let copyAfterReduceInit = isReduce ; function (argument insertCopyAfter)

--- The array that a `generate` gives is copied.
let copyAfterGenerate = rule generate(n, f) -> generate(n, f) ; insertCopyAfter

--- An array of a known length is copied by an unrolled loop.
let mapSeqUnrollWrite = rule xs -> mapUnroll(fun(x => x), xs) where succeeds isArray xs and isKnown (lengthOf xs)

--- Stores the first subterm that passes `test` ahead of the whole term, scheduled by `how`, and reads
--- that wherever the subterm was.
let storeInMemory test how = storeShared "stored" (isArray ; test) (how ; toMemAfter)
