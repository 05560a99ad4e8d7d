"""Fits the two small networks of the firmware's monitor."""
