//! The primitives' types, stated for choosing sizes rather than checking them.
//!
//! Where the checker says that `split` divides a length, this says that the length is a product, so any
//! choice of the factors is valid. The verifier checks each instance, so a slip here only loses instances.

use fastrand::Rng;
use risec_rise::{Prim, Scalar};

use super::types::class::*;
use super::types::{Form, Formula, Length, Ty, Types};

impl Types {
    /// The type of a primitive after its size arguments.
    pub fn signature(&mut self, prim: Prim, sizes: &[Length], rng: &mut Rng) -> Ty {
        use Prim::*;
        let t = self.unknown(match prim {
            Add | Sub | Mul | Div | Mod | Neg | Min | Max | Abs => NUMBER | VECTOR,
            Sqrt | Exp | Log | Tanh | Sin | Cos | Pow | Floor | Fma => FLOAT | VECTOR,
            ShiftLeft | ShiftRight => INTEGER | VECTOR,
            BitAnd | BitOr | BitXor | BitNot => INTEGER | BOOL | VECTOR,
            Not | And | Or => BOOL,
            Lt | Le | Gt | Ge => NUMBER,
            Cast(Scalar::I64) => SCALAR | INDEX,
            Eq | Ne | Cast(_) | AsVector | AsScalar | Broadcast | Prefetch => SCALAR,
            _ => DATA,
        });
        let truth = self.scalar(Scalar::Bool);
        let (parameters, result) = match prim {
            Eq | Ne | Lt | Le | Gt | Ge => (vec![t, t], truth),
            Cast(scalar) => (vec![t], self.scalar(scalar)),
            Select | If => (vec![truth, t, t], t),
            Prefetch => (vec![self.unknown(SCALAR), t], t),
            Iterate => (vec![self.function(&[t], t), t], t),
            MakePair | Fst | Snd | Zip | Unzip => self.on_pairs(prim, t),
            At | Range | IndexBlock | IndexClamp | Generate | Gather | Scatter => {
                self.on_indices(prim, sizes, t, rng)
            }
            MakeArray(count) => (vec![t; count as usize], self.array(i64::from(count), t)),
            Transpose | Split | Join | Slide | Take | Drop | Concat | PadClamp | PadConst | AsVector
            | AsScalar | Broadcast | CircularBuffer | RotateValues => self.on_layout(prim, sizes, t, rng),
            _ if prim.is_map() || prim.is_reduce() || prim == Scan => self.on_loops(prim, sizes, t),
            _ => (vec![t; prim.arity()], t),
        };
        self.function(&parameters, result)
    }

    fn any_size(&mut self) -> Formula {
        Formula::var(self.free_length())
    }

    fn positive(&mut self, length: Length) -> Formula {
        self.length(Formula::var(length) - 1);
        Formula::var(length)
    }

    fn array(&mut self, length: impl Into<Formula>, element: Ty) -> Ty {
        let length = self.length(length);
        self.make(Form::Array(length, element))
    }

    fn index(&mut self, bound: Formula) -> Ty {
        let bound = self.length(bound);
        self.make(Form::Index(bound))
    }

    fn on_pairs(&mut self, prim: Prim, t: Ty) -> (Vec<Ty>, Ty) {
        let u = self.unknown(DATA);
        let pair = self.make(Form::Pair(t, u));
        match prim {
            Prim::MakePair => (vec![t, u], pair),
            Prim::Fst => (vec![pair], t),
            Prim::Snd => (vec![pair], u),
            _ => {
                let n = self.free_length();
                let [ts, us, pairs] = [t, u, pair].map(|element| self.make(Form::Array(n, element)));
                if prim == Prim::Zip {
                    (vec![ts, us], pairs)
                } else {
                    (vec![pairs], self.make(Form::Pair(ts, us)))
                }
            }
        }
    }

