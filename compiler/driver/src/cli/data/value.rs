//! Reading the `VALUE` of one `NAME=VALUE`.

use std::path::Path;

use risec_rise::{Diagnostic, Parameter, Type};
use risec_runtime::files::csv::Table;
use risec_runtime::files::{excerpt, npy, npz, read_text};

use super::format::Format;
use super::literal;
use crate::program::named_leaves;
use crate::{Array, Element, Error};

const MAX_TABLE_BYTES: u64 = 4 << 30;

/// A parameter's leaves, in its element types. Their shapes are not checked yet.
pub struct Value {
    pub leaves: Vec<Array>,
    /// Text cannot show the axes inside an empty one, so such a leaf's shape stops short.
    pub is_text: bool,
}

pub fn read(text: &str, parameter: &Parameter) -> Result<Value, Diagnostic> {
    let (name, ty) = (parameter.var.name(), &parameter.ty);
    let (path, member) = match text.rsplit_once(':') {
        Some((path, member)) if Format::of(Path::new(path)) == Some(Format::Npz) => (path, member),
        _ => (text, &**name),
    };
    let members = named_leaves(member, ty);
    let elements: Vec<_> = members.iter().map(|&(_, element)| element).collect();
    let (path, format) = (Path::new(path), Format::of(Path::new(path)));
    let leaves = match format {
        Some(Format::Npy) => read_npy(path, &elements),
        Some(Format::Npz) => read_npz(path, &members),
        Some(Format::Table { .. }) => read_table(path, ty, &elements),
        None if is_literal(text) => literal::read(text, ty),
        None => {
            Err(Error::new(format!("`{}` is no literal, nor a {} file", excerpt(text), Format::EXTENSIONS)))
        }
    };
    let leaves = leaves.map_err(|error| {
        let file = format.map(|_| format!(" from {}", path.display())).unwrap_or_default();
        Diagnostic::error(format!("cannot read input `{name}`{file}: {}", error.message())).at(parameter.span)
    })?;
    Ok(Value { leaves, is_text: !matches!(format, Some(Format::Npy | Format::Npz)) })
}

fn is_literal(text: &str) -> bool {
    let text = text.trim();
    let is_word = text.parse::<f64>().is_ok() || text.to_ascii_lowercase().parse::<bool>().is_ok();
    is_word || text.starts_with(['[', '('])
}

fn read_npy(path: &Path, elements: &[Element]) -> Result<Vec<Array>, Error> {
    let &[element] = elements else {
        return Err(Error::new(format!(
            "its type is {} arrays, and a .npy file holds one; use .npz",
            elements.len()
        )));
    };
    Ok(vec![npy::read(path)?.convert(element)?])
}

fn read_npz(path: &Path, members: &[(String, Element)]) -> Result<Vec<Array>, Error> {
    let mut archive = npz::Archive::open(path)?;
    members.iter().map(|(name, element)| Ok(archive.read(name)?.convert(*element)?)).collect()
}

fn read_table(path: &Path, ty: &Type, elements: &[Element]) -> Result<Vec<Array>, Error> {
    let text = read_text(path, MAX_TABLE_BYTES)?;
    let table = Table::parse(&text)?;
    let arrays = match *elements {
        [element] => vec![table.matrix(element)?],
        _ => table.columns(elements)?,
    };
    let fit = |(array, axes): (Array, usize)| match (array.shape(), axes) {
        ([1] | [1, 1], 0) => Ok(array.reshape(Vec::new())?),
        ([0, _], _) => Ok(array.reshape(vec![0])?),
        (&[length, 1] | &[1, length], 1) => Ok(array.reshape(vec![length])?),
        _ => Ok(array),
    };
    arrays.into_iter().zip(ty.leaves().iter().map(|leaf| leaf.shape.len())).map(fit).collect()
}
