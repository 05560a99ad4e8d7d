"""Delimited text, as devices, loggers and spreadsheets save it."""
