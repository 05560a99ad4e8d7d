"""WFDB annotation files in MIT format.

``wfdb.wrann`` refuses an empty list, and any name with a space or a dot, so we encode them here.
"""

import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

ANNOTATOR = "bw"
"""The extension of our annotation files."""

# A symbol's position is its code; a space is a code without one.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
_CODES = {symbol: code for code, symbol in enumerate(_SYMBOLS) if symbol != " "}
_SKIP, _NUMBER, _AUX = 59, 60, 63
_SHORT_MAX, _SKIP_MAX = 1023, 2**31 - 1


def write_annotations(
    path: str | Path,
    samples: ArrayLike,
    symbols: Iterable[str],
    fs: float,
    *,
    aux: Iterable[str] | None = None,
    numbers: ArrayLike | None = None,
) -> None:
    """Writes marks in order of time, to exactly ``path``.

    ``aux`` is a text for each mark (such as the rhythm ``(AFIB``), ``numbers`` its ``num`` field,
    from -128 to 127.
    """
    times, symbols = np.asarray(samples, np.int64), list(symbols)
    texts = [""] * len(times) if aux is None else list(aux)
    nums = [0] * len(times) if numbers is None else np.asarray(numbers).tolist()
    if not len(times) == len(symbols) == len(texts) == len(nums):
        raise ValueError("samples, symbols, aux and numbers differ in length")
    data = bytearray(_word(_CODES['"'], 0) + _text(f"## time resolution: {fs:.12g}"))
    # A step back, then an empty mark, ends the definitions at time 0.
    data += _skip(-1) + _word(0, 1)
    now = number_before = 0
    for mark in np.argsort(times, kind="stable"):
        time, symbol, text, number = int(times[mark]), symbols[mark], texts[mark], nums[mark]
        step, now = time - now, time
        while not 0 <= step <= _SHORT_MAX:
            data += _skip(min(step, _SKIP_MAX))
            step -= min(step, _SKIP_MAX)
        data += _word(_CODES[symbol], step)
        if number != number_before:
            data += _word(_NUMBER, number & 0xFF)
            number_before = number
        if text:
            data += _text(text)
    Path(path).write_bytes(data + _word(0, 0))


def rhythm_marks(
    af: NDArray[np.int64], vf: NDArray[np.int64]
) -> tuple[list[int], list[str], list[str]]:
    """The samples, symbols and texts that mark episodes, each given as a first and a last sample.

    ``epicmp`` and ``bxb`` know VF only by its brackets, and other tools only by its rhythm mark.
    """
    marks = []
    for spans, rhythm in ((af, "(AFIB"), (vf, "(VF")):
        # `epicmp` takes the time 0 for "no episode".
        for first, last in spans.clip(min=1).tolist():
            marks += [(first, True, "+", rhythm), (last, False, "+", "(N")]
            if rhythm == "(VF":
                marks += [(first, True, "[", ""), (last, False, "]", "")]
    marks.sort()  # where two episodes meet, the end comes first
    return [x[0] for x in marks], [x[2] for x in marks], [x[3] for x in marks]


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _skip(samples: int) -> bytes:
    return _word(_SKIP, 0) + struct.pack("<hH", samples >> 16, samples & 0xFFFF)


def _text(text: str) -> bytes:
    data = text.encode("latin-1", "replace")[:255]
    return _word(_AUX, len(data)) + data + b"\0" * (len(data) % 2)
