-- Rows in parallel, and every pass over a row in vectors.
let passes = normalize(isMap ; vectorize(2 * lanesOf(4)) <+ isReduce ; vectorize(4 * lanesOf(4)))

let main = indexForm ; fmap(passes) ; parallel ; contract
