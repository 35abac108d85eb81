//! The types of expressions.

use risec_rise::{Diagnostic, Name, Span, deep};
use rustc_hash::FxHashMap;

use super::Scheme;
use super::store::{Class, Constant, Fields, Node, Store, TypeId};
use super::unify::Mismatch;
use crate::Definitions;
use crate::ast::{
    Binding, Combinator, Composition, DefinitionId, Expr, ExprKind, Operator, Template, TermPattern,
};
use crate::kinds::kind_of;
use crate::parser::known_type;

/// Nested `let`s can square the size of a type at each level.
const WORK_LIMIT: usize = 1_000_000;

pub(super) type Inferred<T = TypeId> = Result<T, Diagnostic>;

pub(super) enum Local {
    Monomorphic(TypeId),
    Polymorphic(Scheme),
}

pub(super) struct Inference<'a> {
    pub store: Store,
    pub locals: Vec<Local>,
    definitions: Definitions<'a>,
    /// The definitions being inferred, which are monomorphic in one another.
    group: FxHashMap<DefinitionId, TypeId>,
}

/// Infers definitions that depend only on each other and on definitions that have types.
pub fn infer_group(
    definitions: Definitions,
    members: &[DefinitionId],
    warnings: &mut Vec<Diagnostic>,
) -> Inferred<Vec<Scheme>> {
    let mut inference = Inference::new(definitions);
    let types: Vec<_> = members.iter().map(|&id| inference.declared(definitions.binding(id))).collect();
    inference.group = members.iter().copied().zip(types.iter().copied()).collect();
    for (&id, &declared) in members.iter().zip(&types) {
        inference.check(&definitions.binding(id).value, declared)?;
    }
    inference.store.level = 0;
    for (&id, &ty) in members.iter().zip(&types) {
        warnings.extend(inference.store.infinite_input(ty, definitions.binding(id).value.span));
    }
    Ok(types.into_iter().map(|ty| inference.store.generalise(ty)).collect())
}

impl<'a> Inference<'a> {
    pub fn new(definitions: Definitions<'a>) -> Self {
        let store = Store { level: 1, ..Store::default() };
        Self { store, locals: Vec::new(), definitions, group: FxHashMap::default() }
    }

    fn declared(&mut self, binding: &Binding) -> TypeId {
        match &binding.annotation {
            Some(scheme) => self.store.instantiate(scheme),
            None => self.store.variable(),
        }
    }

    pub fn expect(&mut self, span: Span, expected: TypeId, found: TypeId) -> Inferred<()> {
        self.store.unify(expected, found).map_err(|mismatch| {
            let [wanted, found] = self.store.print([expected, found]);
            let label = match self.store.node(expected) {
                Node::Variable { class, .. } => format!("expected {}, found `{found}`", class.description()),
                _ => format!("expected `{wanted}`, found `{found}`"),
            };
            mismatch.diagnostic().label(span, label)
        })
    }

    fn check(&mut self, expr: &Expr, expected: TypeId) -> Inferred<()> {
        // Parameters take their declared types first, so that errors are found inside the body.
        if let (ExprKind::Lam(_, body), &Node::Function(parameter, result)) =
            (&expr.kind, self.store.node(expected))
        {
            self.locals.push(Local::Monomorphic(parameter));
            deep(|| self.check(body, result))?;
            self.locals.pop();
            return Ok(());
        }
        let found = self.infer(expr)?;
        self.expect(expr.span, expected, found)
    }

    pub fn check_class(&mut self, expr: &Expr, class: Class) -> Inferred {
        let expected = self.store.constrained(class);
        self.check(expr, expected).map(|()| expected)
    }

    pub fn infer(&mut self, expr: &Expr) -> Inferred {
        if self.store.nodes.len() + self.store.visits > WORK_LIMIT {
            let message =
                format!("the types here are too large: inference passed its limit of {WORK_LIMIT} steps");
            return Err(Diagnostic::error(message).at(expr.span));
        }
        deep(|| self.infer_kind(expr))
    }

