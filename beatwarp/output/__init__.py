"""Writing results: whole or not at all, and with users' text kept as text."""

from beatwarp.output.annotations import write_annotations as write_annotations
from beatwarp.output.folder import results_folder as results_folder
from beatwarp.output.tables import write_csv as write_csv, write_json as write_json

__all__: list[str] = []
