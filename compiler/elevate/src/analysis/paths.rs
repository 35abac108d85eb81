//! One trace, and joining two by unification.

use std::fmt;
use std::rc::Rc;

use risec_rise::{Name, Prim, Scalar, deep};
use rustc_hash::FxHashMap;

use super::sets::{Head, Outline, Set, Sets};
use crate::ast::{Binder, Expr, Role, Rule, Shape, Template};

/// A larger side of a trace is forgotten.
const NODE_LIMIT: usize = 300;
const CAST: Head = Head::Prim(Prim::Cast(Scalar::I64));

type Part = Rc<Symbolic>;

/// A term with variables.
enum Symbolic {
    /// Without a name it is some term about which nothing is known.
    Variable(usize, Option<Name>),
    /// The name is that of the binder, or of a bound variable.
    Node(Head, Name, Vec<Part>),
    /// It prints as its content, but typing may turn it into anything.
    Unsettled(Part),
}

/// Inputs of this form may become outputs of that form.
#[derive(Clone)]
pub struct Trace {
    input: Part,
    output: Part,
    /// The variables' numbers are below this.
    variables: usize,
    /// Includes every input that takes this path.
    pub domain: Set,
    pub keeps_term: bool,
    is_guarded: bool,
    /// Whether it passes through something that has no paths of its own, such as a traversal.
    pub is_opaque: bool,
}

fn node(head: Head, children: Vec<Part>) -> Part {
    Rc::new(Symbolic::Node(head, "_".into(), children))
}

fn word(text: impl fmt::Display) -> Part {
    Rc::new(Symbolic::Unsettled(Rc::new(Symbolic::Node(Head::Var, text.to_string().into(), Vec::new()))))
}

impl Trace {
    pub fn unknown(domain: Set) -> Self {
        let [input, output] = [0, 1].map(|number| Rc::new(Symbolic::Variable(number, None)));
        Self { input, output, variables: 2, domain, keeps_term: false, is_guarded: false, is_opaque: true }
    }

    pub fn identity() -> Self {
        let term = Rc::new(Symbolic::Variable(0, Some("e".into())));
        Self {
            input: term.clone(),
            output: term,
            keeps_term: true,
            is_opaque: false,
            ..Self::unknown(Set::ANY)
        }
    }

    /// `integer` gives the value of a splice, if that is known, from the number of locals around it.
    pub fn of_rule(rule: &Rule, domain: Set, integer: &dyn Fn(&Expr, usize) -> Option<i128>) -> Vec<Self> {
        let captures = &rule.left.captures;
        let mut reader =
            Reader { rule, integer, locals: Vec::new(), variables: captures.len(), reduces: true };
        for (number, capture) in captures.iter().enumerate() {
            reader.locals.push(match &capture.role {
                Role::Variable => Rc::new(Symbolic::Variable(number, Some(capture.name.clone()))),
                Role::Binder => Rc::new(Symbolic::Node(Head::Var, capture.name.clone(), Vec::new())),
                Role::Repeat(first) => Rc::new(Symbolic::Unsettled(reader.locals[*first].clone())),
                Role::Splice(expr) => integer(expr, 0).map_or_else(|| word("_"), word),
            });
        }
        let input = reader.pattern(&rule.left.shape);
        let output = if rule.keeps_term { input.clone() } else { reader.template(&rule.right) };
        let is_guarded = rule.condition.is_some();
        let trace = Self {
            input,
            output,
            variables: 0,
            domain,
            keeps_term: rule.keeps_term,
            is_guarded,
            is_opaque: false,
        };
        let mut traces = vec![trace.clone()];
        // In `op(m, n) -> op(n, m)` the head is most likely a primitive, which is not reduced.
        if !rule.keeps_term && applies_a_variable(rule) {
            reader.reduces = false;
            traces.insert(0, Self { output: reader.template(&rule.right), ..trace });
        }
        traces.into_iter().map(|trace| Self { variables: reader.variables, ..trace }).collect()
    }

    pub fn within(self, inputs: Set, sets: &mut Sets) -> Option<Self> {
        let domain = sets.and(self.domain, inputs);
        (!sets.is_empty(domain)).then_some(Self { domain, ..self })
    }

    /// Includes every output.
    pub fn outputs(&self, sets: &mut Sets) -> Set {
        self.output.instances(sets, true, Place::Operand)
    }

