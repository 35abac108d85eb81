//! Values for a program's size names.

use std::collections::BTreeMap;
use std::fmt;

use risec_rise::Name;

/// Values for size names, such as `Sizes::from([("m", 64), ("n", 32)])`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sizes(pub(crate) BTreeMap<Name, i64>);

impl Sizes {
    /// Each name and its value, in alphabetical order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, usize)> {
        self.0.iter().map(|(name, &value)| (&**name, value as usize))
    }
}

impl<N: AsRef<str>> FromIterator<(N, usize)> for Sizes {
    fn from_iter<I: IntoIterator<Item = (N, usize)>>(sizes: I) -> Self {
        Self(sizes.into_iter().map(|(name, value)| (name.as_ref().into(), length(value))).collect())
    }
}

impl<const COUNT: usize> From<[(&str, usize); COUNT]> for Sizes {
    fn from(sizes: [(&str, usize); COUNT]) -> Self {
        sizes.into_iter().collect()
    }
}

/// As `--size` takes them: `m=64,n=32`.
impl fmt::Display for Sizes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes: Vec<_> = self.iter().map(|(name, value)| format!("{name}={value}")).collect();
        out.write_str(&sizes.join(","))
    }
}

/// A length as the compiler holds it. One that saturates is refused later, as too large.
pub(crate) fn length(value: usize) -> i64 {
    value.try_into().unwrap_or(i64::MAX)
}
