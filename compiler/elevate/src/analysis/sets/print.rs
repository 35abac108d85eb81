//! Terms with gaps, in RISE syntax.

use std::fmt;

use risec_rise::{Prim, Scalar, deep};

use super::{Form, Head, Set, Sets};

/// Deeper parts of a set are left out.
const DEPTH: usize = 12;

/// What is known of a term.
pub enum Outline {
    Word(String),
    Prim(Prim),
    Lam(String, Box<Outline>),
    App(Box<Outline>, Box<Outline>),
    Let(String, Box<Outline>, Box<Outline>),
}

impl Outline {
    pub fn gap() -> Self {
        Self::Word("_".into())
    }

    pub fn new(head: Head, binder: &str, mut child: impl FnMut(usize) -> Self) -> Self {
        let mut child = |index| Box::new(deep(|| child(index)));
        match head {
            Head::Var => Self::Word("x".into()),
            Head::Other => Self::Word("0.5".into()),
            Head::Prim(prim) => Self::Prim(prim),
            Head::Bool(value) => Self::Word(value.to_string()),
            Head::Integer(value) => Self::Word(value.to_string()),
            Head::Lam => Self::Lam(binder.into(), child(0)),
            Head::App => Self::App(child(0), child(1)),
            Head::Let => Self::Let(binder.into(), child(0), child(1)),
        }
    }

    /// The text, and how tightly it binds.
    fn text(&self) -> (String, u8) {
        const TIGHTEST: u8 = 9;
        let within = |part: &Self, level| match deep(|| part.text()) {
            (text, own) if own < level => format!("({text})"),
            (text, _) => text,
        };
        let (mut head, mut arguments) = (self, Vec::new());
        while let Self::App(function, argument) = head {
            arguments.insert(0, &**argument);
            head = function;
        }
        let text = match (head, &arguments[..]) {
            (Self::Word(word), []) => word.clone(),
            (Self::Prim(prim), []) => prim.name().into(),
            (Self::Lam(name, body), []) => format!("fun({name} => {})", within(body, 0)),
            (Self::Let(name, value, body), []) => {
                return (format!("let {name} = {} in {}", within(value, 1), within(body, 0)), 0);
            }
            (Self::Prim(Prim::At), [index, array]) => {
                format!("{}[{}]", within(array, TIGHTEST), within(index, 0))
            }
            (Self::Prim(Prim::MakePair), [first, second]) => {
                format!("({}, {})", within(first, 0), within(second, 0))
            }
            (Self::Prim(prim), [left, right]) if let Some((symbol, level)) = infix(*prim) => {
                return (format!("{} {symbol} {}", within(left, level), within(right, level + 1)), level);
            }
            _ => {
                let arguments: Vec<_> = arguments.iter().map(|argument| within(argument, 0)).collect();
                format!("{}({})", within(head, TIGHTEST), arguments.join(", "))
            }
        };
        (text, TIGHTEST)
    }
}

fn infix(prim: Prim) -> Option<(&'static str, u8)> {
    Some(match prim {
        Prim::Add => ("+", 1),
        Prim::Sub => ("-", 1),
        Prim::Mul => ("*", 2),
        Prim::Div => ("/", 2),
        Prim::Mod => ("%", 2),
        _ => return None,
    })
}

impl fmt::Display for Outline {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text().0)
    }
}

impl Sets {
    /// What the members have in common, but for a cast that typing may have put around an index.
    pub fn outline(&mut self, set: Set) -> Outline {
        self.outline_within(set, DEPTH)
    }

    fn outline_within(&mut self, set: Set, depth: usize) -> Outline {
        let cast = self.headed(Head::Prim(Prim::Cast(Scalar::I64)));
        let casts = self.node(Head::App, [cast, Set::ANY]);
        let uncast: Vec<_> =
            self.disjuncts(set).iter().copied().filter(|part| !self.is_subset(*part, casts)).collect();
        let set = Some(self.union(uncast)).filter(|set| *set != Set::EMPTY).unwrap_or(set);
        let heads = self.surface(set).into_iter().filter_map(|part| match self.form(part) {
            Form::Node(head, _) if *head != Head::Var && depth > 0 => Some(*head),
            _ => None,
        });
        let common = heads.collect::<Vec<_>>().into_iter().find(|head| {
            let headed = self.headed(*head);
            self.is_subset(set, headed)
        });
        let Some(head) = common else { return Outline::gap() };
        Outline::new(head, "_", |index| {
            let child = self.child(set, head, index);
            self.outline_within(child, depth - 1)
        })
    }
}
