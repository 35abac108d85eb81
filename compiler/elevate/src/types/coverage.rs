//! Exhaustiveness and dead branches, by splitting a matrix of patterns column by column.

use risec_rise::{Diagnostic, Name, Span, deep};

use super::store::{Node, Store, TypeId};
use crate::ast::{Arm, Pattern, PatternKind};

const WORK_LIMIT: usize = 2_000_000;

/// The patterns left to test, the next one last. `None` matches anything.
type Row<'p> = Vec<Option<&'p Pattern>>;

#[derive(Clone, PartialEq)]
enum Head {
    Label(Name),
    Record(Vec<Name>),
    Nil,
    Cons,
    /// One of endlessly many: a number, a string or a RISE pattern.
    Literal(String),
}

/// The ways to build a value of one type.
struct Signature {
    heads: Vec<(Head, Vec<TypeId>)>,
    /// A variant's tail, while more cases may yet come.
    open: Option<TypeId>,
}

struct Coverage<'s> {
    store: &'s mut Store,
    work: usize,
}

/// Closes the variants that have no default, and reports a missing case or a dead branch.
pub fn check_coverage(
    store: &mut Store,
    matched: TypeId,
    arms: &[Arm],
    span: Span,
) -> Result<(), Diagnostic> {
    let mut coverage = Coverage { store, work: 0 };
    let rows = |arms| -> Vec<Row> {
        <[Arm]>::iter(arms)
            .filter(|arm| arm.condition.is_none())
            .map(|arm| vec![Some(&arm.pattern)])
            .collect()
    };
    let verdict = match coverage.exhaust(&rows(arms), &[matched]) {
        Ok(tails) => {
            tails.into_iter().for_each(|tail| coverage.store.nodes[tail] = Node::Closed);
            let mut arms_in_order = arms.iter().enumerate();
            match arms_in_order.find(|(index, arm)| {
                !coverage.useful(&rows(&arms[..*index]), &vec![Some(&arm.pattern)], &[matched])
            }) {
                Some((_, arm)) => Err(Diagnostic::error("dead branch: no value can reach it")
                    .label(arm.pattern.span, "the arms above take every value that this matches")),
                None => Ok(()),
            }
        }
        Err(witness) => Err(match witness.concat().as_str() {
            "_" => Diagnostic::error("this match needs a default arm").label(span, "add `| _ => ..`"),
            case => Diagnostic::error(format!("this match does not cover `{case}`"))
                .label(span, "add an arm for it, or a default arm `| _ => ..`"),
        }),
    };
    if coverage.work > WORK_LIMIT {
        let message =
            format!("this match is too intricate: checking it passed the limit of {WORK_LIMIT} steps");
        return Err(Diagnostic::error(message).at(span));
    }
    verdict
}

fn literal(pattern: &Pattern) -> Option<Head> {
    Some(Head::Literal(match &pattern.kind {
        PatternKind::Integer(value) => value.to_string(),
        PatternKind::Float(value) => value.to_string(),
        PatternKind::String(value) => value.to_string(),
        PatternKind::Term(term) => term.text.to_string(),
        _ => return None,
    }))
}

fn next<'p>(row: &Row<'p>) -> Option<&'p Pattern> {
    row.last()
        .copied()
        .flatten()
        .filter(|pattern| !matches!(pattern.kind, PatternKind::Any | PatternKind::Bind(_)))
}

/// The row for a value built by `head`, if the row can match one.
fn specialise<'p>(row: &Row<'p>, head: &Head, arity: usize) -> Option<Row<'p>> {
    let parts = match next(row).map(|pattern| (pattern, &pattern.kind, head)) {
        None => vec![None; arity],
        Some((_, PatternKind::Variant(label, payload), Head::Label(wanted))) if label == wanted => {
            vec![Some(&**payload)]
        }
        Some((_, PatternKind::Record(fields), Head::Record(labels))) => {
            let part = |label| fields.iter().find(|(other, _)| other == label).map(|(_, field)| field);
            labels.iter().map(part).collect()
        }
        Some((_, PatternKind::Nil, Head::Nil)) => Vec::new(),
        Some((_, PatternKind::Cons(parts), Head::Cons)) => parts.iter().map(Some).collect(),
        Some((pattern, _, Head::Literal(_))) if literal(pattern).as_ref() == Some(head) => Vec::new(),
        Some(_) => return None,
    };
    Some(replace_last(row, &parts))
}

fn replace_last<T: Copy>(stack: &[T], parts: &[T]) -> Vec<T> {
    stack[..stack.len() - 1].iter().chain(parts.iter().rev()).copied().collect()
}

fn specialise_all<'p>(rows: &[Row<'p>], head: &Head, arity: usize) -> Vec<Row<'p>> {
    rows.iter().filter_map(|row| specialise(row, head, arity)).collect()
}

fn defaults<'p>(rows: &[Row<'p>]) -> Vec<Row<'p>> {
    rows.iter().filter(|row| next(row).is_none()).map(|row| replace_last(row, &[])).collect()
}

