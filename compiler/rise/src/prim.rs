//! The primitives, with their names and argument counts.

use std::fmt;

use crate::{Mnemonic, Scalar};

macro_rules! primitives {
    ($($(#[$doc:meta])* $variant:ident $name:literal $arity:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Prim {
            $($(#[$doc])* $variant,)*
            /// `f32(x)` and its like, named after the result's type.
            Cast(Scalar),
            /// `[a, b, c]`, with its number of elements.
            MakeArray(u32),
            /// `x86.name(meaning, operands)` is `meaning(operands)`, by that instruction where it exists.
            Instruction(Mnemonic),
        }

        impl Prim {
            /// Every primitive that has no parameter.
            pub const SIMPLE: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Cast(scalar) => scalar.name(),
                    Self::MakeArray(_) => "array.of",
                    Self::Instruction(_) => "x86.instruction",
                }
            }

            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ if let Some(word) = name.strip_prefix("x86.") => Mnemonic::new(word).map(Self::Instruction),
                    _ => Scalar::named(name).map(Self::Cast),
                }
            }

            pub fn arity(self) -> usize {
                match self {
                    $(Self::$variant => $arity,)*
                    Self::Cast(_) => 1,
                    Self::MakeArray(length) => length as usize,
                    Self::Instruction(_) => 2,
                }
            }
        }
    };
}

// The names without a dot are frozen: a new one would change what users' patterns mean.
primitives! {
    Id "id" 1,
    Add "add" 2,
    Sub "sub" 2,
    Mul "mul" 2,
    Div "div" 2,
    Mod "mod" 2,
    Neg "neg" 1,
    Min "min" 2,
    Max "max" 2,
    Abs "abs" 1,
    Sqrt "sqrt" 1,
    Exp "exp" 1,
    Log "log" 1,
    Tanh "tanh" 1,
    Sin "sin" 1,
    Cos "cos" 1,
    Pow "pow" 2,
    Floor "floor" 1,
    /// `fma(a, b, c)` is `a * b + c`, rounded once.
    Fma "fma" 3,
    Eq "eq" 2,
    Ne "ne" 2,
    Lt "lt" 2,
    Le "le" 2,
    Gt "gt" 2,
    Ge "ge" 2,
    Not "not" 1,
    /// Evaluates its second argument only when the first is true.
    And "and" 2,
    /// Evaluates its second argument only when the first is false.
    Or "or" 2,
    BitAnd "bitAnd" 2,
    BitOr "bitOr" 2,
    BitXor "bitXor" 2,
    BitNot "bitNot" 1,
    /// The count wraps at the width of the type.
    ShiftLeft "shiftLeft" 2,
    /// Arithmetic on signed types. The count wraps at the width of the type.
    ShiftRight "shiftRight" 2,
    /// Evaluates both arms.
    Select "select" 3,
    /// Evaluates one arm.
    If "if" 3,
    MakePair "makePair" 2,
    Fst "fst" 1,
    Snd "snd" 1,
    /// `xs[i]` is `array.at(i, xs)`, on an array or a vector.
    At "array.at" 2,
    /// `range(n): n.idx(n)` counts from 0.
    Range "range" 1,
    /// `index.block(n, outer, inner): idx(n)` is `min(outer * t + inner, n - 1)`, for
    /// `outer: idx((n + t - 1) / t)` and `inner: idx(t)`.
    IndexBlock "index.block" 3,
    /// `index.clamp(n, i): idx(n)` is the index nearest to the `i64` `i`; an error if `n` is 0.
    IndexClamp "index.clamp" 2,
    Map "map" 2,
    Reduce "reduce" 3,
    Scan "scan" 3,
    Generate "generate" 2,
    Zip "zip" 2,
    Unzip "unzip" 1,
    Transpose "transpose" 1,
    Split "split" 2,
    Join "join" 1,
    Slide "slide" 3,
    Take "take" 2,
    Drop "drop" 2,
    Concat "concat" 2,
    PadClamp "padClamp" 3,
    PadConst "padConst" 4,
    Gather "gather" 2,
    /// `scatter(indices, values, base)` is `base` with `values` written in order at `indices`.
    Scatter "scatter" 3,
    /// `iterate(k, f, x)` applies `f: t -> t` to `x`, `k` times.
    Iterate "iterate" 3,
    MapSeq "mapSeq" 2,
    MapUnroll "mapUnroll" 2,
    MapPar "mapPar" 2,
    /// `mapVec(width, f, xs)`, for any length of `xs`.
    MapVec "mapVec" 3,
    MapInline "mapInline" 2,
    ReduceSeq "reduceSeq" 3,
    ReduceUnroll "reduceUnroll" 3,
    /// `reduceVec(width, step, start, xs)` keeps `width` interleaved partial results.
    ReduceVec "reduceVec" 4,
    /// Folds chunks that depend on the length alone, and merges them in order.
    ReducePar "reducePar" 3,
    ToMem "toMem" 1,
    AsVector "asVector" 2,
    AsScalar "asScalar" 1,
    /// `broadcast(n, x): vec(n, t)`.
    Broadcast "broadcast" 2,
    /// `circularBuffer(size, f, xs)` is `slide(size, 1, map(f, xs))`, through a ring buffer.
    CircularBuffer "circularBuffer" 3,
    /// `rotateValues(size, xs)` is `slide(size, 1, xs)`, through shifted variables.
    RotateValues "rotateValues" 2,
    /// `array.prefetch(xs[i], x)` is the scalar `x`, and asks for `xs[i]` to be brought into the cache.
    Prefetch "array.prefetch" 2,
}

