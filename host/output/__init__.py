"""Writing results: whole or not at all, and with users' text kept as text."""

from .annotations import write_annotations
from .folder import results_folder
from .tables import write_csv, write_json

__all__ = ["results_folder", "write_annotations", "write_csv", "write_json"]
