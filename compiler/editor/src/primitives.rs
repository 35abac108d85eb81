//! The reference page of RISE's primitives.

use std::ops::Range;
use std::sync::LazyLock;

use risec_rise::Source;

pub static PAGE: LazyLock<Source> =
    LazyLock::new(|| Source::new("primitives.txt", include_str!("primitives.txt")));

pub struct Primitive {
    pub name: &'static str,
    pub signature: &'static str,
    pub doc: &'static str,
    /// Where the name is in [`PAGE`].
    pub bytes: Range<usize>,
}

pub fn all() -> impl Iterator<Item = Primitive> {
    let mut offset = 0;
    PAGE.text().split_inclusive('\n').filter_map(move |line| {
        let start = offset;
        offset += line.len();
        let (signature, doc) = line.trim_end().split_once(" -- ")?;
        let name = signature.split_once('(')?.0;
        Some(Primitive { name, signature, doc, bytes: start..start + name.len() })
    })
}

pub fn named(name: &str) -> Option<Primitive> {
    all().find(|primitive| primitive.name == name.strip_prefix("prim.").unwrap_or(name))
}

#[cfg(test)]
mod tests {
    use risec_rise::Prim;

    #[test]
    fn every_primitive_with_a_name_is_described_with_all_its_parameters() {
        for prim in
            Prim::SIMPLE.iter().filter(|prim| !matches!(prim, Prim::If | Prim::And | Prim::Or | Prim::Not))
        {
            let signature = super::named(prim.name()).unwrap_or_else(|| panic!("{prim:?}")).signature;
            let mut depth = 0;
            let commas = signature.split("): ").next().unwrap().chars().filter(|&character| {
                depth += i32::from(character == '(') - i32::from(character == ')');
                character == ',' && depth == 1
            });
            assert_eq!(commas.count() + 1, prim.arity(), "{signature}");
        }
    }
}
