//! Kind checking.

use std::sync::Arc;

use risec_rise::{Diagnostic, Name, Span, deep};

use super::{Branch, Constructor, Form, Kind, Normaliser, TypeDeclaration, TypeExpr};
use crate::Definitions;
use crate::ast::{Declaration, DefinitionId};

/// Instantiating a polymorphic kind can square its size.
const KIND_SIZE_LIMIT: usize = 1000;

type Checked<T = Kind> = Result<T, Diagnostic>;

impl<'a> Definitions<'a> {
    pub(crate) fn type_declaration(self, id: DefinitionId) -> Option<&'a TypeDeclaration> {
        if let Declaration::Type(declaration) = self.declaration(id)? { Some(declaration) } else { None }
    }
}

/// The kind of a `type` declaration, which is checked the first time.
pub fn kind_of(definitions: Definitions, id: DefinitionId) -> Checked {
    declared_kind(definitions, id, &mut Vec::new())
}

fn declared_kind(definitions: Definitions, id: DefinitionId, open: &mut Vec<DefinitionId>) -> Checked {
    let definition = definitions.get(id);
    let Some(declaration) = definitions.type_declaration(id) else { return Ok(Kind::Type) };
    if let Some(kind) = declaration.kind.get() {
        return Ok(kind.clone());
    }
    if open.contains(&id) {
        return Err(Diagnostic::error(format!("the type `{}` refers to itself", definition.name()))
            .at(definition.span())
            .note("only `Typerec` recurses: write `rec part` for its result on a part of the type"));
    }
    open.push(id);
    let mut checker = Checker { definitions, open, variables: Vec::new(), kinds: Vec::new() };
    let kind = checker.infer(&declaration.body)?;
    if let Some(declared) = &declaration.declared {
        checker.expect(declaration.body.span, declared, &kind)?;
    }
    if let Some(other) = &declaration.equal_to {
        checker.check(other, &kind)?;
        Normaliser::new(definitions).require_equal(&declaration.body, other)?;
    }
    open.pop();
    Ok(declaration.kind.get_or_init(|| kind).clone())
}

struct Variable {
    kind: Kind,
    /// The kind of `rec` on it, if it is a part that a `Typerec` recurses on.
    result: Option<Kind>,
    /// How many kind variables were in scope.
    depth: usize,
}

struct Checker<'a, 'o> {
    definitions: Definitions<'a>,
    open: &'o mut Vec<DefinitionId>,
    variables: Vec<Variable>,
    kinds: Vec<Name>,
}

impl Constructor {
    /// The kinds of the parts, where `whole` takes the place of `*`.
    pub(super) fn parts(self, bound: Option<&Kind>, whole: &Kind) -> Vec<Kind> {
        match (self, bound) {
            (_, Some(bound)) => vec![Kind::function(bound.clone(), whole.clone())],
            (Self::Index, _) => vec![Kind::Nat],
            (Self::Vector | Self::Array, _) => vec![Kind::Nat, whole.clone()],
            (Self::Pair | Self::Function, _) => vec![whole.clone(); 2],
            (Self::ForallKinds, _) => vec![Kind::Forall("k".into(), Arc::new(whole.shifted(1)))],
            _ => Vec::new(),
        }
    }
}

impl Checker<'_, '_> {
    fn mismatch(&self, span: Span, wanted: &str, found: &Kind) -> Diagnostic {
        Diagnostic::error("kind error")
            .label(span, format!("expected {wanted}, found kind `{}`", found.text(&self.kinds)))
    }

    fn expect(&self, span: Span, wanted: &Kind, found: &Kind) -> Checked<()> {
        if wanted == found {
            return Ok(());
        }
        let error = self.mismatch(span, &format!("kind `{}`", wanted.text(&self.kinds)), found);
        Err(match wanted {
            Kind::Variable(_) => error.note("this must work for a variable of any kind"),
            _ => error,
        })
    }

    fn check(&mut self, expr: &TypeExpr, wanted: &Kind) -> Checked<()> {
        let found = self.infer(expr)?;
        self.expect(expr.span, wanted, &found)
    }

    fn infer(&mut self, expr: &TypeExpr) -> Checked {
        let kind = deep(|| self.infer_form(expr))?;
        if kind.size() > KIND_SIZE_LIMIT {
            let message = format!("this kind is larger than the limit of {KIND_SIZE_LIMIT} nodes");
            return Err(Diagnostic::error(message).at(expr.span));
        }
        Ok(kind)
    }

