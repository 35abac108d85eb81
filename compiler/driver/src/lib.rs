//! An optimising compiler for RISE programs scheduled in ELEVATE.
