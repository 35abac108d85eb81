//! The verifier. It checks that
//!
//! - every variable is bound, and used at its binder's type;
//! - every node's type follows from its parts, and every primitive's fits its signature;
//! - size arguments are sizes, made of the program's size names, and meet their requirements;
//! - literals fit their types;
//! - `reduceVec` and `reducePar` have steps that may be regrouped.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::accumulation::recognise;
use crate::infer::{Comparison, Unifier, compare};
use crate::limits::TYPE_SIZE;
use crate::requirements::{Relation, Requirement, Requirements};
use crate::{Diagnostic, Kind, Literal, Prim, Program, Scalar, Size, Span, Term, Type, TypeKind, Var, deep};

type Checked = Result<(), Diagnostic>;

impl Program {
    /// Checks scoping, types, the size requirements that can be decided, and the legality of regrouping.
    pub fn verify(&self) -> Result<(), Diagnostic> {
        Verifier::new(self, Requirements::constant()).program()
    }

    /// What the open sizes of a verified program must still satisfy.
    pub fn requirements(&self) -> Vec<Requirement> {
        let mut verifier = Verifier::new(self, Requirements::collecting());
        // A fault is for `verify` to report.
        verifier.program().ok();
        verifier.requirements.into_open()
    }
}

struct Verifier<'a> {
    program: &'a Program,
    requirements: Requirements,
    /// The type of each variable in scope. That of a lambda's binder is in the lambda's type.
    scope: FxHashMap<&'a Var, &'a Type>,
    seen_types: FxHashSet<usize>,
}

fn fault(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error(message).at(span)
}

impl<'a> Verifier<'a> {
    fn new(program: &'a Program, requirements: Requirements) -> Self {
        Self { program, requirements, scope: FxHashMap::default(), seen_types: FxHashSet::default() }
    }

    fn program(&mut self) -> Checked {
        for parameter in &self.program.parameters {
            self.data(&parameter.ty, parameter.span)?;
            self.scope.insert(&parameter.var, &parameter.ty);
        }
        self.term(&self.program.body)?;
        self.data(self.program.body.ty(), self.program.body.span())
    }

    fn data(&mut self, ty: &Type, span: Span) -> Checked {
        if !self.seen_types.insert(ty.address()) {
            return Ok(());
        }
        let (mut unvisited, mut nodes) = (vec![ty], 0);
        while let Some(part) = unvisited.pop() {
            nodes += 1;
            TYPE_SIZE.check(nodes).map_err(|error| error.at(span))?;
            if part.as_function().is_some() {
                return Err(fault(format!("mismatched types: expected data, found `{part}`"), span));
            }
            part.outer_size().map_or(Ok(()), |size| self.size(size, span))?;
            unvisited.extend(part.parts());
        }
        self.requirements.of_type(ty, 1, span)
    }

    fn size(&self, size: &Size, span: Span) -> Checked {
        if size.any_var(&mut |name| !self.program.sizes.contains(name)) {
            return Err(fault(format!("the size {size} has a name that the program lacks"), span));
        }
        self.requirements.defined(size, span)
    }

    fn term(&mut self, term: &'a Term) -> Checked {
        let (ty, span) = (term.ty(), term.span());
        deep(|| match term.kind() {
            Kind::Var(var) => match self.scope.get(var) {
                Some(bound) => self.agree(bound, ty, span),
                None => Err(fault(format!("`{}` is not bound here", var.name()), span)),
            },
            Kind::Lam(var, body) => {
                let (parameter, result) = as_function(ty, span)?;
                self.under(var, parameter, body)?;
                self.agree(result, body.ty(), span)
            }
            Kind::Let(var, value, body) => {
                self.term(value)?;
                self.under(var, value.ty(), body)?;
                self.agree(ty, body.ty(), span)
            }
            Kind::App(..) | Kind::Prim(_) => self.call(term),
            Kind::Literal(literal) => self.literal(literal, ty, span),
            Kind::Size(size) => {
                self.size(size, span).and_then(|()| self.agree(&Scalar::I64.into(), ty, span))
            }
        })?;
        if ty.as_function().is_some() { Ok(()) } else { self.data(ty, span) }
    }

    fn under(&mut self, var: &'a Var, ty: &'a Type, body: &'a Term) -> Checked {
        let hidden = self.scope.insert(var, ty);
        self.term(body)?;
        match hidden {
            Some(outer) => self.scope.insert(var, outer),
            None => self.scope.remove(var),
        };
        Ok(())
    }

    fn call(&mut self, term: &'a Term) -> Checked {
        let (head, arguments) = term.spine();
        // The data comes last, and a fault in it is the cause of any in the function before it.
        arguments.iter().rev().try_for_each(|argument| self.term(argument))?;
        match head.kind() {
            Kind::Prim(prim) => self.primitive(*prim, head, &arguments)?,
            _ => self.term(head)?,
        }
        let mut node = term;
        while let Kind::App(function, argument) = node.kind() {
            let (parameter, result) = as_function(function.ty(), function.span())?;
            self.agree(parameter, argument.ty(), argument.span())?;
            self.agree(node.ty(), result, node.span())?;
            node = function;
        }
        Ok(())
    }

