"""Fits the chip's live label."""
