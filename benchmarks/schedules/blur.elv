-- Each row of taps is summed once, and shared by the four output rows that are computed together.
let main = canonicalForm ; tryAll(isReduce ; try(nestSums) ; unroll)
  ; jam(4) ; vectorize(lanesOf(4)) @ at("column") ; parallel @ at("rows") ; contract
