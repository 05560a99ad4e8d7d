"""What the small variables of a workspace say of its signals: rates, names and units.

A fact holds for the signals of the innermost struct that has both. So ``ecg.fs`` is not the rate
of ``resp.data``, but ``header.fs`` is the rate of ``data``.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeVar

from beatwarp.recordings.leads import lead_rank
from beatwarp.recordings.limits import MAX_RATE_HZ, MAX_SIGNALS, MIN_RATE_HZ
from beatwarp.recordings.matlab.variables import Path, Variables, is_index, spelled
from beatwarp.recordings.timing import rate_of_step, seconds_per

T = TypeVar("T")

# These match a name in lower case, with its words joined by "_".
_RATE = re.compile(
    r"(?<![a-z])(f_?s|f_?samp[a-z]*|s_?rate|s_?freq|sr|sps|fa|abtast[a-z]*|samples_?per_?s[a-z]*"
    r"|(samp[a-z]*|smp|acq[a-z]*)_?(rate|freq[a-z]*|fr?|hz)|(freq[a-z]*|rate)_?samp[a-z]*)(?![a-z])"
)
_STEP = re.compile(
    r"(dt|ts|isi|delta_?t|(time_?)?step|(samp[a-z]*_?)?(interval|period)|samp[a-z]*_?time)"
    r"(_(?P<unit>[a-z]+))?"
)
_VAGUE_RATE = re.compile(r"freq|frequency|rate|hz|sf|sampling")
_FILLERS = {"hz", "in"}
_NOT_THE_RATE = re.compile(r"filt|notch|stop|pass|cut|new|target|resamp|orig|old")
_LABELS = re.compile(
    r"labels|titles|leads?|channels?|(ch|chan|channel|lead|sig|signal|col|column|var)_?(name|label)s?"
)
_VAGUE_LABELS = re.compile(r"label|title|names?")
"""These may as well name a person, so they count only if one of them is plainly a lead."""
_UNITS = re.compile(r"((sig|signal|chan|channel|data|y)_?)?units?")


def words_of(name: str) -> str:
    """``SamplingRateECG`` as ``sampling_rate_ecg``."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


class Facts:
    def __init__(self, variables: Variables, signals: list[Path]) -> None:
        self._variables = variables
        self._signal_words = {w for path in signals for p in path for w in words_of(p).split("_")}
        scopes = {path[:depth] for path in signals for depth in range(len(path))}
        self._paths: dict[Path, dict[Path, list[Path]]] = defaultdict(lambda: defaultdict(list))
        """For each scope, the variables in it. The cells of an array stand together."""
        small = [p for p, m in variables.numbers.items() if m.rows * m.columns <= MAX_SIGNALS]
        for path in (*small, *variables.texts):
            depth = max(depth for depth in range(len(path)) if path[:depth] in scopes)
            key = tuple(words_of(part) for part in path[depth:] if not is_index(part))
            if key and _may_matter(key[-1]):
                self._paths[path[:depth]][key].append(path)
        self._values: dict[Path, list[float]] = {}

    def labels(self, signal: Path, count: int) -> list[str] | None:
        """A name for each of the ``count`` signals of a matrix."""
        for key, paths in self._around(signal):
            rows = _share(signal, self._texts(paths), count, to_all=False)
            plain = any(" " not in row and lead_rank(row) is not None for row in rows or ())
            if rows and (_LABELS.fullmatch(key) or (plain and _VAGUE_LABELS.fullmatch(key))):
                return rows
        return None

    def units(self, signal: Path, count: int) -> list[str]:
        own = re.compile(rf"{re.escape(words_of(signal[-1]))}_?units?")
        for pattern in (own, _UNITS):
            for key, paths in self._around(signal):
                if pattern.fullmatch(key) and (rows := _share(signal, self._texts(paths), count)):
                    return rows
        return [""] * count

    def rates(self, signal: Path, count: int, position: int) -> set[float]:
        """The rates that are stated for one signal of a matrix, by the surest kind of name."""
        own_words = {word for part in signal for word in words_of(part).split("_")}
        for scope in _scopes(signal):
            found = defaultdict(set)
            for key, paths in self._paths[scope].items():
                values = _share(signal, self._numbers(paths), count)
                if not values or not 0 < (value := values[position]) < 1e9:
                    continue
                if _RATE.search(key[-1]):
                    others = set(_RATE.sub("", key[-1]).split("_")) - _FILLERS - {""}
                    if others and others <= own_words:  # fs_ecg
                        found[0].add(value)
                    elif not others:
                        found[1].add(value)
                    elif not others & self._signal_words and not _NOT_THE_RATE.search(key[-1]):
                        found[3].add(value)
                elif rate := self._rate_of_step(scope, key, value):
                    found[2].add(rate)
            if found:
                return found[min(found)]
        return set()

    def vague_rate(self, signal: Path) -> tuple[str, float] | None:
        """A variable such as ``freq``, which may be the rate. Mains and heart rates lie lower."""
        for key, paths in self._around(signal):
            values = self._numbers(paths) if _VAGUE_RATE.fullmatch(key) else []
            if len(values) == 1 and 2 * MIN_RATE_HZ <= values[0] <= MAX_RATE_HZ:
                return spelled(paths[0][-1:]), values[0]
        return None

    def _rate_of_step(self, scope: Path, key: Path, step: float) -> float | None:
        if not (named := _STEP.fullmatch(key[-1])):
            return None
        stated = self._texts(self._paths[scope].get((*key[:-1], f"{key[-1]}_units"), []))
        unit = seconds_per(stated[0] if stated else named["unit"] or "s")
        # Without a unit, 2 may be ms, and is then left to --fs.
        suits = unit and 1 / MAX_RATE_HZ <= step * unit <= 1 / MIN_RATE_HZ
        return rate_of_step(step * unit) if unit and suits else None

    def _around(self, signal: Path) -> Iterator[tuple[str, list[Path]]]:
        """The last word of each fact that may hold for a signal, the nearest first."""
        for scope in _scopes(signal):
            for key, paths in self._paths[scope].items():
                yield key[-1], paths

    def _texts(self, paths: list[Path]) -> list[str]:
        return [row for path in paths for row in self._variables.texts.get(path, [])]

    def _numbers(self, paths: list[Path]) -> list[float]:
        for path in paths:
            if path not in self._values:
                matrix = self._variables.numbers.get(path)
                self._values[path] = matrix.whole().reshape(-1).tolist() if matrix else []
                for row in self._texts([path]):
                    with suppress(ValueError):
                        self._values[path].append(float(row.lower().removesuffix("hz")))
        return [value for path in paths for value in self._values[path]]


def _may_matter(key: str) -> bool:
    patterns = (_STEP, _VAGUE_RATE, _LABELS, _VAGUE_LABELS)
    return bool(_RATE.search(key)) or "unit" in key or any(p.fullmatch(key) for p in patterns)


def _scopes(signal: Path) -> list[Path]:
    return [signal[:depth] for depth in reversed(range(len(signal)))]


def _share(signal: Path, values: list[T], count: int, to_all: bool = True) -> list[T] | None:
    """A value for each of the ``count`` signals of a matrix, if ``values`` can be so shared."""
    if len(values) == count:
        return values
    if len(values) == 1:
        return values * count if to_all else None
    if count == 1 and (cell := re.fullmatch(r"\{(\d+)\}", signal[-1])):
        return values[int(cell[1]) - 1 :][:1] or None
    return None
