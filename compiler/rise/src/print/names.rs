//! Names for printed variables, chosen so that none captures another.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::is_keyword;
use crate::{Name, Prim, Term, Var};

#[derive(Default)]
pub(super) struct Names {
    /// The program's own name, its sizes and its parameters, which are printed as they are.
    reserved: FxHashSet<Name>,
    printed: FxHashMap<Var, Name>,
    /// The variable that each name means at this point.
    owners: FxHashMap<Name, Var>,
}

/// What a binder hid, to bring back when its scope ends.
pub(super) struct Hidden {
    var: Var,
    name: Name,
    printed: Option<Name>,
    owner: Option<Var>,
}

impl Names {
    pub fn reserve(&mut self, name: &Name) {
        self.reserved.insert(name.clone());
    }

    pub fn of(&self, var: &Var) -> Name {
        self.printed.get(var).unwrap_or(var.name()).clone()
    }

    /// The prefix that reaches a primitive when a reserved name hides it.
    pub fn qualifier(&self, prim: Prim) -> &'static str {
        if self.reserved.contains(prim.name()) { "prim." } else { "" }
    }

    pub fn enter(&mut self, var: &Var, body: &Term) -> Hidden {
        let name = if &**var.name() == "_" && !body.mentions(var) {
            var.name().clone()
        } else {
            self.choose(var, body)
        };
        let printed = self.printed.insert(var.clone(), name.clone());
        let owner = self.owners.insert(name.clone(), var.clone());
        Hidden { var: var.clone(), name, printed, owner }
    }

    pub fn leave(&mut self, Hidden { var, name, printed, owner }: Hidden) {
        match printed {
            Some(outer) => self.printed.insert(var, outer),
            None => self.printed.remove(&var),
        };
        match owner {
            Some(outer) => self.owners.insert(name, outer),
            None => self.owners.remove(&name),
        };
    }

    fn choose(&self, var: &Var, body: &Term) -> Name {
        let mut stem: String =
            var.name().chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').collect();
        if stem == "_" || !stem.starts_with(|first: char| !first.is_ascii_digit()) {
            stem = "x".to_owned();
        }
        let is_taken = |name: &str| {
            let captures = self.owners.get(name).is_some_and(|owner| owner != var && body.mentions(owner));
            captures || is_keyword(name) || Prim::named(name).is_some() || self.reserved.contains(name)
        };
        let (mut name, mut suffix) = (stem.clone(), 0);
        while is_taken(&name) {
            suffix += 1;
            name = format!("{stem}{suffix}");
        }
        name.into()
    }
}
