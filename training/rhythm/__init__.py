"""Fits the networks that find atrial and ventricular fibrillation."""
