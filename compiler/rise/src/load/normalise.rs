//! Inlining by evaluation: functions are applied at once, and data becomes residual code.

use rustc_hash::FxHashSet;

use super::names::{Definitions, LENGTH};
use super::residual::Residual;
use crate::infer::{Annotation, Input, InputId, Inputs};
use crate::limits::{INLINING_DEPTH, INLINING_STEPS};
use crate::syntax::{Definition, Expr, ExprKind};
use crate::{Diagnostic, Name, Prim, Size, Span, Type, Var, deep};

type Evaluated<T> = Result<T, Diagnostic>;

type EntryParameter = (Var, Annotation, Span);

/// The entry point, with no definition, redex or partial application left.
pub(super) struct Normal {
    pub inputs: Inputs,
    pub parameters: Vec<EntryParameter>,
    pub sizes: Vec<Name>,
    pub body: InputId,
    pub unused: Vec<InputId>,
}

#[derive(Clone, Copy)]
enum Value {
    Data(InputId),
    /// A position in `Normaliser::functions`.
    Function(usize, Span),
}

#[derive(Clone)]
enum Function<'a> {
    Lambda(&'a Name, &'a Expr, Scope),
    /// With the arguments it has so far.
    Definition(usize, Vec<Value>),
    Primitive(Prim, Vec<Value>),
    BuiltIn(fn(InputId) -> Input),
    Ascribed(Value, Annotation),
}

/// The innermost binding, as a position in `Normaliser::bindings`.
type Scope = Option<usize>;

struct Binding<'a> {
    name: &'a Name,
    value: Value,
    outer: Scope,
    is_used: bool,
}

struct Normaliser<'a> {
    definitions: &'a Definitions<'a>,
    residual: Residual,
    functions: Vec<Function<'a>>,
    bindings: Vec<Binding<'a>>,
    is_inlined: Vec<bool>,
    /// Stand-ins for the parameters of unused functions, which may be data or functions.
    opaque: FxHashSet<Var>,
    steps: usize,
    depth: usize,
}

pub(super) fn normalise<'a>(definitions: &'a Definitions<'a>, entry: usize) -> Evaluated<Normal> {
    let mut normaliser = Normaliser {
        definitions,
        residual: Residual::default(),
        functions: Vec::new(),
        bindings: Vec::new(),
        is_inlined: vec![false; definitions.all.len()],
        opaque: FxHashSet::default(),
        steps: 0,
        depth: 0,
    };
    normaliser.is_inlined[entry] = true;
    let definition = &definitions.all[entry];
    let (scope, sizes) = normaliser.entry_sizes(definition)?;
    let (scope, parameters) = normaliser.entry_parameters(definition, scope)?;
    let body = normaliser.evaluate(&definition.body, scope)?;
    let body = normaliser.close(0, body)?;
    normaliser.exercise_unused()?;
    let Residual { inputs, unused, .. } = normaliser.residual;
    Ok(Normal { inputs, parameters, sizes, body, unused })
}

impl<'a> Normaliser<'a> {
    fn entry_sizes(&mut self, entry: &'a Definition) -> Evaluated<(Scope, Vec<Name>)> {
        let (mut scope, mut open) = (None, Vec::new());
        for (position, name) in entry.size_names.iter().enumerate() {
            if let Some(parameter) = entry.parameters.iter().find(|parameter| parameter.name == *name) {
                let error = Diagnostic::error(format!("`{name}` is both a parameter and a size"));
                return Err(error
                    .at(parameter.span)
                    .note("a size is a value already, and needs no parameter"));
            }
            let value =
                if position < entry.parameter_sizes && self.definitions.constant(name, entry).is_none() {
                    open.push(name.clone());
                    Value::Data(self.residual.add(Input::Size(Size::var(name.clone())), entry.span))
                } else {
                    self.size_name(name, entry)?
                };
            scope = self.bind(name, value, scope);
        }
        Ok((scope, open))
    }

    fn entry_parameters(
        &mut self,
        entry: &'a Definition,
        mut scope: Scope,
    ) -> Evaluated<(Scope, Vec<EntryParameter>)> {
        let mut parameters = Vec::new();
        for parameter in &entry.parameters {
            let (name, span) = (&parameter.name, parameter.span);
            let Some(ty) = parameter.ty.as_ref().filter(|ty| !ty.contains_function()) else {
                let error =
                    Diagnostic::error(format!("the parameter `{name}` of the entry point needs a data type"));
                return Err(error.label(span, format!("write one, as in `{name}: n.f32`")));
            };
            let (var, reference) = self.residual.variable(name.clone(), span);
            parameters.push((var, self.annotation(ty, scope)?, span));
            scope = self.bind(name, Value::Data(reference), scope);
        }
        Ok((scope, parameters))
    }

