"""The other implementations of each kernel."""
