"""Banks of labelled templates: made from annotated beats, kept in a file, loaded into a chip."""

from beatwarp.bank_file import StoredBank, load_bank

__all__ = ["StoredBank", "load_bank"]
