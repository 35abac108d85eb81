//! Removes stores of a value to the place it was loaded from. A guarded fold is full of them:
//! `if inside then step else acc`.

use risec_rise::deep;

use crate::ir::{Block, Expression, Nest, Place, Statement, Temp, walk};

/// How many loads are remembered, which keeps the pass linear.
const REMEMBERED: usize = 32;

pub fn remove(nest: &mut Nest) {
    remove_in(&mut nest.body, Vec::new());
}

/// `loaded` holds the temporaries that equal what is in memory.
fn remove_in(block: &mut Block, mut loaded: Vec<(Temp, Place)>) {
    block.retain_mut(|statement| {
        match statement {
            Statement::Let(temp, Expression::Load(place, _)) => {
                if loaded.len() == REMEMBERED {
                    loaded.remove(0);
                }
                loaded.push((*temp, place.clone()));
            }
            Statement::Store(place, temp, _)
                if loaded.iter().any(|(other, from)| other == temp && from == place) =>
            {
                return false;
            }
            // A later iteration sees the stores of an earlier one.
            Statement::Loop(inner) => forget_stored(&inner.body, &mut loaded),
            _ => {}
        }
        statement.blocks_mut().for_each(|inner| deep(|| remove_in(inner, loaded.clone())));
        forget_stored(std::slice::from_ref(statement), &mut loaded);
        true
    });
}

fn forget_stored(block: &[Statement], loaded: &mut Vec<(Temp, Place)>) {
    walk(block, &mut |statement| {
        if let Statement::Store(place, ..) = statement {
            loaded.retain(|(_, from)| from.buffer != place.buffer);
        }
    });
}
