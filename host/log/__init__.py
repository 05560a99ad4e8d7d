"""The log that the firmware's monitor keeps in flash."""

from .image import FlashLog, Record, read_log
from .results import write_log

__all__ = ["FlashLog", "Record", "read_log", "write_log"]
