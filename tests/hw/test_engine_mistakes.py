"""What would compile to a wrong program is refused when it is written."""

import pytest
from amaranth import signed

from beatwarp.hw.engine import Program, Value


class Sketch:
    def __init__(self):
        self.p = p = Program(ram_words=256)
        self.x, self.table = p.variable("x"), p.array("table", 4)
        self.source, self.wire = p.stream_in("source"), p.wire_in("wire")
        self.sink, self.led = p.stream_out("sink"), p.register_out("led", 1)

    def counter(self):
        """A function whose result depends on how often it was called."""
        calls = self.p.variable("calls")
        return self.p.function(lambda: self.p.add(calls) or calls)

    def setter(self, target):
        return self.p.function(lambda a: self.p.set(target, a) or 0)


def else_alone(s):
    with s.p.Else():
        pass


def elif_first_in_an_else(s):
    for keyword in (s.p.If, s.p.Elif):
        with keyword(s.x == 0):
            s.p.add(s.x)
    with s.p.Else(), s.p.Elif(s.x == 2):
        pass


def break_out_of_a_subroutine(s):
    with s.p.Loop():
        s.p.subroutine(s.p.Break)


def too_long(s):
    for number in range(600):
        s.p.set(s.sink, number)
    return s.p.words


MISTAKES = [
    (lambda s: s.p.array("big", 252), "does not fit in the RAM's 256 words"),
    (lambda s: s.p.array_at("far", 8, 250), "does not fit"),
    (lambda s: s.p.array_at("far", 8, 4), "overlap table"),
    (lambda s: (s.p.array_at("far", 8, 5), s.p.variable("y")), "y would overlap far"),
    (lambda s: Program().array("big", 1025), "past 1024"),
    (lambda s: s.p.array("short", 1, [1, 2]), "2 first values"),
    (lambda s: s.p.variable("y", init=70000), "16 bits"),
    (lambda s: s.p.variable(5), "needs a name"),
    (lambda s: s.table[4], "none at 4"),
    (lambda s: s.table[-1], "none at -1"),
    (lambda s: s.table[Value.cast(3) + 1], "none at 4"),
    (lambda s: s.p.memory[256], "none at 256"),
    (lambda s: s.x < 40000, "count as -25536"),
    (lambda s: s.x > 32768, "count as"),
    (lambda s: s.x == 0xFFFF, "count as"),
    (lambda s: s.x.at_most(40000), "count as"),
    (lambda s: s.x.at_least(40000), "count as"),
    (lambda s: s.x.times(40000, 16), "count as"),
    (lambda s: s.x + 70000, "16 bits"),
    (lambda s: s.x * 1.5, "integer"),
    (lambda s: s.x << -1, "0 to 15"),
    (lambda s: s.x >> 16, "0 to 15"),
    (lambda s: s.x.times(s.x, -1), "0 to 31"),
    (lambda s: s.p.set(s.x, s.x.times(s.x, 1).times(s.x, 2) * s.x), "two ways"),
    (lambda s: bool(s.x < 1), "not known yet"),
    (lambda s: s.p.set(s.x + 1, 0), "can be set"),
    (lambda s: s.p.set(s.x, s.sink), "cannot be read"),
    (lambda s: s.p.set(s.led, 2), "does not fit in the port led"),
    (lambda s: s.p.set(s.p.stream_out("byte", signed(8)), 128), "does not fit"),
    (lambda s: s.p.wire_in("wide", 17), "wider than 16"),
    (lambda s: s.p.stream_in("sink"), "already"),
    (lambda s: s.p.set(s.x, s.source - s.source), "port only once"),
    (lambda s: s.p.set(s.x, s.source + s.wire), "port only once"),
    (lambda s: s.p.add(s.table[s.source]), "port only once"),
    (lambda s: s.p.set(s.x, s.p.function(lambda: s.source)() - s.source), "port only once"),
    (lambda s: s.p.set(s.sink, s.x - s.setter(s.x)(1)), "function sets"),
    (lambda s: s.p.set(s.table[s.x], s.setter(s.x)(1)), "function sets"),
    (lambda s: s.p.set(s.sink, s.table[s.x] - s.setter(s.table[0])(1)), "function sets"),
    (lambda s: s.p.set(s.sink, (f := s.setter(s.x))(1) - f(2)), "function sets"),
    (lambda s: s.p.set(s.sink, (f := s.counter())() - f()), "function sets"),
    (lambda s: s.p.subroutine(lambda a, b: None), "one argument at most"),
    (lambda s: s.p.subroutine(lambda a: None)(), "takes 1"),
    (lambda s: s.p.subroutine(lambda a: a), "no result"),
    (lambda s: s.p.Return(), "must be in a subroutine"),
    (lambda s: s.p.function(s.p.Return), "not in a function"),
    (lambda s: (s.p.words, s.p.add(s.x)), "nothing can be added"),
    (else_alone, "must follow"),
    (elif_first_in_an_else, "must follow"),
    (break_out_of_a_subroutine, "same subroutine"),
    (too_long, "1024 at most"),
]


@pytest.mark.parametrize(("mistake", "message"), MISTAKES, ids=[x[1] for x in MISTAKES])
def test_a_mistake_is_refused(mistake, message):
    sketch = Sketch()
    with pytest.raises((ValueError, TypeError, IndexError, SyntaxError), match=message):
        mistake(sketch)
