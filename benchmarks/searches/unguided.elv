-- The goals of `guided`, each as one search with all of its module's rules. Memory alone limits them.
let ample = {Nodes: 6000000, Rounds: 1000, Matches: 1000000000}

let productRules = append
  [isMap ; guided.split 32, isReduce ; guided.split 4, guided.packAlong "ji"]
  (append guided.reordering (guided.lowering 32))

let product outline = matmul.onProduct (saturate productRules outline ample)

let blurRules = append [separateDotVH, ..guided.sharing] (guided.lowering (lanesOf 4))

-- Outside index form the loops have other names, so the written outline does not serve.
let blur _ = saturate blurRules [
  "parallel _",
  "  vector _",
  "    unrolled _ in 0..3",
  "  vector _",
  "    unrolled _ in 0..3"] ample
