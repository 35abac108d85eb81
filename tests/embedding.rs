//! Kernels built for C.
