-- Running a pipeline of stages one row at a time, through ring buffers.

--- On `let`s of maps around a map, in index form, where each stage reads a few consecutive rows of the
--- one before: computes strips of `rows` rows, in a loop called `strip`, and keeps only those few rows
--- of each stage.
let lineBuffers rows = withTerm (lam term = let pipeline = _pipeline term [] in
  match pipeline.Last with <
    `map(_, _)` where bytesOf term == 0 => atResult (splitLoop rows "strip" "line")
  | `map(f, range(n))` where rows >= 1 and sizeOf n >= 1 and length pipeline.Stages > 0 and isFalse (canFail term) =>
      let strip = fresh "strip" in
      let lines total = `generate($(rows + total - sizeOf n), fun(line => index.clamp($total, $strip * $rows + line)))` in
      (match _stream lines f (sizeOf n) pipeline.Stages with <
        Success stream => rule _ -> take(n, join(map($(lambda strip `mapSeq($(stream.Step), $(stream.Source))`),
          range($((sizeOf n + rows - 1) / rows)))))
      | Failure => describe "stages that each read a few consecutive rows of the one before" fail
      >)
  | _ => describe "`let`s of maps, around a map" fail
  >)

let _pipeline term stages = match term with <
    `let x = value in e` => _pipeline e [{Var: x, Value: value}, ..stages]
  | _ => {Stages: stages, Last: term}
  >

-- The step of a loop over `total` rows, and what it runs over: each row's number, with a window of the stage before.
let _stream lines f total stages = match {Step: f, Stages: stages} with <
    {Stages: []} => Success {Step: f, Source: lines total}
  | {Step: `fun(y => e)`, Stages: [{Var: x, Value: `map(g, range(m))`}, ..earlier]} where sizeOf m >= total =>
      let size = sizeOf m - total + 1 in
      let window = freshLike "window" `take($size, $x)` in
      let read = rule $x[index.clamp(_, i64($y) + offset)] -> $window[index.clamp($size, offset)]
        where nest.isBelow size offset in
      (alltd read ; satisfies (lam new = notFreeIn x new and allOf (lam stage = notFreeIn stage.Var new) earlier)
       ; lam new = (_stream lines g (sizeOf m) ; lam inner = Success {
           Step: `fun(pair => $(substitute y `fst(pair)` (substitute window `snd(pair)` new)))`,
           Source: `zip($(lines total), circularBuffer($size, $(inner.Step), $(inner.Source)))`}) earlier) e
  | _ => Failure
  >
