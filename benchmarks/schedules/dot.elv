-- Four vectors of partial sums, and a block for each thread when there is enough to share.
let sums = vectorize(4 * lanesOf(4))

let main = indexForm
  ; try(withTerm(lam all = if nest.work all > 200000 then splitLoop(8192, "block", "k") ; inLoop(sums) ; parallel else sums))
  ; contract