fn is_tested(rows: &[Row], head: &Head, arity: usize) -> bool {
    rows.iter().any(|row| next(row).is_some() && specialise(row, head, arity).is_some())
}

/// Folds the last `arity` parts of a witness into one.
fn describe(head: &Head, arity: usize, mut witness: Vec<String>) -> Vec<String> {
    let mut parts = witness.split_off(witness.len() - arity);
    parts.reverse();
    witness.push(match (head, parts.as_slice()) {
        (Head::Label(label), [payload]) if payload == "_" || payload == "{}" => label.to_string(),
        (Head::Label(label), [payload]) if payload.contains(' ') && !payload.starts_with(['{', '[']) => {
            format!("{label} ({payload})")
        }
        (Head::Label(label), _) => format!("{label} {}", parts.concat()),
        (Head::Record(labels), _) => {
            let fields: Vec<_> =
                labels.iter().zip(&parts).map(|(label, part)| format!("{label}: {part}")).collect();
            format!("{{{}}}", fields.join(", "))
        }
        (Head::Cons, [first, rest]) => match rest.strip_prefix('[') {
            Some("]") => format!("[{first}]"),
            Some(others) => format!("[{first}, {others}"),
            None => format!("[{first}, ..{rest}]"),
        },
        _ => "[]".into(),
    });
    witness
}

impl Coverage<'_> {
    /// Gives nothing for a type whose values cannot be listed.
    fn signature(&mut self, ty: TypeId) -> Option<Signature> {
        if let Some((cases, tail)) = self.store.cases(ty) {
            let heads =
                cases.into_iter().map(|(label, payload)| (Head::Label(label), vec![payload])).collect();
            return Some(Signature { heads, open: (!self.store.is_sealed(tail)).then_some(tail) });
        }
        let heads = match *self.store.node(ty) {
            Node::Record(row) => {
                let (labels, types) = self.store.fields(row).0.into_iter().unzip();
                vec![(Head::Record(labels), types)]
            }
            Node::List(element) => vec![(Head::Nil, Vec::new()), (Head::Cons, vec![element, ty])],
            _ => return None,
        };
        Some(Signature { heads, open: None })
    }

    fn is_spent(&mut self, rows: &[Row], types: &[TypeId]) -> bool {
        self.work += (rows.len() + 1) * (types.len() + 1);
        self.work > WORK_LIMIT
    }

    /// The tails to close so that the rows cover every value, or else a value that they miss.
    fn exhaust(&mut self, rows: &[Row], types: &[TypeId]) -> Result<Vec<TypeId>, Vec<String>> {
        if self.is_spent(rows, types) {
            return Ok(Vec::new());
        }
        let Some(&ty) = types.last() else {
            return if rows.is_empty() { Err(Vec::new()) } else { Ok(Vec::new()) };
        };
        let otherwise = deep(|| self.exhaust(&defaults(rows), &replace_last(types, &[])));
        let Err(missed) = otherwise else { return otherwise };
        let is_split = rows.iter().filter_map(next).any(|pattern| literal(pattern).is_none());
        let signature = self
            .signature(ty)
            .filter(|signature| is_split || signature.heads.is_empty() && signature.open.is_none());
        let Some(Signature { heads, open }) = signature else {
            return Err([missed, vec!["_".into()]].concat());
        };
        let mut tails = Vec::from_iter(open);
        for (head, parts) in &heads {
            let arity = parts.len();
            if !is_tested(rows, head, arity) {
                return Err(describe(head, arity, [missed, vec!["_".into(); arity]].concat()));
            }
            let inner =
                deep(|| self.exhaust(&specialise_all(rows, head, arity), &replace_last(types, parts)));
            tails.extend(inner.map_err(|witness| describe(head, arity, witness))?);
        }
        Ok(tails)
    }

    /// Whether some value matches `candidate` and none of `rows`.
    fn useful(&mut self, rows: &[Row], candidate: &Row, types: &[TypeId]) -> bool {
        if rows.is_empty() || self.is_spent(rows, types) {
            return true;
        }
        let Some(&ty) = types.last() else { return false };
        let heads = match next(candidate) {
            Some(pattern) => match literal(pattern) {
                Some(head) => vec![(head, Vec::new())],
                None => self.signature(ty).map_or(Vec::new(), |signature| signature.heads),
            },
            None => match self.signature(ty) {
                Some(Signature { heads, open: None })
                    if !heads.is_empty()
                        && heads.iter().all(|(head, parts)| is_tested(rows, head, parts.len())) =>
                {
                    heads
                }
                _ => {
                    let (candidate, types) = (replace_last(candidate, &[]), replace_last(types, &[]));
                    return deep(|| self.useful(&defaults(rows), &candidate, &types));
                }
            },
        };
        heads.iter().any(|(head, parts)| {
            specialise(candidate, head, parts.len()).is_some_and(|candidate| {
                deep(|| {
                    self.useful(
                        &specialise_all(rows, head, parts.len()),
                        &candidate,
                        &replace_last(types, parts),
                    )
                })
            })
        })
    }
}
