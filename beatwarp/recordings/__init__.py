"""One reader behind every command, and the conversion of a recording to the chip's samples."""

from beatwarp.recordings.annotations import Annotations, read_annotations
from beatwarp.recordings.conversion import ChipSignal, chip_samples
from beatwarp.recordings.folders import recordings_in
from beatwarp.recordings.opening import open_recording
from beatwarp.recordings.recording import Recording

__all__ = [
    "Annotations",
    "ChipSignal",
    "Recording",
    "chip_samples",
    "open_recording",
    "read_annotations",
    "recordings_in",
]
