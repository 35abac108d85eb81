//! Sets of RISE terms: constructors, union, intersection, negation and recursion.

mod declared;
mod print;
mod solver;

use std::rc::Rc;

use risec_rise::{Kind, Literal, Prim, Term, deep};
use rustc_hash::{FxHashMap, FxHashSet};

pub use declared::Circular;
pub use print::Outline;
pub use solver::{Answer, Tree};

use crate::ast::DefinitionId;

/// Every type of number holds the integers up to this exactly, so no two of them match one term.
const EXACT_INTEGERS: i128 = 1 << 24;

/// The top node of a term, without its binder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Var,
    Lam,
    App,
    Let,
    Prim(Prim),
    Bool(bool),
    /// A size, an integer or a float of this value.
    Integer(i128),
    /// Any other constant. No set names it, so it stands for every leaf that a set does not name.
    Other,
}

impl Head {
    const INNER: [Self; 3] = [Self::App, Self::Lam, Self::Let];

    pub fn integer(value: i128) -> Option<Self> {
        (-EXACT_INTEGERS..=EXACT_INTEGERS).contains(&value).then_some(Self::Integer(value))
    }

    pub fn of(term: &Term) -> Self {
        let integer = match term.kind() {
            Kind::Var(_) => return Self::Var,
            Kind::Lam(..) => return Self::Lam,
            Kind::App(..) => return Self::App,
            Kind::Let(..) => return Self::Let,
            Kind::Prim(prim) => return Self::Prim(*prim),
            Kind::Literal(Literal::Bool(value)) => return Self::Bool(*value),
            Kind::Literal(Literal::Array(_)) => None,
            Kind::Literal(Literal::Integer(value)) => Some(*value),
            Kind::Literal(Literal::Float(bits)) => {
                Some(f64::from_bits(*bits) as i128).filter(|whole| (*whole as f64).to_bits() == *bits)
            }
            Kind::Size(size) => size.as_constant().map(i128::from),
        };
        integer.and_then(Self::integer).unwrap_or(Self::Other)
    }

    pub fn arity(self) -> usize {
        match self {
            Self::App | Self::Let => 2,
            Self::Lam => 1,
            _ => 0,
        }
    }
}

/// A set in some [`Sets`]. Sets that are written alike are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(u32);

impl Set {
    pub const ANY: Self = Self(0);
    pub const EMPTY: Self = Self(1);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Form {
    /// A child that the head lacks is `ANY`.
    Node(Head, [Set; 2]),
    Not(Set),
    And(Rc<[Set]>),
    Or(Rc<[Set]>),
    /// An index into `bodies`.
    Recursive(usize),
}

pub struct Sets {
    /// Each set, whether recursion occurs in it, and its size when written out.
    forms: Vec<(Form, bool, usize)>,
    known: FxHashMap<Form, Set>,
    bodies: Vec<Option<Set>>,
    /// A shape that is being translated has `None` until it turns out to refer to itself.
    shapes: FxHashMap<DefinitionId, Option<Set>>,
    search: solver::Search,
}

impl Default for Sets {
    fn default() -> Self {
        let forms = vec![(Form::And([].into()), false, 1), (Form::Or([].into()), false, 1)];
        let (known, bodies, shapes, search) = Default::default();
        Self { forms, known, bodies, shapes, search }
    }
}

impl Sets {
    fn form(&self, set: Set) -> &Form {
        &self.forms[set.0 as usize].0
    }

    pub fn is_recursive(&self, set: Set) -> bool {
        self.forms[set.0 as usize].1
    }

    fn size(&self, set: Set) -> usize {
        self.forms[set.0 as usize].2
    }

    /// The set, or `ANY` if it is larger than `limit` when written out.
    pub fn bounded(&self, set: Set, limit: usize) -> Set {
        if self.size(set) > limit { Set::ANY } else { set }
    }

    fn add(&mut self, form: Form) -> Set {
        if let Some(set) = self.known.get(&form) {
            return *set;
        }
        let parts = match &form {
            Form::Node(_, parts) => &parts[..],
            Form::And(parts) | Form::Or(parts) => parts,
            Form::Not(inner) => std::slice::from_ref(inner),
            Form::Recursive(_) => &[],
        };
        let is_recursive =
            matches!(form, Form::Recursive(_)) || parts.iter().any(|part| self.is_recursive(*part));
        let size = parts.iter().fold(1, |size: usize, part| size.saturating_add(self.size(*part)));
        self.search.steps += parts.len();
        let set = Set(self.forms.len() as u32);
        self.forms.push((form.clone(), is_recursive, size));
        self.known.insert(form, set);
        set
    }

