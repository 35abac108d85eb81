-- One loop nest for the many ways to spell a computation.

--- Index form, with each reduction inside the maps, single-use producers fused, and a transposed
--- result computed in its own order.
let canonicalForm: Strategy = indexForm ; _tidy

let _tidy: Strategy = repeat _flattenLet ; all _tidy ; try (_tidyStep ; _tidy)

let _tidyStep: Strategy = lam term = match term with <
    `reduce(_, _, _)` => (_unflatten <+ _unjoin <+ flattenSums <+ sinkReduce <+ hoistInvariant) term
  | `map(f, _)` => (satisfies (lam _ = succeeds isLet (nest.bodyOf f)) ; hoistInvariant) term
  | `transpose(_)` => (_absorbTranspose <+ rule transpose(let x = value in e) -> let x = value in transpose(e)) term
  | _ => (isLet ; (_flattenLet <+ _isWorthFusing ; inlineProducer)) term
  >

let _flattenLet = rule let x = (let y = first in second) in e -> let y = first in let x = second in e

-- A product has a schedule of its own, which it would lose inside another reduction.
let _isWorthFusing = rule let x = value in e -> let x = value in e
  where isFalse (nest.hasLoop (nest.maps value).Core and anyOf (_isReduced x) (nest.reads e))

let _isReduced x read = alphaEq read.Array x and anyOf (lam loop = loop.Reduces) read.Loops

let _absorbTranspose = rule transpose(map(fun(i => map(fun(j => e), range(n))), range(m))) ->
  map(fun(j => map(fun(i => e), range(m))), range(n))

-- A reduction over `join(rows)` becomes one over the rows and one along them.
let _unflatten = withTerm (lam term = match term with <
    `reduce(fun(acc, k => e), start, range(n))` => match _divisor k e with <
        Success width where sizeOf n % width == 0 and width > 0 =>
          let row = freshLike (nameOf k) `index.clamp($(sizeOf n / width), 0)` in
          let column = freshLike (nameOf k) `index.clamp($width, 0)` in
          let step = alltd (rule i64($k) / $width -> i64($row) <+ rule i64($k) % $width -> i64($column)
                            <+ rule $k -> index.clamp(n, $row * $width + $column)) in
          (match step e with <
            Success new => rule _ -> reduce(fun(outer => $(lambda row
                `reduce($(lambda acc (lambda column new)), outer, range($width))`)), start, range($(sizeOf n / width)))
              ; indexForm
          | Failure => fail
          >)
      | _ => fail
      >
  | _ => fail
  >)

-- The same where the rows have an unknown length. Index form leaves that `join`, as the length may be 0.
let _unjoin = withTerm (lam term = match term with <
    `reduce(fun(acc, k => e), start, range(n))` => match _joinedAt k e with <
        Success rows =>
          let width = terms.width rows in
          let row = freshLike (nameOf k) `index.clamp($(lengthOf rows), 0)` in
          let column = freshLike (nameOf k) `index.clamp($width, 0)` in
          let isAlike xs = notFreeIn k xs and terms.width xs == width and lengthOf xs == lengthOf rows in
          let step = alltd (rule join(xs)[$k] -> xs[$row][$column] where isAlike xs
                            <+ rule $k -> index.clamp(n, $row * $width + $column)) in
          (match step e with <
            Success new => rule _ -> reduce(fun(outer => $(lambda row
                `reduce($(lambda acc (lambda column new)), outer, range($width))`)), start, range($(lengthOf rows)))
              ; indexForm
          | Failure => fail
          >)
      | Failure => fail
      >
  | _ => fail
  >)

let _joinedAt k e = if notFreeIn k e then Failure else match e with <
    `join(rows)[$k]` where isFalse (isKnown (terms.width rows)) and lengthOf `join(rows)` == lengthOf k => Success rows
  | _ => firstOf (mapList (lam part _ = _joinedAt k part) (subterms e)) e
  >

let _divisor k e = if notFreeIn k e then Failure else match e with <
    `i64($k) / width` where nest.isNumber width => Success (sizeOf width)
  | _ => firstOf (mapList (lam part _ = _divisor k part) (subterms e)) e
  >