    fn primitive(&mut self, prim: Prim, head: &Term, arguments: &[&Term]) -> Checked {
        let (span, name) = (head.span(), prim.name());
        let sizes: Vec<_> =
            arguments.iter().take(prim.size_arguments()).map_while(|term| term.as_size()).collect();
        if sizes.len() < prim.size_arguments() {
            return Err(fault(format!("`{name}` needs its size arguments here"), span));
        }
        self.requirements.of_call(prim, &sizes, head.ty(), span)?;
        self.signature(prim, &sizes, head)
            .map_err(|error| error.note(format!("this is the type of `{name}`")))?;
        if matches!(prim, Prim::ReduceVec | Prim::ReducePar) {
            let step = arguments
                .get(sizes.len())
                .ok_or_else(|| fault(format!("`{name}` needs its step here"), span))?;
            recognise(step).map_err(|reason| {
                fault(format!("`{name}` cannot regroup this fold: {reason}"), step.span())
                    .note("the step must be `op(acc, g(x))`, where `op` is associative and commutative")
            })?;
        }
        Ok(())
    }

    fn signature(&mut self, prim: Prim, sizes: &[&Size], head: &Term) -> Checked {
        let (mut types, span) = (Unifier::with_capacity(32), head.span());
        let sizes: Vec<_> = sizes.iter().map(|size| types.sizes.known((*size).clone())).collect();
        let (signature, number) = (types.signature(prim, &sizes), types.scalar(Scalar::I64));
        let (expected, found) =
            (types.function(&[number; 2][..sizes.len()], signature), types.known(head.ty()));
        types.require(expected, found, span)?;
        if prim == Prim::At {
            types.finish_subscript(signature, span)?;
        }
        types.sizes.solve()?;
        for equation in std::mem::take(&mut types.sizes.deferred) {
            if let [Some(expected), Some(found)] = equation.sides.map(|side| types.sizes.value(side).cloned())
            {
                self.equal_sizes(&expected, &found, span)?;
            }
        }
        Ok(())
    }

    fn equal_sizes(&mut self, expected: &Size, found: &Size, span: Span) -> Checked {
        let text = || format!("the sizes {expected} and {found} must be equal");
        self.requirements.require(&(expected - found), Relation::IsZero, span, text)
    }

    fn agree(&mut self, expected: &Type, found: &Type, span: Span) -> Checked {
        if self.match_types(expected, found, span)? {
            return Ok(());
        }
        Err(fault(format!("mismatched types: expected `{expected}`, found `{found}`"), span))
    }

    /// Whether the types are equal, given the requirements that this adds.
    fn match_types(&mut self, expected: &Type, found: &Type, span: Span) -> Result<bool, Diagnostic> {
        match (expected.kind(), found.kind()) {
            _ if expected == found => return Ok(true),
            (
                TypeKind::Scalar(left) | TypeKind::Vector(_, left),
                TypeKind::Scalar(right) | TypeKind::Vector(_, right),
            ) if left != right => {
                return Ok(false);
            }
            (left, right) if std::mem::discriminant(left) != std::mem::discriminant(right) => {
                return Ok(false);
            }
            _ => {}
        }
        if let (Some(left), Some(right)) = (expected.outer_size(), found.outer_size()) {
            match compare(left, right) {
                Comparison::Equal => {}
                Comparison::Different => return Ok(false),
                Comparison::Undecided => self.equal_sizes(left, right, span)?,
            }
        }
        for (left, right) in expected.parts().zip(found.parts()) {
            if !deep(|| self.match_types(left, right, span))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn literal(&mut self, literal: &Literal, ty: &Type, span: Span) -> Checked {
        let fits = match (literal, ty.kind()) {
            (Literal::Bool(_), TypeKind::Scalar(Scalar::Bool))
            | (Literal::Float(_), TypeKind::Scalar(Scalar::F64)) => true,
            (Literal::Float(bits), TypeKind::Scalar(Scalar::F32)) => {
                let value = f64::from_bits(*bits);
                value.is_nan() || f64::from(value as f32) == value
            }
            (Literal::Integer(value), TypeKind::Scalar(scalar)) => {
                scalar.is_integer() && scalar.range().contains(value)
            }
            (Literal::Integer(value), TypeKind::Index(bound))
                if let Ok(value @ 0..) = i64::try_from(*value) =>
            {
                let text = || format!("the literal {value} is out of range for `{ty}`");
                return self.requirements.require(&(bound - value - 1), Relation::NotNegative, span, text);
            }
            (Literal::Array(items), TypeKind::Array(length, element)) => {
                items.iter().try_for_each(|item| deep(|| self.literal(item, element, span)))?;
                return self.equal_sizes(length, &(items.len() as i64).into(), span);
            }
            _ => false,
        };
        if fits { Ok(()) } else { Err(fault(format!("this literal is not a value of `{ty}`"), span)) }
    }
}

fn as_function(ty: &Type, span: Span) -> Result<(&Type, &Type), Diagnostic> {
    ty.as_function()
        .ok_or_else(|| fault(format!("mismatched types: expected a function, found `{ty}`"), span))
}