    pub fn node(&mut self, head: Head, children: [Set; 2]) -> Set {
        if children.contains(&Set::EMPTY) { Set::EMPTY } else { self.add(Form::Node(head, children)) }
    }

    /// Every term with this head.
    pub fn headed(&mut self, head: Head) -> Set {
        self.node(head, [Set::ANY; 2])
    }

    pub fn not(&mut self, set: Set) -> Set {
        match (set, self.form(set)) {
            (Set::ANY, _) => Set::EMPTY,
            (Set::EMPTY, _) => Set::ANY,
            (_, Form::Not(inner)) => *inner,
            _ => self.add(Form::Not(set)),
        }
    }

    /// The sets whose intersection this is.
    pub fn conjuncts(&self, set: Set) -> Rc<[Set]> {
        if let Form::And(parts) = self.form(set) { parts.clone() } else { [set].into() }
    }

    fn disjuncts(&self, set: Set) -> Rc<[Set]> {
        if let Form::Or(parts) = self.form(set) { parts.clone() } else { [set].into() }
    }

    pub fn and(&mut self, first: Set, second: Set) -> Set {
        match (first, second) {
            (Set::EMPTY, _) | (_, Set::EMPTY) => Set::EMPTY,
            (Set::ANY, other) | (other, Set::ANY) => other,
            _ if first == second => first,
            _ => self.add(Form::And(merged(&self.conjuncts(first), &self.conjuncts(second)))),
        }
    }

    pub fn or(&mut self, first: Set, second: Set) -> Set {
        match (first, second) {
            (Set::ANY, _) | (_, Set::ANY) => Set::ANY,
            (Set::EMPTY, other) | (other, Set::EMPTY) => other,
            _ if first == second => first,
            _ => self.add(Form::Or(merged(&self.disjuncts(first), &self.disjuncts(second)))),
        }
    }

    pub fn without(&mut self, set: Set, removed: Set) -> Set {
        let kept = self.not(removed);
        self.and(set, kept)
    }

    pub fn union(&mut self, sets: impl IntoIterator<Item = Set>) -> Set {
        sets.into_iter().fold(Set::EMPTY, |all, set| self.or(all, set))
    }

    /// The terms whose children all lie in `set`.
    pub fn kids(&mut self, set: Set) -> Set {
        let other = self.not(set);
        let first = Head::INNER.map(|head| self.node(head, [other, Set::ANY]));
        let second = [Head::App, Head::Let].map(|head| self.node(head, [Set::ANY, other]));
        let spoilt = self.union(first.into_iter().chain(second));
        self.not(spoilt)
    }

    /// The terms whose subterms, the whole included, all lie in `set`.
    pub fn everywhere(&mut self, set: Set) -> Set {
        let whole = self.declare();
        let below = self.kids(whole);
        let body = self.and(set, below);
        self.tie(whole, body);
        whole
    }

    /// A set that [`define`](Self::define) will give a meaning, which may refer to it.
    pub fn declare(&mut self) -> Set {
        self.bodies.push(None);
        self.add(Form::Recursive(self.bodies.len() - 1))
    }

    /// Solves `declared = body`. That needs the recursion to pass through a constructor; if it
    /// does not, the set becomes `ANY` and the answer is false.
    pub fn define(&mut self, declared: Set, body: Set) -> bool {
        let is_contractive = !self.surface(body).contains(&declared);
        self.tie(declared, if is_contractive { body } else { Set::ANY });
        is_contractive
    }

    fn tie(&mut self, declared: Set, body: Set) {
        if let Form::Recursive(index) = *self.form(declared) {
            self.bodies[index] = Some(body);
        }
    }

