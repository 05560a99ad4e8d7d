"""Chooses the screening's constants."""
