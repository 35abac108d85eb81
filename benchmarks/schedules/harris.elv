-- Each tile of the response computes the grey levels and the gradients that it reads.
let stages = rule let x = value in e -> let x = value in e
let inTiles = letBody(stages ; inTiles) ; computeAt("xo") <+ computeAt("xo")

let main = canonicalForm ; normalize(isReduce ; unroll) ; normalize(inlineCheap)
  ; atResult(nameLoops ["y", "x"] ; tile(32, 512)) ; inTiles
  ; normalize(isMap ; not(fmap(topDown(isMap))) ; not(fmap(topDown(rule mapVec -> mapVec))) ; vectorize(lanesOf(4)))
  ; parallel @ at("yo") ; contract
