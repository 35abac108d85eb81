-- Rows in parallel, and every pass over a row in vectors. The next row arrives during the exponentials.
let passes = normalize(isMap ; vectorize(2 * lanesOf(4)) <+ isReduce ; vectorize(4 * lanesOf(4)))

let main = indexForm ; try(prefetchNext) ; fmap(passes) ; parallel ; contract
