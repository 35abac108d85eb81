"""Measures risec beside its peers. Only worker processes load NumPy, Halide or TVM."""
