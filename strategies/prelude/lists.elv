-- Lists. Positions count from 0.

--- Folds from the left: `foldLeft f z [a, b]` is `f (f z a) b`.
let foldLeft f start list = match list with <[] => start | [x, ..rest] => foldLeft f (f start x) rest>

--- Folds from the right: `foldRight f z [a, b]` is `f a (f b z)`.
let foldRight f end list = match list with <[] => end | [x, ..rest] => f x (foldRight f end rest)>

--- The number of elements.
let length list = foldLeft (lam count _ = count + 1) 0 list

--- The elements in the opposite order.
let reverse list = foldLeft (lam reversed x = [x, ..reversed]) [] list

--- One list followed by another.
let append first second = foldRight (lam x rest = [x, ..rest]) second first

--- Applies `f` to each element.
let mapList f list = foldRight (lam x rest = [f x, ..rest]) [] list

--- The elements for which `test` gives `True`.
let filter test list = foldRight (lam x rest = if test x then [x, ..rest] else rest) [] list

--- Whether `test` gives `True` for some element.
let anyOf test list = match list with <[] => False | [x, ..rest] => test x or anyOf test rest>

--- Whether `test` gives `True` for every element.
let allOf test list = match list with <[] => True | [x, ..rest] => test x and allOf test rest>

--- Whether a number or string is in the list.
let member wanted list = anyOf (lam x = x == wanted) list

--- The element at a position. A position outside the list is an error.
let nth index list = match list with <
    [x, ..rest] where index >= 0 => if index == 0 then x else nth (index - 1) rest
  | _ => abort "this position is outside the list"
  >

--- `Success` of the first position of a number or string, or `Failure`.
let indexOf wanted list = match list with <
    [] => Failure
  | [x, ..rest] => if x == wanted then Success 0 else (indexOf wanted ; lam index = Success (index + 1)) rest
  >

--- The integers from `first` up to, but not including, `end`.
let interval first end = if first < end then [first, ..interval (first + 1) end] else []
