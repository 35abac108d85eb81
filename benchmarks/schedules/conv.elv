-- A register tile of pixels by output channels, over packed filters.
let channels = lanesOf(4) * target.Registers / 8
let taps = ["dy", "dx", "ci"]

let main = canonicalForm ; nameLoops ["n", "y", "x", "co"]
  ; splitLoop(max(32, channels), "cb", "co") @ at("co") ; splitLoop(channels, "panel", "c") @ at("co")
  ; splitLoop(5, "xo", "xi") @ at("x") ; arrange ["cb", "n", "y", "xo", "panel", "xi", "c"]
  ; (splitOffReduction(2, id) ; letValue(fmap(fmap(nameLoops taps)) ; arrange (append taps ["xi", "c"]))) @ at("xi")
  ; pack("c", vectorize(channels) @ at("c")) @ at("n")
  ; splitLoop(4, "ci", "step") @ at("ci") ; unroll @ at("step")
  ; vectorize(channels) @ atEvery("c") ; unroll @ atEvery("xi")
  ; parallel @ at("y") ; parallel @ at("cb") ; contract
