"""Machine-checked proofs: a small kernel, the trusted base, and a module for each topic."""
