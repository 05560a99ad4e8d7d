"""Variables as a researcher saved them: which are signals, which are times, and their names."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Hint, Reader, Source, calibrated
from beatwarp.recordings.leads import lead_rank
from beatwarp.recordings.limits import MAX_SIGNALS, check_signal_count
from beatwarp.recordings.matlab.facts import Facts
from beatwarp.recordings.matlab.variables import Matrix, Path, Variables, is_index, spelled
from beatwarp.recordings.text.layout import name_and_unit
from beatwarp.recordings.timeline import Clock, Timeline, find_timeline
from beatwarp.recordings.timing import is_rising, is_time_name, seconds_per

_LEAST_SAMPLES = 100
_SIDE_TABLE = 20
"""What is this many times shorter than the longest signal lists beats or events."""
_PLAIN_NAME = re.compile(r"data|sig(nals?)?|val(ues?)?|samples?|raw|wave(form)?|[xy]", re.I)
_PHYSIONET = ("val",)
_PHYSIONET_MISSING = -32768


@dataclass(frozen=True)
class _Signal:
    """A row or a column."""

    path: Path
    matrix: Matrix
    position: int
    name: str
    unit: str

    @property
    def read(self) -> Reader:
        read = self.matrix.signal(self.position)
        return calibrated(read, 1, missing=_PHYSIONET_MISSING) if self.path == _PHYSIONET else read


def workspace_source(name: str, variables: Variables) -> Source:
    matrices = _matrices(variables)
    facts = Facts(variables, list(matrices))
    everything = [s for path, matrix in matrices.items() for s in _signals(path, matrix, facts)]
    clocks = [signal for signal in everything if _is_clock(signal)]
    signals = [signal for signal in everything if signal not in clocks]
    longest = max((signal.matrix.samples for signal in signals), default=0)
    namesakes = Counter(signal.name for signal in signals)

    channels, no_rate = [], Source.no_rate
    notes: list[str] = []
    timelines: dict[tuple, Timeline] = {}
    for signal in signals:
        rows, hint = signal.matrix.samples, Hint.NONE
        if rows * _SIDE_TABLE < longest:
            hint = Hint.NO_WAVE
        elif signal.path == _PHYSIONET:
            hint = Hint.DEFAULT
        clock = None if hint is Hint.NO_WAVE else _nearest_clock(signal, clocks)
        rates = facts.rates(signal.path, signal.matrix.signals, signal.position)
        if not rates and not clock and (vague := facts.vague_rate(signal.path)):
            rates = {vague[1]}
            notes.append(f"The variable {vague[0]} was taken for the rate: see --fs.")
        key = rows, clock, frozenset(rates)
        if key not in timelines:
            timelines[key] = find_timeline(variables.file, rows, rates, _as_clock(clock), notes)
        if timelines[key].no_rate != Source.no_rate:
            no_rate = timelines[key].no_rate
        label = signal.name if namesakes[signal.name] == 1 else _full_name(signal)
        channel = timelines[key].channel(label, signal.unit, signal.read, hint)
        channels.append(replace(channel, take=_take(signal)))
    if variables.has_objects:
        notes.append("MATLAB objects in the file, such as tables and strings, were passed over.")
    return Source(name, channels, notes=tuple(dict.fromkeys(notes)), no_rate=no_rate)


def _matrices(variables: Variables) -> dict[Path, Matrix]:
    long = {path: m for path, m in variables.numbers.items() if m.samples >= _LEAST_SAMPLES}
    # A picture or a table of cut beats may lie beside the ECG.
    matrices = {path: m for path, m in long.items() if m.signals <= MAX_SIGNALS} or long
    check_signal_count(variables.file, sum(matrix.signals for matrix in matrices.values()))
    if matrices:
        return matrices
    if variables.has_objects:
        raise BeatwarpError(
            f"{variables.file} holds MATLAB objects such as tables, which only MATLAB reads: "
            "save the ECG as a plain vector, or write the table as CSV."
        )
    raise BeatwarpError(
        f"{variables.file} holds no vector or matrix of {_LEAST_SAMPLES} real numbers or more: "
        "save the ECG as one, with its rate as Fs."
    )


def _signals(path: Path, matrix: Matrix, facts: Facts) -> list[_Signal]:
    # The last name of a path says what it is, unless it is as plain as in ecg.data.
    telling = [n for n, p in enumerate(path) if not is_index(p) and not _PLAIN_NAME.fullmatch(p)]
    variable = spelled(path[max(telling, default=0) :])
    labels = None if _names_time(variable) else facts.labels(path, matrix.signals)
    signals = []
    for position, stated_unit in enumerate(facts.units(path, matrix.signals)):
        label = labels[position] if labels else ""
        name, unit = name_and_unit(label or variable)
        if not label:
            name += _subscript(matrix, position)
        signals.append(_Signal(path, matrix, position, name, unit or stated_unit))
    return signals


def _subscript(matrix: Matrix, position: int) -> str:
    if matrix.signals == 1:
        return ""
    return f"(:,{position + 1})" if matrix.rows >= matrix.columns else f"({position + 1},:)"


def _full_name(signal: _Signal) -> str:
    name = spelled(signal.path) + _subscript(signal.matrix, signal.position)
    return name if name.endswith(signal.name) else f"{name} {signal.name}"


def _take(signal: _Signal) -> tuple[Path, int]:
    """``I`` and ``II`` of one struct belong together. ``ecg1`` and ``ecg2`` may be two people."""
    is_standard_lead = signal.matrix.signals == 1 and lead_rank(signal.name) in (0, 2)
    return signal.path[:-1] if is_standard_lead else signal.path, signal.matrix.samples


def _names_time(name: str) -> bool:
    return is_time_name(name) or name == "tm"


def _is_clock(signal: _Signal) -> bool:
    """By its look, since ``ts`` and ``ecg_timeseries`` may be signals, and ``x`` may be time."""
    at_edge = signal.position in (0, signal.matrix.signals - 1)
    if not at_edge and not _names_time(signal.name):
        return False
    return is_rising(signal.read(0, min(signal.matrix.samples, 2000)))


def _nearest_clock(signal: _Signal, clocks: list[_Signal]) -> _Signal | None:
    def nearness(clock: _Signal) -> tuple[int, bool, bool]:
        shared = sum(clock.path[:n] == signal.path[:n] for n in range(1, len(signal.path) + 1))
        return shared, _names_time(clock.name), clock.path[-1] == signal.path[-1]

    as_long = [clock for clock in clocks if clock.matrix.samples == signal.matrix.samples]
    return max(as_long, key=nearness, default=None)


def _as_clock(signal: _Signal | None) -> Clock | None:
    if signal is None:
        return None
    return Clock(signal.name, seconds_per(signal.unit), signal.read, lambda row: f"row {row + 1}")
