"""The log that the firmware's monitor keeps in flash."""

from .image import FlashLog as FlashLog, Record as Record, read_log as read_log
from .results import write_log as write_log

__all__: list[str] = []
