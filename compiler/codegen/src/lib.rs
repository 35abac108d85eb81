//! Optimised loops from lowered RISE.
