"""Measures each frame of the signal, as ``model.survey`` does."""

from collections.abc import Callable

from beatwarp.hw.engine import Program, Value
from beatwarp.model.contract import survey as c
from beatwarp.model.contract.messages import EVENT_WORDS


def _size(value: Value) -> Value:
    return (0 - value).at_least(value)


class Surveyor:
    """``measures`` holds what has been gathered of the present frame."""

    def __init__(self, p: Program) -> None:
        self._p = p
        self.measures = {name: p.variable(f"survey.{name}") for name in c.SURVEY_FIELDS}

    def step(self, shape: Value, envelope: Value) -> None:
        """Runs once in ``STRIDE`` samples."""
        p, measures = self._p, self.measures
        point, step, bend = p.variables("point", "step", "bend")
        last_point, last_step = p.variables("last_point", "last_step")
        p.set(point, shape.at_least(-c.SHAPE_LIMIT).at_most(c.SHAPE_LIMIT))
        p.set(step, point - last_point)
        p.set(bend, step - last_step)
        sizes = {"bend": _size(bend), "slope": _size(step), "size": _size(point) >> c.SIZE_SHIFT}
        for name, size in sizes.items():
            p.set(measures[name], (size + measures[name]).at_most(c.SUM_LIMIT))
        p.set(measures["height"], envelope.at_least(measures["height"]))
        with p.If(step ^ last_step < 0):
            p.add(measures["turns"])
        p.set(last_point, point)
        p.set(last_step, step)

    def send(self, now: Value, now_high: Value, logarithm: Callable[[Value], Value]) -> None:
        """Gives the frame's entry, and begins the next frame."""
        p, surveys = self._p, self._p.stream_out("surveys")
        for name in c.LOGARITHMS:
            p.set(self.measures[name], logarithm(self.measures[name]) >> c.dropped_bits(name))
        words = {"time_low": now, "time_high": now_high}
        for name, (word, lowest, _) in c.SURVEY_FIELDS.items():
            field = self.measures[name] << lowest if lowest else self.measures[name]
            words[word] = field | words[word] if word in words else field
        words["info"] |= c.SURVEY_INFO
        for word in EVENT_WORDS:
            p.set(surveys, words[word])
        for measure in self.measures.values():
            p.set(measure, 0)
