//! Values to and from the bytes of their leaves.

use super::value::{Elements, Value, reserve};
use super::{Run, count, scalar};
use crate::{Diagnostic, Leaf, Parameter, Scalar, Type, TypeKind, deep};

pub(super) fn element_count(leaf: &Leaf) -> usize {
    leaf.shape.iter().map(count).product()
}

pub(super) fn read_arguments(parameters: &[Parameter], inputs: &[&[u8]]) -> Run<Vec<Value>> {
    let wanted: usize = parameters.iter().map(|parameter| parameter.ty.leaves().len()).sum();
    if wanted != inputs.len() {
        let message = format!("the program takes {wanted} arrays, and was given {}", inputs.len());
        return Err(Diagnostic::error(message).into());
    }
    let mut inputs = inputs.iter();
    let arguments = parameters.iter().map(|parameter| {
        let leaves = parameter.ty.leaves();
        let flat = leaves.iter().zip(&mut inputs).map(|(leaf, bytes)| read_leaf(leaf, bytes, parameter));
        Ok(assemble(&parameter.ty, 1, &mut flat.collect::<Run<Vec<_>>>()?.iter()).get(0))
    });
    arguments.collect()
}

fn read_leaf(leaf: &Leaf, bytes: &[u8], parameter: &Parameter) -> Run<Value> {
    let (length, width) = (element_count(leaf), leaf.scalar.bytes());
    let fault =
        |text: String| Diagnostic::error(format!("`{}` {text}", parameter.var.name())).at(parameter.span);
    if bytes.len() != length * width {
        return Err(fault(format!("needs {} bytes, and was given {}", length * width, bytes.len())).into());
    }
    let bound = leaf.index_bound.as_ref().map(count);
    Value::collect(length, |index| {
        let mut padded = [0; 8];
        padded[..width].copy_from_slice(&bytes[index * width..][..width]);
        let word = u64::from_le_bytes(padded);
        match bound {
            Some(bound) if word >= bound as u64 => {
                Err(fault(format!("holds {}, which is out of range for idx({bound})", word as i64)).into())
            }
            _ if leaf.scalar == Scalar::Bool => Ok(Value::Word(u64::from(word != 0))),
            _ => Ok(Value::Word(scalar::wrap(leaf.scalar, word))),
        }
    })
}

/// An array of `copies` values of type `ty`, as a view of flat leaves.
fn assemble<'a>(ty: &Type, copies: usize, leaves: &mut impl Iterator<Item = &'a Value>) -> Value {
    let rows = |source, size| Value::array(copies, Elements::Windows { source, size, step: size });
    deep(|| match ty.kind() {
        TypeKind::Pair(first, second) => Value::array(
            copies,
            Elements::Zip(assemble(first, copies, leaves), assemble(second, copies, leaves)),
        ),
        TypeKind::Array(length, element) => {
            rows(assemble(element, copies * count(length), leaves), count(length))
        }
        TypeKind::Vector(lanes, lane) => rows(assemble(&(*lane).into(), copies, leaves), count(lanes)),
        _ => leaves.next().expect("a type has one leaf for each scalar").clone(),
    })
}

pub(super) fn write_result(value: &Value, ty: &Type) -> Run<Vec<Vec<u8>>> {
    let mut paths = Vec::new();
    leaf_paths(ty, &mut Vec::new(), &mut paths);
    let leaves = ty.leaves().into_iter().zip(paths).map(|(leaf, path)| {
        let (length, width) = (element_count(&leaf), leaf.scalar.bytes());
        let mut bytes = reserve(length * width)?;
        if length > 0 {
            write_leaf(value, &path, width, &mut bytes);
        }
        Ok(bytes)
    });
    leaves.collect()
}

/// One step from a value towards the scalars of a leaf.
#[derive(Clone, Copy)]
enum Step {
    Each,
    Part { is_second: bool },
}

fn leaf_paths(ty: &Type, path: &mut Vec<Step>, paths: &mut Vec<Vec<Step>>) {
    match ty.kind() {
        TypeKind::Scalar(_) | TypeKind::Index(_) => paths.push(path.clone()),
        TypeKind::Vector(..) => paths.push([path.as_slice(), &[Step::Each]].concat()),
        _ => {
            for (position, part) in ty.parts().enumerate() {
                path.push(if ty.as_pair().is_some() {
                    Step::Part { is_second: position == 1 }
                } else {
                    Step::Each
                });
                deep(|| leaf_paths(part, path, paths));
                path.pop();
            }
        }
    }
}

fn write_leaf(value: &Value, path: &[Step], width: usize, bytes: &mut Vec<u8>) {
    match path {
        [] => bytes.extend_from_slice(&value.word().to_le_bytes()[..width]),
        [Step::Part { is_second }, rest @ ..] => write_leaf(value.part(*is_second), rest, width, bytes),
        [Step::Each, rest @ ..] => {
            deep(|| (0..value.length()).for_each(|index| write_leaf(&value.get(index), rest, width, bytes)));
        }
    }
}