    fn on_loops(&mut self, prim: Prim, sizes: &[Length], t: Ty) -> (Vec<Ty>, Ty) {
        sizes.iter().for_each(|&width| drop(self.positive(width)));
        let (n, u) = (self.free_length(), self.unknown(DATA));
        let [ts, us] = [t, u].map(|element| self.make(Form::Array(n, element)));
        if prim.is_map() {
            return (vec![self.function(&[t], u), ts], us);
        }
        (vec![self.function(&[u, t], u), u, ts], if prim == Prim::Scan { us } else { u })
    }

    fn on_indices(&mut self, prim: Prim, sizes: &[Length], t: Ty, rng: &mut Rng) -> (Vec<Ty>, Ty) {
        let n = sizes.first().map_or_else(|| self.any_size(), |&size| Formula::var(size));
        let (exact, ts) = (self.index(n.clone()), self.array(n.clone(), t));
        let subscript = if rng.u8(..4) == 0 { self.unknown(INTEGER | INDEX) } else { exact };
        match prim {
            Prim::Range => (Vec::new(), self.array(n, exact)),
            Prim::Generate => (vec![self.function(&[exact], t)], ts),
            Prim::IndexClamp => (vec![self.scalar(Scalar::I64)], exact),
            Prim::IndexBlock => {
                let block = self.free_length();
                let block = self.positive(block);
                (vec![self.index(n.div_ceil(&block)), self.index(block)], exact)
            }
            Prim::At if rng.u8(..16) == 0 && self.restrict(t, SCALAR).is_some() => {
                let lanes = self.length(n);
                (vec![subscript, self.make(Form::Vector(lanes, t))], t)
            }
            Prim::At => (vec![subscript, ts], t),
            _ => {
                let count = self.free_length();
                let [indices, values] = [subscript, t].map(|element| self.make(Form::Array(count, element)));
                if prim == Prim::Gather {
                    (vec![indices, ts], values)
                } else {
                    (vec![indices, values, ts], ts)
                }
            }
        }
    }

    fn on_layout(&mut self, prim: Prim, sizes: &[Length], t: Ty, rng: &mut Rng) -> (Vec<Ty>, Ty) {
        use Prim::*;
        let first = sizes.first().copied().unwrap_or_else(|| self.free_length());
        let is_positive =
            matches!(prim, Split | AsVector | AsScalar | Broadcast | CircularBuffer | RotateValues);
        let (n, m) = (if is_positive { self.positive(first) } else { Formula::var(first) }, self.any_size());
        let is_vector = matches!(prim, AsVector | AsScalar | Broadcast);
        let row = self.make(if is_vector { Form::Vector(first, t) } else { Form::Array(first, t) });
        let rows = self.array(m.clone(), row);
        let rest = self.array(m.clone(), t);
        match prim {
            Broadcast => (vec![t], row),
            Transpose => (vec![rows], self.array(n, rest)),
            Split | AsVector => (vec![self.array(m * n, t)], rows),
            Join | AsScalar => (vec![rows], self.array(m * n, t)),
            Take | Drop => (vec![self.array(m + n, t)], if prim == Take { row } else { rest }),
            Concat => (vec![row, rest], self.array(m + n, t)),
            PadClamp => (vec![rest], self.array(m + n + Formula::var(sizes[1]), t)),
            PadConst => (vec![t, rest], self.array(m + n + Formula::var(sizes[1]), t)),
            RotateValues => (vec![self.array(m + n - 1, t)], rows),
            CircularBuffer => {
                let source = self.unknown(DATA);
                (vec![self.function(&[source], t), self.array(m + n - 1, source)], rows)
            }
            _ => {
                let step = self.positive(sizes[1]);
                let may_leave_over = rng.u8(..3) == 0 && self.formula(sizes[1]).as_constant() != Some(1);
                let left_over = if may_leave_over { self.any_size() } else { 0.into() };
                self.length(&step - &left_over - 1);
                (vec![self.array((m - 1) * step + n + left_over, t)], rows)
            }
        }
    }
}
