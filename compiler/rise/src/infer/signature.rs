//! The type of each primitive.

use super::class::Class;
use super::sizes::SizeId;
use super::unify::{Shape, TypeId, Unifier};
use crate::{Diagnostic, Prim, Scalar, Span};

impl Unifier {
    /// A new instance of a primitive's type, after its size arguments, which are `sizes`.
    pub fn signature(&mut self, prim: Prim, sizes: &[SizeId]) -> TypeId {
        use Prim::*;
        let class = match prim {
            Add | Sub | Mul | Div | Mod | Neg | Min | Max | Abs => Class::NUMBER | Class::VECTOR,
            Sqrt | Exp | Log | Tanh | Sin | Cos | Pow | Floor | Fma => Class::FLOAT | Class::VECTOR,
            BitAnd | BitOr | BitXor | BitNot => Class::INTEGER | Class::BOOL | Class::VECTOR,
            ShiftLeft | ShiftRight => Class::INTEGER | Class::VECTOR,
            Not | And | Or => Class::BOOL,
            Id => Class::ANY,
            _ => return self.mixed_signature(prim, sizes),
        };
        let t = if class == Class::BOOL { self.scalar(Scalar::Bool) } else { self.unknown(class) };
        self.function(&[t; 3][..prim.arity()], t)
    }

    fn mixed_signature(&mut self, prim: Prim, sizes: &[SizeId]) -> TypeId {
        use Prim::*;
        let class = match prim {
            Lt | Le | Gt | Ge => Class::NUMBER,
            Cast(Scalar::I64) => Class::SCALAR | Class::INDEX,
            Eq | Ne | Cast(_) | AsVector | AsScalar | Broadcast | Prefetch => Class::SCALAR,
            _ => Class::DATA,
        };
        let t = self.unknown(class);
        match prim {
            Eq | Ne | Lt | Le | Gt | Ge => {
                let truth = self.scalar(Scalar::Bool);
                self.function(&[t, t], truth)
            }
            Cast(scalar) => {
                let result = self.scalar(scalar);
                self.function(&[t], result)
            }
            Select | If => {
                let truth = self.scalar(Scalar::Bool);
                self.function(&[truth, t, t], t)
            }
            Prefetch => {
                let hint = self.unknown(Class::SCALAR);
                self.function(&[hint, t], t)
            }
            ToMem => self.function(&[t], t),
            MakePair | Fst | Snd => {
                let u = self.unknown(Class::DATA);
                let pair = self.make(Shape::Pair(t, u));
                match prim {
                    MakePair => self.function(&[t, u], pair),
                    _ => self.function(&[pair], if prim == Fst { t } else { u }),
                }
            }
            MakeArray(length) => {
                let count = self.sizes.known(i64::from(length));
                let result = self.array(count, t);
                self.function(&vec![t; length as usize], result)
            }
            At => {
                let (index, container) = (self.subscript(), self.unknown(Class::DATA));
                self.function(&[index, container], t)
            }
            Range | IndexBlock | IndexClamp | Generate => self.index_signature(prim, sizes[0], t),
            Iterate => {
                let step = self.function(&[t], t);
                self.function(&[step, t], t)
            }
            Instruction(_) => {
                let result = self.unknown(Class::DATA);
                let meaning = self.function(&[t], result);
                self.function(&[meaning, t], result)
            }
            Broadcast => {
                let vector = self.make(Shape::Vector(sizes[0], t));
                self.function(&[t], vector)
            }
            _ => self.array_signature(prim, sizes, t),
        }
    }

    fn index_signature(&mut self, prim: Prim, n: SizeId, t: TypeId) -> TypeId {
        let index = self.make(Shape::Index(n));
        match prim {
            Prim::Range => self.array(n, index),
            Prim::IndexClamp => {
                let position = self.scalar(Scalar::I64);
                self.function(&[position], index)
            }
            Prim::IndexBlock => {
                let block = self.sizes.unknown();
                let sum = self.sizes.operation(Prim::Add, n, block);
                let rounded = self.sizes.plus(sum, -1);
                let blocks = self.sizes.operation(Prim::Div, rounded, block);
                let parameters = [self.make(Shape::Index(blocks)), self.make(Shape::Index(block))];
                self.function(&parameters, index)
            }
            _ => {
                let (element, result) = (self.function(&[index], t), self.array(n, t));
                self.function(&[element], result)
            }
        }
    }

