-- Sets of terms, for contracts.

--- No `map` or `reduce` is left, as code generation requires.
shape Lowered = not somewhere (`map` | `reduce`)

--- Some loop runs on all threads.
shape Threaded = somewhere (`mapPar` | `reducePar`)

--- Some loop runs on vectors.
shape Vectorized = somewhere (`mapVec` | `reduceVec`)

--- Some loop is unrolled.
shape Unrolled = somewhere (`mapUnroll` | `reduceUnroll`)

--- No `map` takes the result of another.
shape Fused = not somewhere `map(_, map(_, _))`
