//! Inputs written on the command line: numbers in nested lists.

use risec_rise::{Type, TypeKind};
use risec_runtime::files::excerpt;
use risec_runtime::{ArrayBuilder, shape_text};

use crate::program::element;
use crate::{Array, Error};

const MAX_NESTING: usize = 64;

enum Tree<'a> {
    Word(&'a str),
    List(Vec<Tree<'a>>),
}

/// The leaves of a value of type `ty`. An empty list hides the axes inside it, so a leaf's shape
/// ends at its first 0.
pub fn read(text: &str, ty: &Type) -> Result<Vec<Array>, Error> {
    let mut rest = text;
    let tree = parse(&mut rest, 0)?;
    if !rest.trim().is_empty() {
        return Err(expected("the end", rest));
    }
    let mut leaves: Vec<_> =
        ty.leaves().iter().map(|leaf| (ArrayBuilder::new(element(leaf.scalar)), Vec::new())).collect();
    collect(&tree, ty, 0, &mut leaves).map_err(|fault| {
        fault.unwrap_or_else(|| {
            Error::new(format!("a literal of shape {} is no {ty}", shape_text(&tree.shape())))
        })
    })?;
    leaves.into_iter().map(|(builder, shape)| Ok(builder.finish(shape)?)).collect()
}

fn parse<'a>(rest: &mut &'a str, depth: usize) -> Result<Tree<'a>, Error> {
    if depth > MAX_NESTING {
        return Err(Error::new(format!("the literal is past the nesting limit of {MAX_NESTING}")));
    }
    let Some(close) =
        [('[', ']'), ('(', ')')].into_iter().find(|&(open, _)| eat(rest, open)).map(|pair| pair.1)
    else {
        let end = rest.find(|c: char| c.is_whitespace() || "[](),".contains(c)).unwrap_or(rest.len());
        let word;
        (word, *rest) = rest.split_at(end);
        return if word.is_empty() { Err(expected("a value", rest)) } else { Ok(Tree::Word(word)) };
    };
    let mut items = Vec::new();
    while !eat(rest, close) {
        items.push(parse(rest, depth + 1)?);
        if !eat(rest, ',') && !rest.starts_with(close) {
            return Err(expected(&format!("`,` or `{close}`"), rest));
        }
    }
    Ok(Tree::List(items))
}

fn eat(rest: &mut &str, token: char) -> bool {
    *rest = rest.trim_start();
    rest.strip_prefix(token).map(|after| *rest = after).is_some()
}

fn expected(wanted: &str, rest: &str) -> Error {
    let found = if rest.is_empty() { "the end".to_owned() } else { format!("`{}`", excerpt(rest.trim())) };
    Error::new(format!("syntax error: expected {wanted}, found {found}"))
}

/// Adds `tree`, which lies inside `axis` arrays, to its type's leaves and their shapes so far.
/// Fails with no error where the nesting differs from the type's.
fn collect(
    tree: &Tree,
    ty: &Type,
    axis: usize,
    leaves: &mut [(ArrayBuilder, Vec<usize>)],
) -> Result<(), Option<Error>> {
    let (items, item_type) = match (tree, ty.kind()) {
        (Tree::Word(word), TypeKind::Scalar(_) | TypeKind::Index(_)) => {
            return leaves[0].0.push(word).map_err(|error| Some(error.into()));
        }
        (Tree::List(items), TypeKind::Pair(first, second)) if items.len() == 2 => {
            let (left, right) = leaves.split_at_mut(first.leaves().len());
            collect(&items[0], first, axis, left)?;
            return collect(&items[1], second, axis, right);
        }
        (Tree::List(items), TypeKind::Array(_, item_type)) => (items, item_type.clone()),
        (Tree::List(items), TypeKind::Vector(_, scalar)) => (items, (*scalar).into()),
        _ => return Err(None),
    };
    for (_, shape) in leaves.iter_mut() {
        match shape.get(axis) {
            None => shape.push(items.len()),
            Some(&length) if length == items.len() => {}
            Some(length) => {
                let message =
                    format!("the rows are uneven: one has length {length} and another {}", items.len());
                return Err(Some(Error::new(message)));
            }
        }
    }
    items.iter().try_for_each(|item| collect(item, &item_type, axis + 1, leaves))
}

impl Tree<'_> {
    /// The lengths on the way down to the deepest word.
    fn shape(&self) -> Vec<usize> {
        let Self::List(items) = self else { return Vec::new() };
        let mut shape = items.iter().map(Self::shape).max_by_key(Vec::len).unwrap_or_default();
        shape.insert(0, items.len());
        shape
    }
}

#[cfg(test)]
mod tests {
    use risec_rise::{Scalar, Size};

    use super::*;

    #[test]
    fn a_mutated_literal_is_refused_or_keeps_its_leaves_in_step() {
        let length = || Size::var("n".into());
        let ty =
            Type::array(length(), Type::pair(Scalar::F32.into(), Type::array(length(), Scalar::I8.into())));
        let mut random = fastrand::Rng::with_seed(3);
        let mut accepted = 0;
        for _ in 0..5000 {
            let mut text: Vec<_> = "[[1.5, [1, 2]], (NaN, [3, -4],)]".chars().collect();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..text.len());
                text[at] = random.choice(['[', ']', '(', ')', ',', ' ', '7', 'é']).unwrap();
            }
            if let Ok(leaves) = read(&String::from_iter(text), &ty) {
                assert_eq!(leaves[0].shape()[0], leaves[1].shape()[0]);
                accepted += 1;
            }
        }
        assert!(accepted > 100);
        assert!(read(&"[".repeat(100_000), &ty).unwrap_err().message().contains("limit of 64"));
    }
}
