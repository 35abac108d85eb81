//! Unification. Two nodes are merged before their children, so cycles need no check.

use risec_rise::{Name, deep};
use rustc_hash::FxHashSet;

use super::store::{Class, Constant, Fields, Node, Store, TypeId, field};

/// Why two types differ.
#[derive(Debug)]
pub enum Mismatch {
    Shapes,
    Class(Class),
    /// One row has the label, and the other is closed without it.
    Absent {
        label: Name,
        in_record: bool,
        from_expected: bool,
    },
    /// One row has the label, and the other's kind rules it out.
    Excluded {
        label: Name,
        in_record: bool,
    },
}

type Unified = Result<(), Mismatch>;

impl Store {
    /// Makes the types equal, or leaves both as they were.
    pub fn unify(&mut self, expected: TypeId, found: TypeId) -> Unified {
        let result = self.merge(expected, found);
        while let Some((id, node)) = self.trail.pop() {
            if result.is_err() {
                self.nodes[id] = node;
            }
        }
        result
    }

    fn set(&mut self, id: TypeId, node: Node) {
        let old = std::mem::replace(&mut self.nodes[id], node);
        self.trail.push((id, old));
    }

    fn merge(&mut self, expected: TypeId, found: TypeId) -> Unified {
        let (expected, found) = (self.find(expected), self.find(found));
        if expected == found {
            return Ok(());
        }
        deep(|| match (&self.nodes[expected], &self.nodes[found]) {
            (Node::Variable { .. }, _) => self.bind(expected, found),
            (_, Node::Variable { .. }) => self.bind(found, expected),
            (Node::Constant(first), Node::Constant(second)) if first == second => Ok(()),
            (&Node::Constant(constant), &Node::Variant(row)) => {
                let unfolded = self.unfold(constant).ok_or(Mismatch::Shapes)?;
                self.set(found, Node::Link(expected));
                self.merge_rows(unfolded, row, false)
            }
            (&Node::Variant(row), &Node::Constant(constant)) => {
                let unfolded = self.unfold(constant).ok_or(Mismatch::Shapes)?;
                self.set(expected, Node::Link(found));
                self.merge_rows(row, unfolded, false)
            }
            (&Node::List(first), &Node::List(second)) => {
                self.set(found, Node::Link(expected));
                self.merge(first, second)
            }
            (&Node::Function(parameter, result), &Node::Function(other_parameter, other_result)) => {
                self.set(found, Node::Link(expected));
                self.merge(parameter, other_parameter)?;
                self.merge(result, other_result)
            }
            (&Node::Record(first), &Node::Record(second))
            | (&Node::Variant(first), &Node::Variant(second)) => {
                let in_record = matches!(self.nodes[found], Node::Record(_));
                self.set(found, Node::Link(expected));
                self.merge_rows(first, second, in_record)
            }
            _ => Err(Mismatch::Shapes),
        })
    }

    fn bind(&mut self, variable: TypeId, target: TypeId) -> Unified {
        let Node::Variable { level, class, hint } = self.nodes[variable].clone() else {
            return Err(Mismatch::Shapes);
        };
        self.set(variable, Node::Link(target));
        self.lower(target, level);
        let required = match (class, self.nodes[target].clone()) {
            (_, Node::Variable { level, class: other, hint: other_hint }) => {
                let hint = other_hint.or(hint);
                match (class, other) {
                    (Class::Any, class) | (class, Class::Any) => {
                        self.set(target, Node::Variable { level, class, hint });
                        return Ok(());
                    }
                    _ if class == other => return Ok(()),
                    (Class::Splice, Class::Comparable) | (Class::Comparable, Class::Splice) => {
                        self.constant(Constant::Number)
                    }
                    _ => self.boolean(),
                }
            }
            (Class::Any, _)
            | (Class::Splice, Node::Constant(Constant::Number | Constant::Rise))
            | (Class::Comparable, Node::Constant(Constant::Number | Constant::String)) => return Ok(()),
            (Class::Splice, Node::Variant(_)) => self.constant(Constant::Rise),
            (Class::Condition, Node::Variant(row))
                if self.fields(row).0.iter().any(|(label, _)| matches!(&**label, "Success" | "Failure")) =>
            {
                let payload = self.variable();
                self.result(payload)
            }
            (Class::Condition | Class::Comparable, Node::Variant(_)) => self.boolean(),
            _ => return Err(Mismatch::Class(class)),
        };
        let is_boolean_splice = class == Class::Splice && matches!(self.nodes[required], Node::Variant(_));
        if is_boolean_splice || self.merge(required, target).is_err() {
            return Err(Mismatch::Class(class));
        }
        Ok(())
    }

    /// Stops the variables of `root` from being generalised deeper than `limit`.
    fn lower(&mut self, root: TypeId, limit: u32) {
        let (mut pending, mut seen) = (vec![root], FxHashSet::default());
        while let Some(id) = pending.pop() {
            let id = self.find(id);
            self.visits += 1;
            match &self.nodes[id] {
                Node::Variable { level, class, hint } if *level > limit => {
                    self.set(id, Node::Variable { level: limit, class: *class, hint: hint.clone() });
                }
                Node::Tail { level, lacks } if *level > limit => {
                    self.set(id, Node::Tail { level: limit, lacks: lacks.clone() });
                }
                node if node.children().next().is_some() && seen.insert(id) => {
                    pending.extend(node.children())
                }
                _ => {}
            }
        }
    }

    fn merge_rows(&mut self, expected: TypeId, found: TypeId, in_record: bool) -> Unified {
        let ((expected, expected_tail), (found, found_tail)) = (self.fields(expected), self.fields(found));
        let beyond = |fields: &Fields, others: &Fields| -> Fields {
            fields.iter().filter(|(label, _)| field(others, label).is_none()).cloned().collect()
        };
        let sides = [(expected_tail, beyond(&found, &expected)), (found_tail, beyond(&expected, &found))];
        let (mut level, mut lacks, mut closed) = (u32::MAX, Vec::new(), false);
        for (side, (tail, extras)) in sides.iter().enumerate() {
            match &self.nodes[*tail] {
                Node::Tail { level: own_level, lacks: own } => {
                    // A tail shared by both rows lacks the labels of both, so it is refused here too.
                    if let Some((label, _)) = extras.iter().find(|(label, _)| own.contains(label)) {
                        return Err(Mismatch::Excluded { label: label.clone(), in_record });
                    }
                    level = level.min(*own_level);
                    lacks.extend(own.iter().cloned());
                }
                _ => match extras.first() {
                    Some((label, _)) => {
                        return Err(Mismatch::Absent {
                            label: label.clone(),
                            in_record,
                            from_expected: side == 0,
                        });
                    }
                    None => closed = true,
                },
            }
        }
        lacks.sort();
        lacks.dedup();
        let rest = self.add(if closed { Node::Closed } else { Node::Tail { level, lacks } });
        for (tail, extras) in sides {
            if let Node::Tail { level, .. } = self.nodes[tail] {
                let row = self.row(extras, rest);
                self.set(tail, Node::Link(row));
                self.lower(row, level);
            }
        }
        for (label, payload) in &expected {
            if let Some(other) = field(&found, label) {
                self.merge(*payload, other)?;
            }
        }
        Ok(())
    }
}
