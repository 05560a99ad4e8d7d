"""The link's program: the round of its work, and the answer to each kind of request."""

from beatwarp.hw.engine import Program
from beatwarp.hw.link.framing import Framing
from beatwarp.hw.link.queue import Queue
from beatwarp.hw.link.state import RAM_WORDS, State, Work
from beatwarp.model.contract.bank import WRITE_FLAG
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.frames import (
    MAX_ENTRIES,
    MAX_WORDS,
    REFUSED,
    REPLY,
    REQUEST_WORDS,
    Kind,
)
from beatwarp.model.contract.registers import (
    LINK_BASE,
    LINK_READABLE,
    LINK_WRITABLE,
    STATUS_REGISTERS,
    Control,
)


def link_program(config: Config) -> Program:
    """Only the answer to a request takes longer than a byte, and the host waits for that."""
    p = Program(ram_words=RAM_WORDS, shift_steps=(8,))
    s = State(p, config)
    framing = Framing(s)
    queue = Queue(s, framing)
    request, work = _Request(s, framing, queue), p.variable("work")
    with p.Loop():
        p.set(work, s.work)
        with p.If(work == Work.SAMPLE):
            p.set(queue.sample, s.acquired)
            with p.If(s["control"] & Control.REPLAY == 0):
                queue.feed()
        with p.Elif(work & Work.RECEIVE != 0):
            with framing.receive():
                request.answer()
        with p.Elif(work & Work.SEND != 0):
            framing.send()
        with p.Elif(work & Work.EVENT != 0):
            queue.take_event()
        with p.Else():
            p.add(s["overruns"], s.overruns + 1)
    return p


class _Request:
    """An address of the link is negative here, since words are signed."""

    def __init__(self, s: State, framing: Framing, queue: Queue) -> None:
        self._s, self._framing, self._queue = s, framing, queue
        self._head, self._address, self._count = s.p.variables(*REQUEST_WORDS)
        self._kind, self._last_head, self._place = s.p.variables("kind", "last_head", "place")
        self._check = s.p.subroutine(self._write_check)

    def answer(self) -> None:
        s, p, kind = self._s, self._s.p, self._kind
        for word in (self._head, self._address, self._count):
            p.set(word, self._framing.get())
        self._queue.settle()
        self._check()
        with p.If(kind == 0):
            p.set(self._head, self._head | REFUSED)
        with p.Else():
            with p.If(kind == Kind.EVENTS):
                self._queue.offer(self._address, self._count)
            with p.Elif((kind != Kind.READ) & (self._head != self._last_head)):
                self._change()
            p.set(self._last_head, self._head)
        p.set(s.replay, s["control"])
        with p.If(self._queue.calls_host):
            p.set(s.interrupt, 1)
        with p.Else():
            p.set(s.interrupt, 0)
        with self._framing.reply():
            self._reply()

    def _write_check(self) -> None:
        """Sets ``kind``: to 0 if the request is refused."""
        s, p, count, address = self._s, self._s.p, self._count, self._address
        asked, offset, room = p.variables("asked", "offset", "room")
        carried = self._framing.payload_bytes

        p.set(self._kind, 0)
        p.set(asked, self._head & 0xFF)
        with p.If((asked == Kind.WRITE) | (asked == Kind.SAMPLES)):
            p.set(carried, carried - count - count)
        with p.If((carried != 0) | (count < 0) | (count > MAX_WORDS) | (asked > max(Kind))):
            p.Return()
        with p.If(asked <= Kind.WRITE):
            p.set(offset, address ^ LINK_BASE)
            with p.If(offset < 0):
                # The core's addresses end where the offset is 0.
                with p.If(offset + count > 0):
                    p.Return()
            with p.Else():
                p.set(room, len(LINK_READABLE))
                with p.If(asked == Kind.WRITE):
                    p.set(room, LINK_WRITABLE.stop - LINK_BASE)
                    with p.If(offset < LINK_WRITABLE.start - LINK_BASE):
                        p.Return()
                p.set(room, room - offset)
                with p.If((room < count) | (room == 0)):
                    p.Return()
        with p.If((asked == Kind.EVENTS) & (count > MAX_ENTRIES)):
            p.Return()
        with p.If((asked == Kind.SAMPLES) & (s["control"] & Control.REPLAY == 0)):
            p.Return()
        p.set(self._kind, asked)

    def _change(self) -> None:
        s, p, address, word = self._s, self._s.p, self._address, self._queue.sample
        with p.If(self._kind == Kind.RESET):
            s.pulse(s.core_reset)
            self._queue.clear()
            p.set(self._place, LINK_WRITABLE.stop - LINK_BASE - 1)
            with s.repeat(self._place):
                p.set(s.registers[self._place + 1], 0)
            p.set(s["control"], address)
        with p.Else():
            with s.repeat(self._count):
                p.set(word, self._framing.get())
                with p.If(self._kind == Kind.SAMPLES):
                    self._queue.feed()
                    self._queue.settle()
                with p.Elif(address < 0):
                    p.set(s.registers[address & 0xFF], word)
                with p.Else():
                    p.set(s.commands, address | WRITE_FLAG)
                    p.set(s.commands, word)
                p.add(address)

    def _reply(self) -> None:
        s, p, put, address = self._s, self._s.p, self._framing.put, self._address
        put(self._head | REPLY)
        p.set(self._place, 0)
        with p.Loop(until=self._place == len(STATUS_REGISTERS)):
            put(s.registers[self._place])
            p.add(self._place)
        with p.If(self._kind == Kind.EVENTS):
            self._queue.put_entries(self._count)
        with p.Elif(self._kind == Kind.READ):
            with s.repeat(self._count):
                with p.If(address < 0):
                    put(s.registers[address & 0xFF])
                with p.Else():
                    p.set(s.commands, address)
                    put(s.replies)
                p.add(address)
