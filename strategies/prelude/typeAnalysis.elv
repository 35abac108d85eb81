-- Functions on RISE types, and the rules that depend on them.

--- The bytes of the widest scalar in a type. An index has 8.
type Widest: * -> nat = lam t = Typerec[nat] t with <
    bool, i8, u8 => 1
  | i16, u16 => 2
  | i32, u32, f32 => 4
  | vec(_, e) => rec e
  | _.e => rec e
  | (a, b) => max(rec a, rec b)
  | a -> b => max(rec a, rec b)
  | _ => 8
  >

--- How many numbers of a type, or of an array's elements, fill a vector of `bytes`. Any other type has 0.
type Lanes: nat -> * -> nat = lam bytes: nat = lam t = Typerec[nat] t with <
    i8, u8, i16, u16, i32, u32, i64, u64, f32, f64 => bytes / Widest t
  | _.e => rec e
  | _ => 0
  >

--- An array of `n` of a type, where an array of pairs is a pair of arrays.
type Push: nat -> * -> * = lam n: nat = lam t = Typerec t with <(a, b) => (rec a, rec b) | other => n.other>

--- A type with every array of pairs in it as a pair of arrays.
type Layout: * -> * = lam t = Typerec t with <
    n.e => Push n (rec e)
  | (a, b) => (rec a, rec b)
  | a -> b => rec a -> rec b
  | forall[k] f => forall a: k. rec f a
  | exists[k] f => exists a: k. rec f a
  | forall[] f => forall [k]. rec f [k]
  | other => other
  >

--- How many of a term's numbers fill a vector register, or 0 if it holds anything else.
let lanesFor term = type Lanes target.VectorBytes (typeOf term)

--- Runs an applied `map` from numbers to numbers on vectors that fill a register.
let vectorizeFully: Rise -> Vectorized = withTerm (lam term = match term with <
    `map(_, xs)` where min (lanesFor xs) (lanesFor term) > 0 => vectorize (min (lanesFor xs) (lanesFor term))
  | _ => describe "a `map` from numbers to numbers" fail
  >)

--- Stores an array of pairs as a pair of arrays, which are zipped again for what reads it.
let storeApart = rule xs -> $(
  let whole = freshLike "whole" xs in
  let stored = withType (type Layout (typeOf xs)) (_apart (typeOf xs) whole) in
  let parts = freshLike "parts" stored in
  letIn whole xs (letIn parts stored (_together (typeOf xs) parts)))
  where _holdsPairs (typeOf xs)

let _holdsPairs t = typecase t with <_.(_, _) => True | _.e => _holdsPairs e | _ => False>

let _apart t value = typecase t with <
    _.e => _push (type Layout e) `map(fun(x => $(_apart e x)), $value)`
  | (a, b) => `($(_apart a `fst($value)`), $(_apart b `snd($value)`))`
  | _ => value
  >

let _push element xs = typecase element with <
    (a, b) => `($(_push a `map(fun(p => fst(p)), $xs)`), $(_push b `map(fun(p => snd(p)), $xs)`))`
  | _ => `toMem($xs)`
  >

let _together t parts = typecase t with <
    _.e => `map(fun(x => $(_together e x)), $(_pull (type Layout e) parts))`
  | (a, b) => `($(_together a `fst($parts)`), $(_together b `snd($parts)`))`
  | _ => parts
  >

let _pull element parts = typecase element with <
    (a, b) => `zip($(_pull a `fst($parts)`), $(_pull b `snd($parts)`))`
  | _ => parts
  >
