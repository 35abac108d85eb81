//! Selection for results in vector and mask registers, scalar floats included.

use iced_x86::Mnemonic::{self, *};
use regalloc2::VReg;

use super::machine::{Action, Argument, Step, Width};
use super::select::Selector;
use crate::Declared;
use crate::ir::{Binary, Comparison, Element, Type};
use crate::ssa::{Definition, Node, Op};

/// Picks from mnemonics for `f32` and `f64` vectors, then for `f32` and `f64` scalars.
fn for_floats(mnemonics: [Mnemonic; 4], ty: Type) -> Mnemonic {
    mnemonics[usize::from(ty.element.bytes() == 8) + 2 * usize::from(!ty.is_vector())]
}

fn float_mnemonics(op: Op) -> [Mnemonic; 4] {
    match op {
        Op::Binary(Binary::Add) => [Vaddps, Vaddpd, Vaddss, Vaddsd],
        Op::Binary(Binary::Sub) => [Vsubps, Vsubpd, Vsubss, Vsubsd],
        Op::Binary(Binary::Mul) => [Vmulps, Vmulpd, Vmulss, Vmulsd],
        Op::Binary(Binary::Div) => [Vdivps, Vdivpd, Vdivss, Vdivsd],
        Op::Lesser => [Vminps, Vminpd, Vminss, Vminsd],
        Op::Greater => [Vmaxps, Vmaxpd, Vmaxss, Vmaxsd],
        Op::Scale => [Vscalefps, Vscalefpd, Vscalefss, Vscalefsd],
        Op::Sqrt => [Vsqrtps, Vsqrtpd, Vsqrtss, Vsqrtsd],
        _ => unreachable!("{op:?} is not arithmetic on floats"),
    }
}

/// By element size. Lowering never asks for one that is invalid or that the target lacks.
fn integer_mnemonics(op: Op, is_signed: bool) -> [Mnemonic; 4] {
    match (op, is_signed) {
        (Op::Binary(Binary::Add), _) => [Vpaddb, Vpaddw, Vpaddd, Vpaddq],
        (Op::Binary(Binary::Sub), _) => [Vpsubb, Vpsubw, Vpsubd, Vpsubq],
        (Op::Binary(Binary::Mul), _) => [INVALID, Vpmullw, Vpmulld, Vpmullq],
        (Op::Binary(Binary::Min), true) => [Vpminsb, Vpminsw, Vpminsd, Vpminsq],
        (Op::Binary(Binary::Min), false) => [Vpminub, Vpminuw, Vpminud, Vpminuq],
        (Op::Binary(Binary::Max), true) => [Vpmaxsb, Vpmaxsw, Vpmaxsd, Vpmaxsq],
        (Op::Binary(Binary::Max), false) => [Vpmaxub, Vpmaxuw, Vpmaxud, Vpmaxuq],
        (Op::Binary(Binary::ShiftLeft), _) => [INVALID, Vpsllvw, Vpsllvd, Vpsllvq],
        (Op::Binary(Binary::ShiftRight), true) => [INVALID, Vpsravw, Vpsravd, Vpsravq],
        (Op::Binary(Binary::ShiftRight), false) => [INVALID, Vpsrlvw, Vpsrlvd, Vpsrlvq],
        (Op::ShiftLeftBy(_), _) => [INVALID, Vpsllw, Vpslld, Vpsllq],
        (Op::ShiftRightBy(_), true) => [INVALID, Vpsraw, Vpsrad, Vpsraq],
        (Op::ShiftRightBy(_), false) => [INVALID, Vpsrlw, Vpsrld, Vpsrlq],
        (Op::MulHigh, _) => [INVALID, Vpmulhuw, INVALID, INVALID],
        (Op::MulHalves, _) => [INVALID, INVALID, INVALID, Vpmuludq],
        (Op::Abs, _) => [Vpabsb, Vpabsw, Vpabsd, Vpabsq],
        (Op::Compare(_), true) => [Vpcmpb, Vpcmpw, Vpcmpd, Vpcmpq],
        (Op::Compare(_), false) => [Vpcmpub, Vpcmpuw, Vpcmpud, Vpcmpuq],
        _ => unreachable!("{op:?} is not arithmetic on integers"),
    }
}

