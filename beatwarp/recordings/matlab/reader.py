"""From a MAT file to channels."""

from beatwarp.recordings.channel import Source
from beatwarp.recordings.matlab.classic import read_version_4, read_version_5, version_4_order
from beatwarp.recordings.matlab.hdf5 import HDF5_MAGIC, read_version_7_3
from beatwarp.recordings.matlab.labchart import is_labchart, labchart_source
from beatwarp.recordings.matlab.workspace import workspace_source
from beatwarp.recordings.storage import Storage

_HDF5_OFFSET = 512


def _is_hdf5(head: bytes) -> bool:
    return head.startswith(HDF5_MAGIC) or head.startswith(HDF5_MAGIC, _HDF5_OFFSET)


def is_matlab(head: bytes, named_so: bool) -> bool:
    marked = head.startswith((b"MATLAB 5.0", b"MATLAB 7.")) or head[124:128] in (
        b"\0\1IM",
        b"\1\0MI",
    )
    return marked or (named_so and _is_hdf5(head)) or version_4_order(head) is not None


def open_matlab(name: str, storage: Storage) -> Source:
    head = storage.read(0, _HDF5_OFFSET + len(HDF5_MAGIC))
    if _is_hdf5(head):
        variables = read_version_7_3(storage)
    elif version_4_order(head):
        variables = read_version_4(storage)
    else:
        variables = read_version_5(storage)
    return (labchart_source if is_labchart(variables) else workspace_source)(name, variables)
