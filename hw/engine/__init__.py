"""A small accumulator machine for the stages that decide much and compute little.

A stage writes its steps as a :class:`Program`, and :class:`Engine` builds the hardware for
just that program. State lives in RAM and one adder serves everything, so a rule costs words
of ROM and no logic cells. docs/engine.md has the rules.

::

    p = Program()
    samples, peaks = p.stream_in("samples", signed(16), rest=True), p.stream_out("peaks")
    sample, highest = p.variable("sample"), p.variable("highest", init=-100)
    with p.Loop():
        p.set(sample, samples)
        with p.If(sample > highest):
            p.set(highest, sample)
            p.set(peaks, sample >> 1)
    engine = Engine(p)  # with the members `samples`, `peaks` and `idle`
"""

from beatwarp.hw.engine.machine import Engine as Engine
from beatwarp.hw.engine.program import Program as Program
from beatwarp.hw.engine.values import (
    Array as Array,
    Condition as Condition,
    Value as Value,
    Variable as Variable,
)

__all__: list[str] = []
