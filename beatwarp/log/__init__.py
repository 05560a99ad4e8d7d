"""The log that the firmware's monitor keeps in flash."""

from beatwarp.log.image import FlashLog as FlashLog, Record as Record, read_log as read_log
from beatwarp.log.results import write_log as write_log

__all__: list[str] = []