    fn infer_form(&mut self, expr: &TypeExpr) -> Checked {
        Ok(match &expr.form {
            Form::Variable(index) | Form::Rec(index) => {
                let variable = &self.variables[self.variables.len() - 1 - index];
                let kind = if let Form::Rec(_) = expr.form {
                    variable.result.as_ref()
                } else {
                    Some(&variable.kind)
                };
                let misused = || {
                    Diagnostic::error("`rec` needs a part of the type that a `Typerec` analyses")
                        .at(expr.span)
                };
                kind.ok_or_else(misused)?.shifted(self.kinds.len() - variable.depth)
            }
            Form::Named(id) => {
                id.map_or(Ok(Kind::Type), |id| declared_kind(self.definitions, id, self.open))?
            }
            Form::Number(_) => Kind::Nat,
            Form::Arithmetic(_, operands) => {
                operands.iter().try_for_each(|operand| self.check(operand, &Kind::Nat))?;
                Kind::Nat
            }
            Form::Construct(constructor, bound, parts) => {
                for (part, kind) in parts.iter().zip(constructor.parts(bound.as_ref(), &Kind::Type)) {
                    self.check(part, &kind)?;
                }
                Kind::Type
            }
            Form::Lam(_, parameter, body) => {
                self.variables.push(Variable {
                    kind: parameter.clone(),
                    result: None,
                    depth: self.kinds.len(),
                });
                let result = self.infer(body)?;
                self.variables.pop();
                Kind::function(parameter.clone(), result)
            }
            Form::App(parts) => match self.infer(&parts[0])? {
                Kind::Function(parameter, result) => {
                    self.check(&parts[1], &parameter).map(|()| (*result).clone())?
                }
                other => return Err(self.mismatch(parts[0].span, "a function", &other)),
            },
            Form::KindLam(name, body) => {
                self.kinds.push(name.clone());
                let body = self.infer(body)?;
                self.kinds.pop();
                Kind::Forall(name.clone(), Arc::new(body))
            }
            Form::KindApp(function, argument) => match self.infer(function)? {
                Kind::Forall(_, body) => body.substituted(&|index| {
                    index.checked_sub(1).map_or_else(|| argument.clone(), Kind::Variable)
                }),
                other => return Err(self.mismatch(function.span, "a function of a kind", &other)),
            },
            Form::Typerec(result, analysed, branches) => {
                self.check(analysed, &Kind::Type)?;
                check_coverage(branches, expr.span)?;
                branches.iter().try_for_each(|branch| self.branch(branch, result))?;
                result.clone()
            }
        })
    }

    /// A quantifier's branch does not know the kind of the bound variable. That is why analysis ends.
    fn branch(&mut self, branch: &Branch, result: &Kind) -> Checked<()> {
        let outer = (self.variables.len(), self.kinds.len());
        let Some(&constructor) = branch.constructors.first() else {
            self.variables.push(Variable { kind: Kind::Type, result: None, depth: outer.1 });
            return self.check(&branch.body, result).map(|()| self.variables.truncate(outer.0));
        };
        let bound = constructor.binds_kind().then_some(Kind::Variable(0));
        self.kinds.extend(bound.iter().map(|_| branch.kind_name.clone()));
        let result = result.shifted(self.kinds.len() - outer.1);
        let [kinds, results] = [&Kind::Type, &result].map(|whole| constructor.parts(bound.as_ref(), whole));
        for (kind, result) in kinds.into_iter().zip(results) {
            let result = (kind != Kind::Nat).then_some(result);
            self.variables.push(Variable { kind, result, depth: self.kinds.len() });
        }
        self.check(&branch.body, &result)?;
        self.variables.truncate(outer.0);
        self.kinds.truncate(outer.1);
        Ok(())
    }
}

fn check_coverage(branches: &[Branch], span: Span) -> Checked<()> {
    let mut left: Vec<_> = Constructor::all().collect();
    for branch in branches {
        let before = left.len();
        left.retain(|constructor| {
            !branch.constructors.is_empty() && !branch.constructors.contains(constructor)
        });
        if before - left.len() < branch.constructors.len().max(1) {
            return Err(Diagnostic::error("dead branch: the branches above take this type").at(branch.span));
        }
    }
    let uncovered = |constructor: &Constructor| {
        Diagnostic::error(format!("this `Typerec` does not cover `{}`", constructor.pattern()))
            .label(span, "add a branch for it, or a default branch `| _ => ..`")
    };
    left.first().map(uncovered).map_or(Ok(()), Err)
}