    fn size_name(&mut self, name: &Name, within: &Definition) -> Evaluated<Value> {
        match self.definitions.constant(name, within) {
            Some(index) => self.definition(index, Vec::new(), within.span),
            None => Ok(Value::Data(self.residual.add(Input::UnknownSize, within.span))),
        }
    }

    /// Evaluates the definitions and bound values that nothing used, so that they are checked too.
    fn exercise_unused(&mut self) -> Evaluated<()> {
        for (index, definition) in self.definitions.all.iter().enumerate() {
            if !self.is_inlined[index] {
                let value = self.definition(index, Vec::new(), definition.span)?;
                self.exercise(value)?;
            }
        }
        let mut next = 0;
        while let Some(binding) = self.bindings.get(next) {
            next += 1;
            if !binding.is_used {
                self.exercise(binding.value)?;
            }
        }
        Ok(())
    }

    fn exercise(&mut self, mut value: Value) -> Evaluated<()> {
        while let Value::Function(_, span) = value {
            let argument = self.stand_in(span);
            value = self.apply(value, argument, span)?;
        }
        let code = self.close(0, value)?;
        self.residual.unused.push(code);
        Ok(())
    }

    fn stand_in(&mut self, span: Span) -> Value {
        let (var, reference) = self.residual.variable("x".into(), span);
        self.opaque.insert(var);
        Value::Data(reference)
    }

    fn is_stand_in(&self, id: InputId) -> bool {
        matches!(self.residual.inputs.get(id), Input::Var(var) if self.opaque.contains(var))
    }

    fn bind(&mut self, name: &'a Name, value: Value, outer: Scope) -> Scope {
        self.bindings.push(Binding { name, value, outer, is_used: false });
        Some(self.bindings.len() - 1)
    }

    fn lookup(&mut self, name: &Name, mut scope: Scope) -> Option<Value> {
        loop {
            let binding = &mut self.bindings[scope?];
            if binding.name == name {
                binding.is_used = true;
                return Some(binding.value);
            }
            scope = binding.outer;
        }
    }

    fn function(&mut self, function: Function<'a>, span: Span) -> Value {
        self.functions.push(function);
        Value::Function(self.functions.len() - 1, span)
    }

    fn data(&self, value: Value) -> Evaluated<InputId> {
        let (function, span) = match value {
            Value::Data(id) => return Ok(id),
            Value::Function(function, span) => (&self.functions[function], span),
        };
        let error = Diagnostic::error("mismatched types: expected data, found a function");
        let (name, arity, given) = match function {
            Function::Primitive(prim, given) => (prim.name(), prim.arity(), given.len()),
            Function::Definition(index, given) => {
                let definition = &self.definitions.all[*index];
                (&*definition.name, definition.parameters.len(), given.len())
            }
            _ => return Err(error.at(span)),
        };
        Err(error.label(span, format!("`{name}` has {given} of its {arity} arguments")))
    }

    fn close(&mut self, mark: usize, value: Value) -> Evaluated<InputId> {
        let body = self.data(value)?;
        Ok(self.residual.close(mark, body))
    }

