-- Strategies from strategies.

--- Succeeds, changing nothing.
let id term = Success term

--- Fails.
let fail _ = Failure

--- Fails, giving a reason.
let refuse reason _ = failWith reason

--- `a ; b` as a function.
let seq a b = a ; b

--- `a <+ b` as a function.
let lChoice a b = a <+ b

--- Applies `s` if it can, and succeeds either way.
let try s = s <+ id

--- Applies `s` until it fails, and succeeds.
let repeat s = try (s ; repeat s)

--- Applies `s` exactly `n` times.
let repeatNTimes n s = if n > 0 then s ; repeatNTimes (n - 1) s else id

--- Succeeds, changing nothing, exactly where `s` fails.
let not s = describe "a term on which the negated strategy fails" (lam term =
  match s term with <Success _ => Failure | Failure => Success term>)

--- Where `test` succeeds, tries `yes` on its result; elsewhere applies `no`.
let ifThenElse test yes no = test ; try yes <+ no

--- The fixed point of a function.
let fix f x = f (fix f) x

--- The opposite truth value. `not` is for strategies.
let isFalse truth = match truth with <True => False | False => True>

--- Whether `s` succeeds on the term.
let succeeds s term = match s term with <Success _ => True | Failure => False>

--- Succeeds, changing nothing, on the terms for which `test` gives `True`.
let satisfies test = describe "a term that satisfies the test" (lam term =
  if test term then Success term else Failure)

--- Applies the strategies of a list one after another.
let seqAll strategies = match strategies with <[] => id | [s, ..rest] => s ; seqAll rest>

--- Applies the first strategy of a list that succeeds.
let firstOf strategies = match strategies with <[] => fail | [s, ..rest] => s <+ firstOf rest>