/// The conversion between two vector elements that differ by more than their sign.
fn conversion(from: Element, to: Element) -> Mnemonic {
    use Element::*;
    let by_sign = |signed, unsigned| if from.is_signed() { signed } else { unsigned };
    match (from, to) {
        (F32, F64) => Vcvtps2pd,
        (F32, I32) => Vcvttps2dq,
        (F32, U32) => Vcvttps2udq,
        (F32, I64) => Vcvttps2qq,
        (F32, U64) => Vcvttps2uqq,
        (F64, F32) => Vcvtpd2ps,
        (F64, I32) => Vcvttpd2dq,
        (F64, U32) => Vcvttpd2udq,
        (F64, I64) => Vcvttpd2qq,
        (F64, U64) => Vcvttpd2uqq,
        (I32 | U32, F32) => by_sign(Vcvtdq2ps, Vcvtudq2ps),
        (I32 | U32, F64) => by_sign(Vcvtdq2pd, Vcvtudq2pd),
        (I64 | U64, F32) => by_sign(Vcvtqq2ps, Vcvtuqq2ps),
        (I64 | U64, F64) => by_sign(Vcvtqq2pd, Vcvtuqq2pd),
        _ => match (from.bytes(), to.bytes()) {
            (1, 2) => by_sign(Vpmovsxbw, Vpmovzxbw),
            (1, 4) => by_sign(Vpmovsxbd, Vpmovzxbd),
            (1, 8) => by_sign(Vpmovsxbq, Vpmovzxbq),
            (2, 4) => by_sign(Vpmovsxwd, Vpmovzxwd),
            (2, 8) => by_sign(Vpmovsxwq, Vpmovzxwq),
            (4, 8) => by_sign(Vpmovsxdq, Vpmovzxdq),
            (2, 1) => Vpmovwb,
            (4, 1) => Vpmovdb,
            (4, 2) => Vpmovdw,
            (8, 1) => Vpmovqb,
            (8, 2) => Vpmovqw,
            (8, 4) => Vpmovqd,
            _ => INVALID,
        },
    }
}

/// The immediate of a comparison, for floats and for AVX-512's integers alike.
fn predicate(comparison: Option<Comparison>) -> u8 {
    match comparison {
        Some(Comparison::Eq) => 0,
        Some(Comparison::Lt) => 1,
        Some(Comparison::Le) => 2,
        None => 3,
        Some(Comparison::Ne) => 4,
    }
}

/// Rounds towards minus infinity and raises no flag.
const ROUND_DOWN: u8 = 9;

