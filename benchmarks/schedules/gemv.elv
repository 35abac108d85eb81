-- Four rows at a time share each load of the vector.
let main = canonicalForm ; nameLoops ["i", "k"]
  ; splitLoop(4, "io", "ii") @ at("i") ; arrange ["io", "k", "ii"]
  ; unroll @ at("ii") ; try(vectorize(2 * lanesOf(4)) @ at("k"))
  ; withTerm(lam all = if nest.work all > 200000 then parallel @ at("io") else id) ; contract
