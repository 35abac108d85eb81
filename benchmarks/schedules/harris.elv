-- Each strip of the response computes the grey levels and, in one pass, both gradients that it reads.
let inStrips = letBody(isLet ; inStrips) ; computeAt("strip") <+ computeAt("strip")
let rows count = jam(count) ; vectorize(lanesOf(4)) @ at("column")
let stages = letValue(fmap(vectorize(lanesOf(4)))) ; letBody(letValue(rows(2)) ; letBody(rows(4)))

let main = canonicalForm ; tryAll(isReduce ; try(nestSums) ; unroll) ; normalize(inlineCheap) ; topDown(mergeStages)
  ; atResult(splitLoop(tunable "Rows" [16, 8, 24, 32], "strip", "y")) ; inStrips
  ; fmap(stages) @ at("strip") ; parallel @ at("strip") ; contract
