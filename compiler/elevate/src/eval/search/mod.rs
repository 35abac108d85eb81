//! The bridge to equality saturation.

use super::builtins::{Builtin, table};

table! {}