    /// This path and then `next`, unless no output of the one is an input of the other.
    pub fn then(&self, next: &Self, sets: &mut Sets) -> Option<Self> {
        let mut unifier = Unifier { bound: FxHashMap::default(), room: NODE_LIMIT };
        let [wanted, output] = [&next.input, &next.output].map(|side| side.shifted(self.variables));
        if !unifier.unify(&self.output, &wanted, Place::Operand) {
            return None;
        }
        let (variables, keeps_term) = (self.variables + next.variables, self.keeps_term && next.keeps_term);
        let [input, between, output] =
            [&self.input, &self.output, &output].map(|side| unifier.resolved(side));
        let (Some(input), Some(between), Some(output), ..NODE_LIMIT) = (input, between, output, variables)
        else {
            return Some(Self::unknown(self.domain));
        };
        let between = between.instances(sets, true, Place::Operand);
        if sets.are_disjoint(between, next.domain) {
            return None;
        }
        let inputs = input.instances(sets, false, Place::Operand);
        let inputs = if self.keeps_term { sets.and(inputs, next.domain) } else { inputs };
        let (is_guarded, is_opaque) = (self.is_guarded || next.is_guarded, self.is_opaque || next.is_opaque);
        Self { input, output, variables, domain: self.domain, keeps_term, is_guarded, is_opaque }
            .within(inputs, sets)
    }

    /// The input and the output, in RISE syntax.
    pub fn texts(&self) -> [String; 2] {
        let mut names = Vec::new();
        [&self.input, &self.output].map(|side| side.outline(&mut names).to_string())
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [input, output] = self.texts();
        write!(out, "{input} -> {output}{}", if self.is_guarded { " where .." } else { "" })
    }
}

/// Whether both sides of the rule are calls of pattern variables.
fn applies_a_variable(rule: &Rule) -> bool {
    let mut head = &rule.left.shape;
    while let Shape::App(function, _) = head {
        head = function;
    }
    let is_call = matches!((&rule.left.shape, &rule.right), (Shape::App(..), Template::App(..)));
    is_call && matches!((head, rule.right.spine().0), (Shape::Capture(_), Template::Variable(_)))
}

struct Reader<'r> {
    rule: &'r Rule,
    integer: &'r dyn Fn(&Expr, usize) -> Option<i128>,
    locals: Vec<Part>,
    variables: usize,
    /// Whether to allow for an applied variable being a lambda, which is reduced.
    reduces: bool,
}

impl Reader<'_> {
    fn anything(&mut self) -> Part {
        self.variables += 1;
        Rc::new(Symbolic::Variable(self.variables - 1, None))
    }

    fn pattern(&mut self, shape: &Shape) -> Part {
        let name = |index: &usize| self.rule.left.captures[*index].name.clone();
        let (head, name, parts) = match shape {
            Shape::Any => return self.anything(),
            Shape::Capture(index) => return self.locals[*index].clone(),
            Shape::Prim(prim) => return node(Head::Prim(*prim), Vec::new()),
            Shape::Bool(value) => return node(Head::Bool(*value), Vec::new()),
            Shape::Integer(value) => return integer(*value),
            Shape::Float(value) => return word(format!("{value:?}")),
            Shape::Lam(binder, body) => (Head::Lam, name(binder), vec![body]),
            Shape::App(function, argument) => (Head::App, "_".into(), vec![function, argument]),
            Shape::Let(binder, value, body) => (Head::Let, name(binder), vec![value, body]),
        };
        Rc::new(Symbolic::Node(
            head,
            name,
            parts.into_iter().map(|part| deep(|| self.pattern(part))).collect(),
        ))
    }

    fn local(&self, index: usize) -> Option<Part> {
        self.locals.iter().rev().nth(index).cloned()
    }

    fn template(&mut self, template: &Template) -> Part {
        let unsettled = |part, is_settled| if is_settled { part } else { Rc::new(Symbolic::Unsettled(part)) };
        deep(|| match template {
            Template::Variable(index) => self.local(*index).unwrap_or_else(|| word("_")),
            Template::Splice(expr) => (self.integer)(expr, self.locals.len()).map_or_else(|| word("_"), word),
            Template::Bool(value) => node(Head::Bool(*value), Vec::new()),
            Template::Integer(value) => integer(*value),
            Template::Float(value) => word(format!("{value:?}")),
            Template::Lam(binder, body) => self.binding(Head::Lam, binder, None, body),
            Template::Let(binder, value, body) => {
                let value = self.template(value);
                unsettled(self.binding(Head::Let, binder, Some(value), body), !body.may_use_sizes())
            }
            Template::Prim(_) | Template::App(..) => {
                let (head, arguments) = template.spine();
                let (mut call, sizes) = match head {
                    Template::Prim(prim) => (node(Head::Prim(*prim), Vec::new()), prim.size_arguments()),
                    _ => (self.template(head), 0),
                };
                for (index, argument) in arguments.into_iter().enumerate() {
                    let is_settled = index >= sizes || matches!(argument, Template::Integer(_));
                    call = node(Head::App, vec![call, unsettled(self.template(argument), is_settled)]);
                }
                unsettled(call, template.stays_a_call() || !self.reduces)
            }
        })
    }

    fn binding(&mut self, head: Head, binder: &Binder, value: Option<Part>, body: &Template) -> Part {
        let name = match binder {
            Binder::Fresh(name) => name.clone(),
            Binder::Matched(index) => match self.local(*index).as_deref() {
                Some(Symbolic::Node(_, name, _)) => name.clone(),
                _ => "_".into(),
            },
        };
        self.locals.push(Rc::new(Symbolic::Node(Head::Var, name.clone(), Vec::new())));
        let body = self.template(body);
        self.locals.pop();
        Rc::new(Symbolic::Node(head, name, value.into_iter().chain([body]).collect()))
    }
}

