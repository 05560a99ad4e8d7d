"""Arrays of numbers as compact text. ``page/data.js`` unpacks them."""

import base64
import zlib
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike


class Packed(TypedDict):
    step: float
    planes: int
    data: str


def pack(values: ArrayLike, step: float = 1) -> Packed:
    """Flattens ``values`` and rounds them to multiples of ``step``.

    Each becomes its change since the last finite value, coded 1, 2, 3, 4 ... for 0, −1, 1, −2 ...
    with 0 for a value that is not finite. The codes' low bytes come first, then each higher plane
    that is in use, all deflated.
    """
    steps = np.ravel(values) / step
    known = np.isfinite(steps)
    changes = np.diff(np.rint(steps[known]).astype(np.int64), prepend=0)
    codes = np.zeros(len(steps), "<i8")
    codes[known] = (changes << 1 ^ changes >> 63) + 1
    planes = max(-(-int(codes.max(initial=0)).bit_length() // 8), 1)
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    data = deflater.compress(codes.view(np.uint8).reshape(-1, 8).T[:planes].tobytes())
    return Packed(step=step, planes=planes, data=base64.b64encode(data + deflater.flush()).decode())