    fn infer_kind(&mut self, expr: &Expr) -> Inferred {
        Ok(match &expr.kind {
            ExprKind::Local(index) => match &self.locals[self.locals.len() - 1 - index] {
                Local::Monomorphic(ty) => *ty,
                Local::Polymorphic(scheme) => self.store.instantiate(scheme),
            },
            ExprKind::Global(id) => match self.group.get(id) {
                Some(ty) => *ty,
                None => self.store.instantiate(self.definitions.get(*id).scheme()),
            },
            ExprKind::Builtin(builtin) => self.store.instantiate(&known_type(builtin.type_text)),
            ExprKind::Integer(_) | ExprKind::Float(_) => self.store.constant(Constant::Number),
            ExprKind::String(_) => self.store.constant(Constant::String),
            ExprKind::Lam(_, body) => {
                let parameter = self.store.variable();
                self.locals.push(Local::Monomorphic(parameter));
                let result = self.infer(body)?;
                self.locals.pop();
                self.store.function(parameter, result)
            }
            ExprKind::App(function, argument) => {
                let (parameter, result) = self.callee(function, "a function")?;
                let found = self.infer(argument)?;
                self.expect(argument.span, parameter, found)?;
                result
            }
            ExprKind::Let(binding, body) => self.local_definition(binding, body)?,
            ExprKind::If(parts) => {
                let boolean = self.store.boolean();
                self.check(&parts[0], boolean)?;
                let result = self.infer(&parts[1])?;
                self.check(&parts[2], result)?;
                result
            }
            ExprKind::Variant(label, payload) => {
                let payload = match payload {
                    Some(payload) => self.infer(payload)?,
                    None => self.store.unit(),
                };
                self.store.open(Node::Variant, vec![(label.clone(), payload)])
            }
            ExprKind::Record(fields) => {
                let fields = self.fields(fields)?;
                self.store.closed(Node::Record, fields)
            }
            ExprKind::Field(record, label) => self.select(record, [label].into_iter())?.0[0].1,
            ExprKind::Remove(record, label) => {
                let (_, rest) = self.select(record, [label].into_iter())?;
                self.store.add(Node::Record(rest))
            }
            ExprKind::Update(record, fields) => {
                let (_, rest) = self.select(record, fields.iter().map(|(label, _)| label))?;
                let fields = self.fields(fields)?;
                self.record(fields, rest)
            }
            ExprKind::Extend(record, fields) => {
                let fields = self.fields(fields)?;
                let rest = self.store.tail(&fields);
                let smaller = self.store.add(Node::Record(rest));
                self.check(record, smaller)?;
                self.record(fields, rest)
            }
            ExprKind::List(elements, rest) => {
                let element = self.store.variable();
                elements.iter().try_for_each(|expr| self.check(expr, element))?;
                let list = self.store.add(Node::List(element));
                rest.iter().try_for_each(|rest| self.check(rest, list))?;
                list
            }
            ExprKind::Match(scrutinee, arms) => self.infer_match(scrutinee, arms, expr.span)?,
            ExprKind::Operator(operator, operands) => self.operator(*operator, operands)?,
            ExprKind::Compose(composition) => self.composition(composition)?,
            ExprKind::Rule(rule) => {
                let outer = self.locals.len();
                self.term_pattern(&rule.left)?;
                self.template(&rule.right)?;
                if let Some(condition) = &rule.condition {
                    self.check_class(condition, Class::Condition)?;
                }
                self.locals.truncate(outer);
                self.store.strategy()
            }
            ExprKind::Quote(template) => {
                self.template(template)?;
                self.store.constant(Constant::Rise)
            }
            ExprKind::TypeFunction(id) => {
                let kind = kind_of(self.definitions, *id)?;
                let parts = kind.first_order().ok_or_else(|| {
                    Diagnostic::error("kind error: only a function of types and sizes can be called here")
                        .label(expr.span, format!("this has kind `{}`", kind.text(&[])))
                })?;
                let mut ty = None;
                for is_type in parts.into_iter().rev() {
                    let part = self.store.constant(if is_type { Constant::Type } else { Constant::Number });
                    ty = Some(ty.map_or(part, |result| self.store.function(part, result)));
                }
                ty.unwrap_or_else(|| self.store.unit())
            }
            ExprKind::Declaration(_) => self.store.unit(),
        })
    }

    fn local_definition(&mut self, binding: &Binding, body: &Expr) -> Inferred {
        self.store.level += 1;
        let declared = self.declared(binding);
        self.locals.push(Local::Monomorphic(declared));
        self.check(&binding.value, declared)?;
        self.locals.pop();
        self.store.level -= 1;
        self.locals.push(Local::Polymorphic(self.store.generalise(declared)));
        let result = self.infer(body)?;
        self.locals.pop();
        Ok(result)
    }

    /// The parameter and result of something that must be a function.
    fn callee(&mut self, function: &Expr, wanted: &str) -> Inferred<(TypeId, TypeId)> {
        let found = self.infer(function)?;
        if let Node::Function(parameter, result) = *self.store.node(found) {
            return Ok((parameter, result));
        }
        let (parameter, result) = (self.store.variable(), self.store.variable());
        let expected = self.store.function(parameter, result);
        self.store.unify(expected, found).map_err(|_| {
            let [found] = self.store.print([found]);
            Diagnostic::error(format!("this is used as {wanted}, but is not one"))
                .label(function.span, format!("it has type `{found}`"))
        })?;
        Ok((parameter, result))
    }

    fn fields(&mut self, fields: &[(Name, Expr)]) -> Inferred<Fields> {
        fields.iter().map(|(label, value)| Ok((label.clone(), self.infer(value)?))).collect()
    }