    /// The parts of a set that are reached without passing a constructor.
    fn surface(&self, set: Set) -> Vec<Set> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![set]);
        while let Some(set) = pending.pop() {
            if seen.insert(set) {
                found.push(set);
                match self.form(set) {
                    Form::Node(..) => {}
                    Form::Not(inner) => pending.push(*inner),
                    Form::And(parts) | Form::Or(parts) => pending.extend(parts.iter().rev()),
                    Form::Recursive(index) => pending.extend(self.bodies[*index]),
                }
            }
        }
        found
    }

    /// Includes the child at `index` of every member that has this head.
    pub fn child(&mut self, set: Set, head: Head, index: usize) -> Set {
        match self.form(set).clone() {
            Form::Node(other, children) if other == head => children[index],
            Form::Node(..) => Set::EMPTY,
            Form::Not(_) | Form::Recursive(_) => Set::ANY,
            Form::And(parts) => parts.iter().fold(Set::ANY, |all, part| {
                let child = deep(|| self.child(*part, head, index));
                self.and(all, child)
            }),
            Form::Or(parts) => parts.iter().fold(Set::EMPTY, |all, part| {
                let child = deep(|| self.child(*part, head, index));
                self.or(all, child)
            }),
        }
    }

    /// Includes every child of every member.
    pub fn children(&mut self, set: Set) -> Set {
        let places = [(Head::App, 0), (Head::App, 1), (Head::Lam, 0), (Head::Let, 0), (Head::Let, 1)];
        let children = places.map(|(head, index)| self.child(set, head, index));
        self.union(children)
    }

    /// The terms that agree with this one down to `depth`.
    pub fn around(&mut self, term: &Term, depth: usize) -> Set {
        let head = Head::of(term);
        if depth == 0 || head == Head::Other {
            return Set::ANY;
        }
        let mut children = [Set::ANY; 2];
        for (slot, child) in children.iter_mut().zip(term.children()) {
            *slot = self.around(child, depth - 1);
        }
        self.node(head, children)
    }

    /// Whether a term with this head and these children is a member. `known` remembers answers.
    fn holds(&self, set: Set, head: Head, children: &[&Term], known: &mut Memberships) -> bool {
        let key = (set, head, [0, 1].map(|index| children.get(index).map_or(0, |child| child.address())));
        if let Some(answer) = known.get(&key) {
            return *answer;
        }
        let answer = deep(|| match self.form(set) {
            Form::Node(wanted, parts) => {
                *wanted == head
                    && parts.iter().zip(children).all(|(part, child)| self.has(*part, child, known))
            }
            Form::Not(inner) => !self.holds(*inner, head, children, known),
            Form::And(parts) => parts.iter().all(|part| self.holds(*part, head, children, known)),
            Form::Or(parts) => parts.iter().any(|part| self.holds(*part, head, children, known)),
            Form::Recursive(index) => {
                self.holds(self.bodies[*index].unwrap_or(Set::ANY), head, children, known)
            }
        });
        known.insert(key, answer);
        answer
    }

    fn has(&self, set: Set, term: &Term, known: &mut Memberships) -> bool {
        set == Set::ANY || self.holds(set, Head::of(term), &term.children().collect::<Vec<_>>(), known)
    }

    pub fn contains(&self, set: Set, term: &Term) -> bool {
        self.has(set, term, &mut Memberships::default())
    }

    pub fn contains_leaf(&self, set: Set, head: Head) -> bool {
        self.holds(set, head, &[], &mut Memberships::default())
    }

    /// Whether the children of each member are certainly members.
    pub fn is_hereditary(&mut self, set: Set) -> bool {
        let inherited = self.kids(set);
        self.is_subset(set, inherited)
    }

    /// The smallest part of a term that keeps it out of the set, if it is no member.
    pub fn outsider<'t>(&mut self, set: Set, mut term: &'t Term) -> Option<&'t Term> {
        let (is_hereditary, known) = (self.is_hereditary(set), &mut Memberships::default());
        if self.has(set, term, known) {
            return None;
        }
        while is_hereditary && let Some(child) = term.children().find(|child| !self.has(set, child, known)) {
            term = child;
        }
        Some(term)
    }
}

type Memberships = FxHashMap<(Set, Head, [usize; 2]), bool>;

fn merged(first: &[Set], second: &[Set]) -> Rc<[Set]> {
    let mut parts = [first, second].concat();
    parts.sort_unstable();
    parts.dedup();
    parts.into()
}
