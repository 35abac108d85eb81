-- How the lowered loops refine the plain ones.

--- A `map`, with or without a choice of how it runs.
ornament Loop = `map` => `map` | `mapSeq` | `mapPar` | `mapVec(_)`

--- The sequential loops, in place of the plain ones.
ornament Sequentially = `map` => `mapSeq`, `reduce` => `reduceSeq`
