"""Generators, coverage, mutation and the regression."""
