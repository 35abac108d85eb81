//! The ELEVATE strategy language.
