"""NumPy's .npy files: one signal, or one a row or column."""

import io
from functools import partial
from tokenize import TokenError

import numpy as np

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Channel
from beatwarp.recordings.damage import damaged
from beatwarp.recordings.limits import check_signal_count
from beatwarp.recordings.storage import Storage

NPY_MAGIC = b"\x93NUMPY"


def npy_channels(storage: Storage) -> list[Channel]:
    head = io.BytesIO(storage.read(0, 1 << 16))
    try:
        old = np.lib.format.read_magic(head) == (1, 0)
        parse = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran_order, dtype = parse(head)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise damaged(storage.name) from None
    sizes = [size for size in (shape[::-1] if fortran_order else shape) if size != 1]
    if dtype.kind not in "iuf" or not 1 <= len(sizes) <= 2 or min(sizes) < 0:
        raise BeatwarpError(
            f"{storage.name} holds an array of {dtype} with shape {shape}: "
            "save real numbers, as one signal or one a column."
        )
    rows, columns = (*sizes, 1)[:2]
    signals, samples = (columns, rows) if rows >= columns or not rows else (rows, columns)
    check_signal_count(storage.name, signals)
    offset, size = head.tell(), dtype.itemsize
    storage.require(offset + rows * columns * size)

    channels = []
    for signal in range(signals):
        start, stride = (signal, signals) if rows >= columns else (signal * samples, 1)
        read = partial(storage.numbers, offset + start * size, stride * size, dtype)
        channels.append(Channel(str(signal), None, samples, "", read))
    return channels
