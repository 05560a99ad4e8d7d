"""Writing results: whole or not at all, and with users' text kept as text."""

from .annotations import write_annotations as write_annotations
from .folder import results_folder as results_folder
from .tables import write_csv as write_csv, write_json as write_json

__all__: list[str] = []