impl Selector<'_> {
    pub fn vector(&mut self, definition: Definition) -> VReg {
        let Definition { op, ty, operands: [x, y, z, _] } = definition;
        let (width, source) = (Width::of(ty), self.ty(x));
        let for_integers = || integer_mnemonics(op, source.element.is_signed())[source.element.size_class()];
        // A scalar instruction copies the upper lanes from an extra source.
        let only = if ty.is_vector() { &[x][..] } else { &[x, x] };
        match op {
            Op::Binary(binary @ (Binary::And | Binary::Or | Binary::Xor)) => self.bitwise(binary, x, y),
            Op::Binary(_) | Op::Lesser | Op::Greater | Op::Scale | Op::MulHigh | Op::MulHalves => {
                let mnemonic =
                    if ty.element.is_float() { for_floats(float_mnemonics(op), ty) } else { for_integers() };
                let commutes =
                    matches!(op, Op::Binary(Binary::Add | Binary::Mul | Binary::Min | Binary::Max));
                let nodes = if commutes { self.pending_last(x, y) } else { [x, y] };
                self.apply(mnemonic, width, &nodes, None)
            }
            Op::ShiftLeftBy(count) | Op::ShiftRightBy(count) => {
                self.apply(for_integers(), width, &[x], Some(count))
            }
            Op::Abs => self.apply(for_integers(), width, &[x], None),
            Op::Sqrt => self.apply(for_floats(float_mnemonics(op), ty), width, only, None),
            Op::Floor => {
                let mnemonics = match self.has_avx512() {
                    true => [Vrndscaleps, Vrndscalepd, Vrndscaless, Vrndscalesd],
                    false => [Vroundps, Vroundpd, Vroundss, Vroundsd],
                };
                self.apply(for_floats(mnemonics, ty), width, only, Some(ROUND_DOWN))
            }
            Op::Ternary(table) => {
                let mnemonic = if ty.element.bytes() == 8 { Vpternlogq } else { Vpternlogd };
                self.apply_to(mnemonic, x, &[y, z], Some(table))
            }
            Op::Declared(declared) => {
                self.declared(declared, &definition.inputs().collect::<Vec<_>>(), width)
            }
            Op::Fma => self.fma(x, y, z),
            Op::Unordered => self.compare_floats(None, x, y),
            Op::Compare(comparison) if source.element.is_float() => {
                self.compare_floats(Some(comparison), x, y)
            }
            Op::Compare(comparison) if self.has_avx512() => {
                self.apply(for_integers(), width, &[x, y], Some(predicate(Some(comparison))))
            }
            Op::Compare(Comparison::Eq) => {
                let mnemonic = [Vpcmpeqb, Vpcmpeqw, Vpcmpeqd, Vpcmpeqq][source.element.size_class()];
                self.apply(mnemonic, width, &[x, y], None)
            }
            Op::Compare(_) => {
                let mnemonic = [Vpcmpgtb, Vpcmpgtw, Vpcmpgtd, Vpcmpgtq][source.element.size_class()];
                self.apply(mnemonic, width, &[y, x], None)
            }
            Op::Select => {
                let mask = if ty.is_vector() { self.register(x) } else { self.scalar_mask(x, ty) };
                self.blend(mask, y, z)
            }
            Op::Convert if ty.is_vector() => {
                self.apply(conversion(source.element, ty.element), width, &[x], None)
            }
            Op::Convert => self.convert_to_float(x, ty.element),
            Op::Splat => {
                let element = self.in_xmm(x);
                self.broadcast(element, ty)
            }
            Op::Extract(0) => self.register(x),
            Op::Extract(lane) => self.apply(
                if ty.element.bytes() == 8 { Vpermilpd } else { Vpermilps },
                width,
                &[x],
                Some(lane),
            ),
            Op::Insert(lane) => self.insert(x, lane, y),
            Op::FirstLanes => {
                let sources = [Argument::Register(self.integer(-1), Width::R64), self.argument(x)];
                let bits = self.compute(Bzhi, Width::R64, &sources);
                self.compute(Kmovq, Width::K, &[Argument::Register(bits, Width::R64)])
            }
            _ => unreachable!("{op:?} gives no vector"),
        }
    }

    fn declared(&mut self, declared: Declared, operands: &[Node], width: Width) -> VReg {
        let Declared { mnemonic, immediate, overwrites, .. } = declared;
        let result = match operands {
            [old, rest @ ..] if overwrites => self.apply_to(mnemonic, *old, rest, immediate),
            _ => self.apply(mnemonic, width, operands, immediate),
        };
        // The other encoding of the same mnemonic may belong to a feature that was not checked.
        let needs_evex = self.has_avx512();
        if let Some(Step { action: Action::Run(machines), .. }) = self.program.steps.last_mut() {
            machines[0].needs_evex = needs_evex;
        }
        result
    }

    /// Orders operands that commute so that one that could stay in memory comes last.
    fn pending_last(&self, x: Node, y: Node) -> [Node; 2] {
        if self.is_pending(x) && !self.is_pending(y) { [y, x] } else { [x, y] }
    }

    fn in_xmm(&mut self, scalar: Node) -> Argument {
        match self.argument(scalar) {
            word @ Argument::Register(_, Width::R64) => {
                Argument::Register(self.compute(Vmovq, Width::Xmm, &[word]), Width::Xmm)
            }
            float => float,
        }
    }

    fn bitwise(&mut self, binary: Binary, x: Node, y: Node) -> VReg {
        let (ty, width) = (self.ty(x), Width::of(self.ty(x)));
        let [masks, singles, doubles] = match binary {
            Binary::And => [Kandq, Vandps, Vandpd],
            Binary::Or => [Korq, Vorps, Vorpd],
            _ => [Kxorq, Vxorps, Vxorpd],
        };
        match width {
            Width::K if binary == Binary::Xor && self.source[y].op == Op::Constant(1) => {
                self.apply(Knotq, width, &[x], None)
            }
            Width::K => self.apply(masks, width, &[x, y], None),
            _ => {
                let nodes = self.pending_last(x, y);
                self.apply(if ty.element.bytes() == 8 { doubles } else { singles }, width, &nodes, None)
            }
        }
    }

    /// Picks the form that overwrites a register nobody needs, and reads memory where it can.
    fn fma(&mut self, a: Node, b: Node, c: Node) -> VReg {
        let ty = self.ty(a);
        let [a, b] = self.pending_last(a, b);
        let onto_addend = for_floats([Vfmadd231ps, Vfmadd231pd, Vfmadd231ss, Vfmadd231sd], ty);
        let addend_last = for_floats([Vfmadd213ps, Vfmadd213pd, Vfmadd213ss, Vfmadd213sd], ty);
        let factor_last = for_floats([Vfmadd132ps, Vfmadd132pd, Vfmadd132ss, Vfmadd132sd], ty);
        if self.dies(c) {
            self.apply_to(onto_addend, c, &[a, b], None)
        } else if self.dies(a) && !self.is_pending(c) {
            self.apply_to(factor_last, a, &[c, b], None)
        } else if self.dies(a) {
            self.apply_to(addend_last, a, &[b, c], None)
        } else if self.dies(b) || self.is_pending(b) {
            self.apply_to(addend_last, b, &[a, c], None)
        } else {
            self.apply_to(onto_addend, c, &[a, b], None)
        }
    }

    /// A mask for a comparison, or with none for whether either operand is a NaN.
    pub fn compare_floats(&mut self, comparison: Option<Comparison>, x: Node, y: Node) -> VReg {
        let ty = self.ty(x);
        let width = if self.has_avx512() { Width::K } else { Width::of(ty) };
        self.apply(
            for_floats([Vcmpps, Vcmppd, Vcmpss, Vcmpsd], ty),
            width,
            &[x, y],
            Some(predicate(comparison)),
        )
    }

    /// A mask whose first lane is a scalar condition, for choosing between floats of type `ty`.
    fn scalar_mask(&mut self, condition: Node, ty: Type) -> VReg {
        if let Definition { op: Op::Compare(comparison), operands: [x, y, ..], .. } = self.source[condition]
            && self.is_pending(condition)
            && self.ty(x) == ty
        {
            return self.compare_floats(Some(comparison), x, y);
        }
        let bit = self.register(condition);
        if self.has_avx512() {
            return self.compute(Kmovq, Width::K, &[Argument::Register(bit, Width::R64)]);
        }
        let ones = self.update(Neg, Width::R64, bit, &[]);
        self.compute(Vmovq, Width::Xmm, &[Argument::Register(ones, Width::R64)])
    }

    fn blend(&mut self, mask: VReg, when_true: Node, when_false: Node) -> VReg {
        let ty = self.ty(when_true);
        let (width, size) = (Width::of(ty), ty.element.size_class());
        if self.has_avx512() {
            let mnemonic = [Vpblendmb, Vpblendmw, Vblendmps, Vblendmpd][size];
            let zeroes = self.source[when_false].op == Op::Constant(0);
            let nodes = [if zeroes { when_true } else { when_false }, when_true];
            let sources = self.sources(mnemonic, width, &nodes, None);
            return self.compute_masked(mnemonic, width, &sources, Some(mask), zeroes);
        }
        let mask = Argument::Register(mask, width);
        for (zero, kept, mnemonic) in [(when_false, when_true, Vandps), (when_true, when_false, Vandnps)] {
            if self.source[zero].op == Op::Constant(0) {
                let sources = [mask, self.argument(kept)];
                return self.compute(mnemonic, width, &sources);
            }
        }
        let mnemonic = [Vpblendvb, Vpblendvb, Vblendvps, Vblendvpd][size];
        let mut arguments = [mask, self.argument(when_false), mask, mask];
        arguments[2] = self.flexible(mnemonic, &mut arguments, 2, when_true);
        self.compute(mnemonic, width, &arguments[1..])
    }

    fn convert_to_float(&mut self, value: Node, to: Element) -> VReg {
        let mnemonic = match (self.ty(value).element, to) {
            (Element::F32, _) => Vcvtss2sd,
            (Element::F64, _) => Vcvtsd2ss,
            (_, Element::F32) => Vcvtsi2ss,
            _ => Vcvtsi2sd,
        };
        // Taking the upper lanes from a fresh zero avoids waiting for an old value.
        let sources = [Argument::Register(self.zero(), Width::Xmm), self.argument(value)];
        self.compute(mnemonic, Width::Xmm, &sources)
    }

    fn insert(&mut self, vector: Node, lane: u8, scalar: Node) -> VReg {
        let element = self.ty(scalar).element;
        let (vector, register) = (self.argument(vector), self.register(scalar));
        let (mnemonic, width, immediate) = match element {
            Element::F32 => (Vinsertps, Width::Xmm, Some(lane << 4)),
            Element::F64 => (if lane == 0 { Vmovsd } else { Vunpcklpd }, Width::Xmm, None),
            Element::I64 | Element::U64 => (Vpinsrq, Width::R64, Some(lane)),
            _ => ([Vpinsrb, Vpinsrw, Vpinsrd][element.size_class()], Width::R32, Some(lane)),
        };
        let mut sources = vec![vector, Argument::Register(register, width)];
        sources.extend(immediate.map(|immediate| Argument::Immediate(immediate.into())));
        self.compute(mnemonic, Width::Xmm, &sources)
    }
}
