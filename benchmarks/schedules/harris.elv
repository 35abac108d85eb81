-- Each tile of the response computes the grey levels and the gradients that it reads.
let inTiles = letBody(isLet ; inTiles) ; computeAt("tile") <+ computeAt("tile")
let rows = jam(4) ; vectorize(lanesOf(4)) @ at("column")
let stages = isLet ; letValue(rows) ; letBody(stages) <+ rows

let main = canonicalForm ; tryAll(isReduce ; try(nestSums) ; unroll) ; normalize(inlineCheap)
  ; atResult(stencils.tiles(32, 512)) ; inTiles ; fmap(stages) @ at("tile")
  ; parallel @ at("strip") ; contract