/// As programs write it.
impl fmt::Display for Prim {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Instruction(mnemonic) => write!(out, "x86.{}", mnemonic.as_str()),
            _ => out.write_str(self.name()),
        }
    }
}

impl Prim {
    /// How many leading arguments are sizes, which are always `Kind::Size` terms.
    pub fn size_arguments(self) -> usize {
        use Prim::*;
        match self {
            Slide | PadClamp | PadConst => 2,
            Range | IndexBlock | IndexClamp | Generate | Split | Take | Drop | Iterate | MapVec
            | ReduceVec | AsVector | Broadcast | CircularBuffer | RotateValues => 1,
            _ => 0,
        }
    }

    /// Whether this is `map` or one of its lowered forms.
    pub fn is_map(self) -> bool {
        use Prim::*;
        matches!(self, Map | MapSeq | MapUnroll | MapPar | MapVec | MapInline)
    }

    /// Whether this is `reduce` or one of its lowered forms.
    pub fn is_reduce(self) -> bool {
        use Prim::*;
        matches!(self, Reduce | ReduceSeq | ReduceUnroll | ReduceVec | ReducePar)
    }

    /// Names for the parameters of the function that follows the size arguments, if one does.
    pub(crate) fn function_parameters(self) -> &'static [&'static str] {
        match self {
            Self::Generate => &["i"],
            Self::Iterate | Self::CircularBuffer | Self::Instruction(_) => &["x"],
            _ if self.is_map() => &["x"],
            _ if self.is_reduce() || self == Self::Scan => &["acc", "x"],
            _ => &[],
        }
    }

    /// Whether this only rearranges or selects data, so that repeating it costs nothing.
    pub fn is_layout(self) -> bool {
        use Prim::*;
        matches!(
            self,
            Id | MakePair
                | Fst
                | Snd
                | At
                | Range
                | IndexBlock
                | IndexClamp
                | Zip
                | Unzip
                | Transpose
                | Split
                | Join
                | Slide
                | Take
                | Drop
                | Concat
                | PadClamp
                | PadConst
                | Gather
                | AsVector
                | AsScalar
                | Broadcast
                | MakeArray(_)
        )
    }
}
