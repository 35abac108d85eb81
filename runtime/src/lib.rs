//! Parallel loops, aligned buffers and array files.
