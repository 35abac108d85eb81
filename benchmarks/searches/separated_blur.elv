-- The binomial blur, separated step by step: the written counterpart of `guided.separatedBlur`.
let separate = topDown(separateDotVH) ; topDown(slideBeforeMap) ; mapFusion ; mapFusion
  ; topDown(mapSlideBeforeTranspose) ; fmap(mapFusion) ; topDown(removeTransposePair)
  ; fmap(guided.operandFission ; argument(mapFirstFission ; argument(slideBeforeMapMapF)) ; mapFusion)

let inVectors = vectorize(lanesOf(4))

let main = separate ; canonicalForm ; normalize(isReduce ; unroll)
  ; fmap(letValue(inVectors) ; letBody(inVectors)) ; parallel ; contract
