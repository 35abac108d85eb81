//! Well-typed programs on which to try a contract.

use std::rc::Rc;

use risec_rise::{Draft, Prim, Program, Source, Span, Term, Var, deep, elaborate, load};

use super::sets::{Head, Tree};

const PARAMETERS: &str = "def main(x: f32, xs: 4.f32, rows: 4.4.f32, i: idx(4), c: bool, p: (f32, f32))";
const SAMPLES: [&str; 7] = [
    "x",
    "map(fun(a => a + 1), xs)",
    "reduce(add, 0, xs)",
    "map(fun(b => b * 2), map(fun(a => a + 1), xs))",
    "reduce(add, 0, map(fun(a => a * a), xs))",
    "map(fun(row => map(fun(a => a + x), row)), rows)",
    "map(fun(row => map(fun(column => reduce(add, 0, map(fun((a, b) => a * b), zip(row, column)))), transpose(rows))), rows)",
];
/// How many ways to fill a witness's gaps are tried, and how many that have a type are kept.
const FILLINGS: usize = 220;
const KEPT: usize = 2;

pub fn samples() -> impl Iterator<Item = Program> {
    SAMPLES
        .iter()
        .filter_map(|body| load(&Source::new("sample", format!("{PARAMETERS} = {body}")), "main").ok())
}

/// Programs whose body is the tree, with parameters for its variables and any arguments that it lacks.
pub fn programs_like(tree: &Tree) -> Vec<Program> {
    let Some(frame) = samples().next() else { return Vec::new() };
    let operands =
        frame.parameters.iter().map(|each| Term::var(each.var.clone(), each.ty.clone(), each.span));
    let operands: Vec<_> = operands.collect();
    let drafts = (0..FILLINGS).map_while(|choices| {
        let mut filler = Filler { operands: &operands, choices, room: 200 };
        let draft = filler.draft(tree, true)?;
        (filler.choices == 0).then_some(draft)
    });
    let typed = drafts.filter_map(|draft| elaborate(&draft, None, Span::default()).ok());
    typed.map(|body| frame.with_body(body)).filter(|program| program.verify().is_ok()).take(KEPT).collect()
}

struct Filler<'t> {
    operands: &'t [Term],
    /// Its digits pick the operands.
    choices: usize,
    room: usize,
}

impl Filler<'_> {
    fn operand(&mut self) -> Draft {
        let operand = self.operands[self.choices % self.operands.len()].clone();
        self.choices /= self.operands.len();
        Draft::Term(operand)
    }

    /// Something that the primitive could take at this position.
    fn argument(&mut self, prim: Prim, position: usize) -> Draft {
        let (first, second) = (Var::fresh("a"), Var::fresh("b"));
        let body = Rc::new(Draft::Var(first.clone()));
        match position.checked_sub(prim.size_arguments()) {
            None => Draft::Integer(2),
            Some(0) if prim.is_reduce() || prim == Prim::Scan => {
                Draft::Lam(first, Rc::new(Draft::Lam(second, body)))
            }
            Some(0) if prim.is_map() || matches!(prim, Prim::Generate | Prim::Iterate) => {
                Draft::Lam(first, body)
            }
            Some(_) => self.operand(),
        }
    }

    fn draft(&mut self, tree: &Tree, saturates: bool) -> Option<Draft> {
        self.room = self.room.checked_sub(1)?;
        let (mut head, mut arguments) = (tree, Vec::new());
        while head.head == Head::App {
            arguments.insert(0, &*head.children[1]);
            head = &head.children[0];
        }
        let mut child = |index: usize| deep(|| self.draft(&head.children[index], false)).map(Rc::new);
        let mut call = match head.head {
            Head::Prim(prim) => Draft::Prim(prim),
            Head::Bool(value) => Draft::Bool(value),
            Head::Integer(value) => Draft::Integer(value),
            Head::Other => Draft::Float(0.5),
            Head::Lam => Draft::Lam(Var::fresh("a"), child(0)?),
            Head::Let => Draft::Let(Var::fresh("a"), child(0)?, child(1)?),
            Head::Var | Head::App => self.operand(),
        };
        let prim = if let Head::Prim(prim) = head.head { Some(prim) } else { None };
        for position in 0..prim.filter(|_| saturates).map_or(0, Prim::arity).max(arguments.len()) {
            let argument = match (arguments.get(position), prim) {
                (Some(given), None) => deep(|| self.draft(given, false))?,
                (Some(given), _) if given.head != Head::Var => deep(|| self.draft(given, false))?,
                _ => self.argument(prim?, position),
            };
            call = Draft::App(Rc::new(call), Rc::new(argument));
        }
        Some(call)
    }
}
