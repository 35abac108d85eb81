-- Schedules for a matrix product, however it is spelt. The first seven are those of the TVM
-- tutorial and of Hagedorn et al., "Achieving High-Performance the Functional Way" (ICFP 2020).

--- Applies `s` to the nest of a matrix product, whose loops it calls i, j and k, and then contracts and lowers.
let onProduct s = canonicalForm ; atResult (
  describe "a matrix product: two maps around a reduction" (fmap (fmap isReduce))
  ; nameLoops ["i", "j", "k"] ; s) ; contract ; lower

let _tiles = splitLoop(32, "jo", "ji") @ at("j") ; splitLoop(32, "io", "ii") @ at("i")
let _steps = splitLoop(4, "ko", "ki") @ at("k")
let _lanes = vectorize(32) @ at("ji")

let _blocked = _tiles ; _steps ; arrange ["io", "jo", "ko", "ki", "ii", "ji"]
let _permuted = _steps ; arrange ["io", "jo", "ko", "ii", "ki", "ji"] ; _lanes
let _packed panels = _tiles ; arrange ["io", "jo", "k", "ii", "ji"] ; pack("ji", _lanes ; panels) ; letBody _permuted
let _cached panels = _packed panels ; cacheAccumulator @ at("ko") ; unroll @ at("ki")

--- The three loops as they are.
let baseline: Rise -> Lowered = onProduct id

--- Tiles of 32 by 32, and steps of 4 along the reduction.
let blocking: Rise -> Lowered = onProduct _blocked

--- `blocking`, with a tile's rows as vectors.
let vectorized: Rise -> Lowered = onProduct (_blocked ; _lanes)

--- `vectorized`, with a row's four steps together.
let permutation: Rise -> Lowered = onProduct (_tiles ; _permuted)

--- `permutation`, on a copy of the right operand in panels 32 wide.
let packing: Rise -> Lowered = onProduct (_packed id)

--- `packing`, with each tile summed in a buffer of its own and the four steps unrolled.
let cacheBlocks: Rise -> Lowered = onProduct (_cached id)

--- `cacheBlocks`, on all threads.
let parallel: Rise -> Lowered = onProduct (_cached _threads ; _threads @ at("io"))

let _threads = rule map(f, xs) -> mapPar(f, xs)

--- A tile in registers, over panels of the right operand that stay in the second-level cache.
let fast: Rise -> Lowered = onProduct _registerTiles

--- `fast`, for a product of `u8` and `i8` that is summed in `i32`. It is exact for all inputs.
let int8: Rise -> Lowered = onProduct (bytes.dotProducts ; atResult _registerTiles <+ _registerTiles)

let _registerTiles = withTerm (lam term =
  let along axis = (nth axis (nest.loops term).Loops).Length in
  if isKnown (along 2) then _panels (blocks.choose term) True
  else blocks.bySize (along 0) (along 1) (along 2) (elementBytes term) 2 _panels)

let _panels size isDeep = (if isDeep then splitLoop(size.Depth, "ko", "k") @ at("k") else id)
  ; splitLoop(size.Width, "jc", "j") @ at("j") ; splitLoop(size.Columns, "jo", "ji") @ at("j")
  ; splitLoop(size.Rows, "io", "ii") @ at("i")
  ; arrange (append (if isDeep then ["jc", "ko"] else ["jc"]) ["io", "jo", "k", "ii", "ji"]) ; try(peelOnce @ at("ko"))
  ; pack("ji", arrange ["k", "jo", "ji"] ; vectorize(size.Columns) @ at("ji")) @ at("io")
  ; (splitLoop(4, "k", "ki") ; unroll @ at("ki")) @ at("k")
  ; vectorize(size.Columns) @ at("ji") ; unroll @ at("ii")
  ; _threads @ at("io") ; _threads @ at("jc")