    /// One step, within the limits.
    fn step<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Evaluated<T>) -> Evaluated<T> {
        self.steps += 1;
        self.depth += 1;
        let within = INLINING_STEPS.check(self.steps).and_then(|()| INLINING_DEPTH.check(self.depth));
        within.map_err(|error| error.at(span))?;
        let result = deep(|| work(self));
        self.depth -= 1;
        result
    }

    fn evaluate(&mut self, expr: &'a Expr, scope: Scope) -> Evaluated<Value> {
        let span = expr.span;
        self.step(span, |this| {
            let constant = match &expr.kind {
                ExprKind::Name(name) => return this.reference(name, scope, span),
                ExprKind::Prim(prim) => return this.primitive(*prim, span, Vec::new(), span),
                ExprKind::Lam(name, body) => {
                    return Ok(this.function(Function::Lambda(name, body, scope), span));
                }
                ExprKind::App(..) => return this.application(expr, scope),
                ExprKind::Let(name, value, body) => return this.let_binding(name, value, body, scope, span),
                ExprKind::Typed(value, ty) => {
                    let (value, annotation) = (this.evaluate(value, scope)?, this.annotation(ty, scope)?);
                    return this.ascribe(value, annotation);
                }
                ExprKind::Bool(value) => Input::Bool(*value),
                ExprKind::Integer(value) => Input::Integer(*value),
                ExprKind::Float(value) => Input::Float(*value),
                ExprKind::Wildcard | ExprKind::Splice(_) => {
                    return Err(Diagnostic::error("only a rule can hold this").at(span));
                }
            };
            Ok(Value::Data(this.residual.add(constant, span)))
        })
    }

    fn reference(&mut self, name: &Name, scope: Scope, span: Span) -> Evaluated<Value> {
        match (self.lookup(name, scope), self.definitions.get(name)) {
            // A copy with this position, so that errors point at the use.
            (Some(Value::Data(id)), _) => Ok(Value::Data(match self.residual.inputs.get(id) {
                Input::Var(var) => self.residual.add(Input::Var(var.clone()), span),
                Input::Size(size) => self.residual.add(Input::Size(size.clone()), span),
                _ => id,
            })),
            (Some(function), _) => Ok(function),
            (None, Some(index)) => self.definition(index, Vec::new(), span),
            (None, None) if **name == *LENGTH => Ok(self.function(Function::BuiltIn(Input::Length), span)),
            (None, None) => Ok(self.function(Function::BuiltIn(Input::SizeOf), span)),
        }
    }

    fn let_binding(
        &mut self,
        name: &'a Name,
        value: &'a Expr,
        body: &'a Expr,
        scope: Scope,
        span: Span,
    ) -> Evaluated<Value> {
        let mut value = self.evaluate(value, scope)?;
        let mark = self.residual.mark();
        if let Value::Data(id) = value {
            value = Value::Data(self.residual.share_let(name, id, span));
        }
        let stays = self.residual.mark() > mark;
        let scope = self.bind(name, value, scope);
        match self.evaluate(body, scope)? {
            Value::Data(body) if stays => Ok(Value::Data(self.residual.close(mark, body))),
            other => Ok(other),
        }
    }

    fn application(&mut self, expr: &'a Expr, scope: Scope) -> Evaluated<Value> {
        let (head, arguments) = expr.spine();
        let mut rest = arguments.as_slice();
        let mut function = match head.kind {
            ExprKind::Prim(prim) => {
                let own;
                (own, rest) = rest.split_at(rest.len().min(prim.arity()));
                let mut values = Vec::with_capacity(own.len());
                for argument in own {
                    let mark = self.residual.mark();
                    let value = self.evaluate(argument, scope)?;
                    let is_guarded = matches!(prim, Prim::If | Prim::And | Prim::Or) && !values.is_empty();
                    values.push(if is_guarded { Value::Data(self.close(mark, value)?) } else { value });
                }
                self.primitive(prim, head.span, values, expr.span)?
            }
            _ => self.evaluate(head, scope)?,
        };
        for argument in rest {
            let argument = self.evaluate(argument, scope)?;
            function = self.apply(function, argument, expr.span)?;
        }
        Ok(function)
    }

    fn share(&mut self, name: &Name, value: Value) -> Value {
        match value {
            Value::Data(id) => Value::Data(self.residual.share_argument(name, id)),
            function => function,
        }
    }

    fn apply(&mut self, function: Value, argument: Value, span: Span) -> Evaluated<Value> {
        let (function, name_span) = match function {
            Value::Function(index, name_span) => (self.functions[index].clone(), name_span),
            Value::Data(id) if self.is_stand_in(id) => {
                if let Value::Data(argument) = argument {
                    self.residual.unused.push(argument);
                }
                return Ok(self.stand_in(span));
            }
            // Inference refuses this, and can say what type it has.
            Value::Data(id) => {
                let argument = self.data(argument).unwrap_or(id);
                return Ok(Value::Data(self.residual.add(Input::Call(id, vec![argument]), span)));
            }
        };
        self.step(span, |this| match function {
            Function::Lambda(name, body, scope) => {
                let argument = this.share(name, argument);
                let scope = this.bind(name, argument, scope);
                this.evaluate(body, scope)
            }
            Function::Definition(index, mut arguments) => {
                let name = &this.definitions.all[index].parameters[arguments.len()].name;
                arguments.push(this.share(name, argument));
                this.definition(index, arguments, span)
            }
            Function::Primitive(prim, mut arguments) => {
                arguments.push(argument);
                this.primitive(prim, name_span, arguments, span)
            }
            Function::BuiltIn(form) => Ok(Value::Data(this.residual.add(form(this.data(argument)?), span))),
            Function::Ascribed(inner, Annotation { ty, sizes }) => {
                let Some((from, to)) = ty.as_function() else { return this.apply(inner, argument, span) };
                let argument =
                    this.ascribe(argument, Annotation { ty: from.clone(), sizes: sizes.clone() })?;
                let result = this.apply(inner, argument, span)?;
                this.ascribe(result, Annotation { ty: to.clone(), sizes })
            }
        })
    }

    /// Inlines a definition once it has all its arguments.
    fn definition(&mut self, index: usize, arguments: Vec<Value>, span: Span) -> Evaluated<Value> {
        let definition = &self.definitions.all[index];
        if arguments.len() < definition.parameters.len() {
            return Ok(self.function(Function::Definition(index, arguments), span));
        }
        self.is_inlined[index] = true;
        let mut scope = None;
        for name in &definition.size_names {
            let value = match definition.parameters.iter().position(|parameter| parameter.name == *name) {
                Some(position) => arguments[position],
                None => self.step(span, |this| this.size_name(name, definition))?,
            };
            scope = self.bind(name, value, scope);
        }
        let sizes = scope;
        for (parameter, mut argument) in definition.parameters.iter().zip(arguments) {
            if let Some(ty) = &parameter.ty {
                let annotation = self.annotation(ty, sizes)?;
                argument = self.ascribe(argument, annotation)?;
            }
            scope = self.bind(&parameter.name, argument, scope);
        }
        self.evaluate(&definition.body, scope)
    }

    /// Calls a primitive once it has all its arguments.
    fn primitive(
        &mut self,
        prim: Prim,
        name_span: Span,
        mut arguments: Vec<Value>,
        span: Span,
    ) -> Evaluated<Value> {
        if arguments.len() < prim.arity() {
            // A partial application may be called many times.
            arguments.iter_mut().for_each(|argument| *argument = self.share(&"value".into(), *argument));
            return Ok(self.function(Function::Primitive(prim, arguments), name_span));
        }
        if let (Prim::Id, [function @ Value::Function(..)]) = (prim, arguments.as_slice()) {
            return Ok(*function);
        }
        let names = prim.function_parameters();
        let arguments = arguments.into_iter().enumerate().map(|(position, argument)| {
            let is_function = !names.is_empty() && position == prim.size_arguments();
            if is_function { self.lambda(argument, names) } else { self.data(argument) }
        });
        let arguments = arguments.collect::<Evaluated<_>>()?;
        Ok(Value::Data(self.residual.call(prim, name_span, arguments, span)))
    }

    /// The function as a lambda for each of `names`, which serve where it has no names of its own.
    fn lambda(&mut self, mut value: Value, names: &[&str]) -> Evaluated<InputId> {
        let span = match value {
            Value::Function(_, span) => span,
            Value::Data(id) => self.residual.inputs.span(id),
        };
        let (mark, mut vars) = (self.residual.mark(), Vec::new());
        for name in names {
            let (var, reference) =
                self.residual.variable(self.parameter_name(value).unwrap_or((*name).into()), span);
            vars.push(var);
            value = self.apply(value, Value::Data(reference), span)?;
        }
        let body = self.close(mark, value)?;
        Ok(vars.into_iter().rfold(body, |body, var| self.residual.add(Input::Lam(var, body), span)))
    }

    fn parameter_name(&self, value: Value) -> Option<Name> {
        let Value::Function(index, _) = value else { return None };
        match &self.functions[index] {
            Function::Lambda(name, ..) => Some((*name).clone()),
            Function::Definition(index, given) => {
                Some(self.definitions.all[*index].parameters[given.len()].name.clone())
            }
            _ => None,
        }
    }

    fn annotation(&mut self, ty: &Type, scope: Scope) -> Evaluated<Annotation> {
        let (mut types, mut sizes) = (vec![ty], Vec::<(Name, InputId)>::new());
        while let Some(ty) = types.pop() {
            types.extend(ty.parts());
            for name in ty.outer_size().map(Size::vars).unwrap_or_default() {
                if let Some(value) =
                    self.lookup(&name, scope).filter(|_| sizes.iter().all(|(seen, _)| *seen != name))
                {
                    sizes.push((name, self.data(value)?));
                }
            }
        }
        Ok(Annotation { ty: ty.clone(), sizes })
    }

    fn ascribe(&mut self, value: Value, annotation: Annotation) -> Evaluated<Value> {
        let wants_function = annotation.ty.as_function().is_some();
        let span = match value {
            Value::Function(_, span) if wants_function => span,
            Value::Data(id) if wants_function && self.is_stand_in(id) => self.residual.inputs.span(id),
            _ => return Ok(Value::Data(self.residual.ascribe(self.data(value)?, annotation))),
        };
        Ok(self.function(Function::Ascribed(value, annotation), span))
    }
}
