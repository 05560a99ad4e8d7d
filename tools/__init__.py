"""Generators, verification, and what benchmarks and training share."""