    fn record(&mut self, fields: Fields, rest: TypeId) -> TypeId {
        let row = self.store.row(fields, rest);
        self.store.add(Node::Record(row))
    }

    /// The types of some of a record's fields, and the row of the others.
    fn select<'l>(
        &mut self,
        record: &Expr,
        labels: impl Iterator<Item = &'l Name>,
    ) -> Inferred<(Fields, TypeId)> {
        let fields: Fields = labels.map(|label| (label.clone(), self.store.variable())).collect();
        let rest = self.store.tail(&fields);
        let expected = self.record(fields.clone(), rest);
        self.check(record, expected)?;
        Ok((fields, rest))
    }

    fn operator(&mut self, operator: Operator, operands: &[Expr; 2]) -> Inferred {
        use Operator::*;
        let operand = match operator {
            And | Or => self.store.boolean(),
            Equal | NotEqual => self.store.constrained(Class::Comparable),
            Append => self.store.constant(Constant::String),
            _ => self.store.constant(Constant::Number),
        };
        operands.iter().try_for_each(|expr| self.check(expr, operand))?;
        Ok(match operator {
            Add | Subtract | Multiply | Divide | Remainder | Append => operand,
            _ => self.store.boolean(),
        })
    }

    fn composition(&mut self, composition: &Composition) -> Inferred {
        let [first, second] = &composition.operands;
        let (input, first_result) = self.callee(first, "a strategy")?;
        let output = self.store.variable();
        let result = self.store.result(output);
        self.expect_result(first, result, (input, first_result))?;
        let (second_input, second_result) = self.callee(second, "a strategy")?;
        let is_sequence = composition.combinator == Combinator::Sequence;
        let (handed_on, case) = match is_sequence {
            true => (output, ("Failure".into(), self.store.unit())),
            false => (input, ("Success".into(), output)),
        };
        let result = self.store.open(Node::Variant, vec![case]);
        self.expect_result(second, result, (second_input, second_result))?;
        self.store.unify(second_input, handed_on).map_err(|_| {
            let [given, wanted] = self.store.print([handed_on, second_input]);
            let (message, verb) = match is_sequence {
                true => ("type error: the second step cannot take what the first produces", "produces"),
                false => ("type error: the alternatives take different inputs", "expects"),
            };
            Diagnostic::error(message)
                .at(composition.operator_span)
                .label(first.span, format!("{verb} `{given}`"))
                .label(second.span, format!("expects `{wanted}`"))
        })?;
        Ok(self.store.function(input, result))
    }

    fn expect_result(
        &mut self,
        operand: &Expr,
        expected: TypeId,
        (input, found): (TypeId, TypeId),
    ) -> Inferred<()> {
        if let Node::Function(..) = self.store.node(found) {
            let whole = self.store.function(input, found);
            return Err(self.store.not_a_strategy(whole, operand.span));
        }
        self.expect(operand.span, expected, found)
    }

    /// Checks the splices, then binds the captures.
    pub fn term_pattern(&mut self, pattern: &TermPattern) -> Inferred<()> {
        for splice in pattern.splices() {
            self.check_class(splice, Class::Splice)?;
        }
        let rise = self.store.constant(Constant::Rise);
        self.locals.extend(pattern.captures.iter().map(|_| Local::Monomorphic(rise)));
        Ok(())
    }

    fn template(&mut self, template: &Template) -> Inferred<()> {
        let body = match template {
            Template::Splice(expr) => return self.check_class(expr, Class::Splice).map(drop),
            Template::App(function, argument) => {
                return deep(|| self.template(function).and_then(|()| self.template(argument)));
            }
            Template::Lam(_, body) => body,
            Template::Let(_, value, body) => {
                deep(|| self.template(value))?;
                body
            }
            _ => return Ok(()),
        };
        self.locals.push(Local::Monomorphic(self.store.constant(Constant::Rise)));
        deep(|| self.template(body))?;
        self.locals.pop();
        Ok(())
    }
}

impl Mismatch {
    pub(super) fn diagnostic(&self) -> Diagnostic {
        let error = |message: String| Diagnostic::error(format!("type error: {message}"));
        match self {
            Self::Shapes => error("mismatched types".into()),
            Self::Class(class) => error(format!("this must be {}", class.description())),
            Self::Absent { label, in_record: true, from_expected: true } => error(format!("unexpected field `{label}`")),
            Self::Absent { label, in_record: true, .. } => error(format!("missing field `{label}`")),
            Self::Absent { label, .. } => error(format!("the case `{label}` is not covered")),
            Self::Excluded { label, in_record: true } => error(format!("duplicate field `{label}`")),
            Self::Excluded { label, .. } => error(format!("the case `{label}` has been ruled out here")).note(
                "a default arm's variable lacks the cases of the arms above it; use the matched value itself",
            ),
        }
    }
}
