"""Fits the wave marker."""
