"""One reader behind every command, and the conversion of a recording to the chip's samples."""

from .annotations import Annotations, read_annotations
from .conversion import ChipSignal, chip_samples
from .folders import recordings_in
from .opening import open_recording
from .recording import Recording

__all__ = [
    "Annotations",
    "ChipSignal",
    "Recording",
    "chip_samples",
    "open_recording",
    "read_annotations",
    "recordings_in",
]