    /// The primitives that take an array of `n` elements, most of them of type `t`.
    fn array_signature(&mut self, prim: Prim, sizes: &[SizeId], t: TypeId) -> TypeId {
        use Prim::*;
        let n = self.sizes.unknown();
        let xs = self.array(n, t);
        match prim {
            Zip | Unzip => {
                let u = self.unknown(Class::DATA);
                let (ys, pair) = (self.array(n, u), self.make(Shape::Pair(t, u)));
                let pairs = self.array(n, pair);
                if prim == Zip {
                    return self.function(&[xs, ys], pairs);
                }
                let both = self.make(Shape::Pair(xs, ys));
                self.function(&[pairs], both)
            }
            Transpose | Join | AsScalar => {
                let m = self.sizes.unknown();
                let row = if prim == AsScalar { self.make(Shape::Vector(n, t)) } else { xs };
                let rows = self.array(m, row);
                let result = if prim == Transpose {
                    self.matrix(n, m, t)
                } else {
                    let total = self.sizes.operation(Mul, m, n);
                    self.array(total, t)
                };
                self.function(&[rows], result)
            }
            Split | AsVector => {
                let count = self.sizes.operation(Div, n, sizes[0]);
                let block = self.make(if prim == Split {
                    Shape::Array(sizes[0], t)
                } else {
                    Shape::Vector(sizes[0], t)
                });
                let result = self.array(count, block);
                self.function(&[xs], result)
            }
            Slide | RotateValues => {
                let result = self.windows(n, sizes, t);
                self.function(&[xs], result)
            }
            Take | Drop => {
                let length = if prim == Take { sizes[0] } else { self.sizes.operation(Sub, n, sizes[0]) };
                let result = self.array(length, t);
                self.function(&[xs], result)
            }
            Concat => {
                let m = self.sizes.unknown();
                let total = self.sizes.operation(Add, n, m);
                let (ys, result) = (self.array(m, t), self.array(total, t));
                self.function(&[xs, ys], result)
            }
            PadClamp | PadConst => {
                let padding = self.sizes.operation(Add, sizes[0], sizes[1]);
                let total = self.sizes.operation(Add, n, padding);
                let result = self.array(total, t);
                self.function(&[t, xs][usize::from(prim == PadClamp)..], result)
            }
            Gather | Scatter => {
                let (m, index) = (self.sizes.unknown(), self.subscript());
                let (indices, values) = (self.array(m, index), self.array(m, t));
                match prim {
                    Gather => self.function(&[indices, xs], values),
                    _ => self.function(&[indices, values, xs], xs),
                }
            }
            _ if prim.is_reduce() || prim == Scan => {
                let acc = self.unknown(Class::DATA);
                let step = self.function(&[acc, t], acc);
                let result = if prim == Scan { self.array(n, acc) } else { acc };
                self.function(&[step, acc, xs], result)
            }
            _ => {
                let u = self.unknown(Class::DATA);
                let each = self.function(&[t], u);
                let result =
                    if prim == CircularBuffer { self.windows(n, sizes, u) } else { self.array(n, u) };
                self.function(&[each, xs], result)
            }
        }
    }

    /// Completes the `signature` of `array.at`, once its container is known to be a vector or not.
    pub fn finish_subscript(&mut self, signature: TypeId, span: Span) -> Result<(), Diagnostic> {
        let Shape::Function(_, rest) = self.shape(signature) else { return Ok(()) };
        let Shape::Function(container, element) = self.shape(rest) else { return Ok(()) };
        if let Shape::Vector(_, found) | Shape::Array(_, found) = self.shape(container) {
            return self.require(element, found, span);
        }
        let length = self.sizes.unknown();
        let array = self.array(length, element);
        self.require(array, container, span)
    }

    fn subscript(&mut self) -> TypeId {
        self.unknown(Class::INTEGER | Class::INDEX)
    }

    fn array(&mut self, length: SizeId, element: TypeId) -> TypeId {
        self.make(Shape::Array(length, element))
    }

    fn matrix(&mut self, rows: SizeId, columns: SizeId, element: TypeId) -> TypeId {
        let row = self.array(columns, element);
        self.array(rows, row)
    }

    /// `sizes` holds the size of a window, then the step unless that is 1.
    fn windows(&mut self, length: SizeId, sizes: &[SizeId], element: TypeId) -> TypeId {
        let mut last = self.sizes.operation(Prim::Sub, length, sizes[0]);
        if let Some(step) = sizes.get(1) {
            last = self.sizes.operation(Prim::Div, last, *step);
        }
        let count = self.sizes.plus(last, 1);
        self.matrix(count, sizes[0], element)
    }
}
