-- The nine taps unrolled, along rows in vectors.
let main = canonicalForm ; nameLoops ["y", "x"]
  ; normalize(isReduce ; unroll) ; vectorize(lanesOf(4)) @ at("x") ; parallel @ at("y") ; contract
