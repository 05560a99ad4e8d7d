"""Fits the second look."""
