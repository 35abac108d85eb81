-- One body in each lane, with the three coordinates unrolled.
let isShort = rule f(xs) -> f(xs) where lengthOf xs == 3

let main = indexForm ; fmap(normalize(isLoop ; isShort ; unroll))
  ; splitLoop(2 * lanesOf(4), "block", "lane") ; vectorize(2 * lanesOf(4)) @ at("lane") ; parallel @ at("block") ; contract
