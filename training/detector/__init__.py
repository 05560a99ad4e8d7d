"""Chooses the QRS detector's constants."""