fn integer(value: i128) -> Part {
    Head::integer(value).map_or_else(|| word(value), |head| node(head, Vec::new()))
}

/// Typing may put a cast around an operand that is an index, but not around a function.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Function,
    Operand,
}

impl Place {
    fn of_child(head: Head, index: usize) -> Self {
        if head == Head::App && index == 0 { Self::Function } else { Self::Operand }
    }
}

impl Symbolic {
    fn shifted(&self, offset: usize) -> Part {
        deep(|| {
            Rc::new(match self {
                Self::Variable(number, name) => Self::Variable(number + offset, name.clone()),
                Self::Unsettled(inner) => Self::Unsettled(inner.shifted(offset)),
                Self::Node(head, name, parts) => {
                    Self::Node(*head, name.clone(), parts.iter().map(|part| part.shifted(offset)).collect())
                }
            })
        })
    }

    fn instances(&self, sets: &mut Sets, is_built: bool, place: Place) -> Set {
        let Self::Node(head, _, parts) = self else { return Set::ANY };
        let mut children = [Set::ANY; 2];
        for (index, part) in parts.iter().enumerate() {
            children[index] = deep(|| part.instances(sets, is_built, Place::of_child(*head, index)));
        }
        let plain = sets.node(*head, children);
        if !is_built || place == Place::Function {
            return plain;
        }
        let cast = sets.headed(CAST);
        let cast = sets.node(Head::App, [cast, plain]);
        sets.or(plain, cast)
    }

    /// Whether this, as a pattern, matches a cast.
    fn may_be_cast(&self) -> bool {
        let Self::Node(Head::App, _, parts) = self else { return false };
        !matches!(&*parts[0], Self::Node(head, ..) if *head != CAST)
    }

    fn outline(&self, names: &mut Vec<(usize, String)>) -> Outline {
        match self {
            Self::Variable(_, None) => Outline::gap(),
            Self::Variable(number, Some(name)) => {
                if names.iter().all(|(other, _)| other != number) {
                    let mut spellings = (1..=names.len() + 1)
                        .map(|count| if count == 1 { name.to_string() } else { format!("{name}{count}") });
                    let unused = spellings.find(|text| names.iter().all(|(_, other)| other != text));
                    names.extend(unused.map(|text| (*number, text)));
                }
                let known = names.iter().find(|(other, _)| other == number);
                known.map_or_else(Outline::gap, |(_, text)| Outline::Word(text.clone()))
            }
            Self::Unsettled(inner) => inner.outline(names),
            Self::Node(Head::Var, name, _) => Outline::Word(name.to_string()),
            Self::Node(head, name, parts) => Outline::new(*head, name, |index| parts[index].outline(names)),
        }
    }
}

/// Matches an output against a pattern in which no variable is repeated.
struct Unifier {
    bound: FxHashMap<usize, Part>,
    room: usize,
}

impl Unifier {
    fn value(&self, mut part: Part) -> Part {
        while let Symbolic::Variable(number, _) = *part
            && let Some(value) = self.bound.get(&number)
        {
            part = value.clone();
        }
        part
    }

    fn unify(&mut self, output: &Part, pattern: &Part, place: Place) -> bool {
        let output = self.value(output.clone());
        match (&*output, &**pattern) {
            (_, Symbolic::Variable(number, _)) => drop(self.bound.insert(*number, output.clone())),
            (Symbolic::Unsettled(_), _) | (_, Symbolic::Unsettled(_)) => {}
            _ if place == Place::Operand && pattern.may_be_cast() => {}
            (Symbolic::Variable(number, _), _) => drop(self.bound.insert(*number, pattern.clone())),
            (Symbolic::Node(head, _, parts), Symbolic::Node(wanted, _, patterns)) => {
                let mut pairs = parts.iter().zip(patterns).enumerate();
                return head == wanted
                    && pairs.all(|(index, (part, pattern))| {
                        deep(|| self.unify(part, pattern, Place::of_child(*head, index)))
                    });
            }
        }
        true
    }

    /// The part with its variables' values put in, unless that is too large.
    fn resolved(&mut self, part: &Part) -> Option<Part> {
        self.room = NODE_LIMIT;
        self.substituted(part)
    }

    fn substituted(&mut self, part: &Part) -> Option<Part> {
        self.room = self.room.checked_sub(1)?;
        let part = self.value(part.clone());
        deep(|| match &*part {
            Symbolic::Variable(..) => Some(part.clone()),
            Symbolic::Unsettled(inner) => Some(Rc::new(Symbolic::Unsettled(self.substituted(inner)?))),
            Symbolic::Node(head, name, parts) => {
                let parts = parts.iter().map(|part| self.substituted(part)).collect::<Option<_>>()?;
                Some(Rc::new(Symbolic::Node(*head, name.clone(), parts)))
            }
        })
    }
}
