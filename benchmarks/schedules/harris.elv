-- Each strip of the response computes the grey levels and, in one pass, both gradients that it reads.
let inStrips = letBody(isLet ; inStrips) ; computeAt("strip") <+ computeAt("strip")
let rows count = jam(count) ; vectorize(lanesOf(4)) @ at("column")
let stages = letValue(fmap(vectorize(lanesOf(4)))) ; letBody(letValue(rows(4)) ; letBody(rows(6)))

let main = canonicalForm ; tryAll(isReduce ; try(nestSums) ; unroll) ; normalize(inlineCheap) ; topDown(mergeStages)
  ; atResult(splitLoop(tunable "Rows" [30, 6, 18, 42], "strip", "y")) ; inStrips
  ; fmap(stages) @ at("strip") ; parallel @ at("strip") ; contract
