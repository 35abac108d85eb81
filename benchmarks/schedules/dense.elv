-- A register tile over packed weights. The bias and ReLU are applied as each tile is stored.
let columns = lanesOf(4) * target.Registers / 8
-- A thousand rows of a panel fill half the second-level cache.
let panel = max(columns, blocks.open "Panel" (target.L2 / 8192) [64, 128, 256, 512])

let main = canonicalForm ; nameLoops ["i", "j"]
  ; splitLoop(panel, "jc", "j") @ at("j") ; splitLoop(columns, "jo", "ji") @ at("j")
  ; splitLoop(6, "io", "ii") @ at("i") ; arrange ["jc", "io", "jo", "ii", "ji"]
  ; (splitOffReduction(2, id) ; letValue(nameLoops ["ii", "ji", "k"] ; arrange ["k", "ii", "ji"])) @ at("ii")
  ; pack("ji", arrange ["k", "jo", "ji"] ; vectorize(columns) @ at("ji")) @ at("io")
  ; splitLoop(4, "k", "ki") @ at("k") ; unroll @ at("ki")
  ; vectorize(columns) @ atEvery("ji") ; unroll @ atEvery("ii")
  ; parallel @ at("io") ; parallel @ at("jc") ; contract
