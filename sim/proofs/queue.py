"""The event queue neither drops, repeats, reorders nor changes an entry.

One operation takes hundreds of clocks, too many to unroll, so this proof is on instructions. The
link's own ``Queue`` is compiled at its true size, behind a loop that calls any of its operations.
Each starts from any sound ring, must leave a sound ring, and must do to the entries what it would
do to a list. The ring is sound after reset, so by induction that holds for all time.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple, cast

import z3

from beatwarp.hw.engine import Program
from beatwarp.hw.link.framing import Framing
from beatwarp.hw.link.queue import Queue
from beatwarp.hw.link.state import QUEUE_WORDS, RAM_WORDS, State
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.frames import MAX_ENTRIES, QUEUE_ENTRIES, RAW_ENTRIES, RAW_INFO
from beatwarp.model.contract.messages import ATRIAL_SHIFT, EVENT_INFO, EVENT_WORDS, PROMPT_INFO
from beatwarp.model.contract.registers import LINK_REGISTERS, Control
from beatwarp.sim.proofs.symbolic import WORD, Explorer, Run, Word

_WORDS = len(EVENT_WORDS)
_AFTER_GAP = 1 << EVENT_INFO["after_gap"][0]
_FIRST, _COUNT, _SAMPLE = z3.Consts("first count sample", WORD)
_ANY = z3.Const("any_address", WORD)

Claims = dict[str, Any]


def _place(oldest: Word, entry: Word) -> Word:
    """Where an entry lies, if it is counted from the oldest. The ring fills downwards."""
    place = oldest - _WORDS * entry
    return z3.If(place < 0, place + QUEUE_WORDS, place)


class Ring:
    """The queue in one state of the engine. Its variables are attributes, by their names."""

    def __init__(self, run: Run, addresses: dict[str, int], base: int) -> None:
        self._variables, self._addresses = run.variables, addresses
        self.ram, self.base = run.ram, base

    def __getattr__(self, name: str) -> Word:
        return self._variables[self._addresses[name]]

    def place(self, entry: Word) -> Word:
        return _place(self.oldest, entry)

    @cached_property
    def first_addresses(self) -> list[Word]:
        """Of each word that one reply can hold, oldest first."""
        places = [self.base + self.place(entry) for entry in range(MAX_ENTRIES)]
        return [z3.simplify(place + word) for place in places for word in range(_WORDS)]

    @property
    def is_sound(self) -> Any:
        return z3.And(
            z3.ULT(self.oldest, QUEUE_WORDS),
            self.oldest & _WORDS - 1 == 0,
            z3.ULE(self.queued, QUEUE_ENTRIES),
            self.free == self.place(self.queued),
            z3.ULE(self.offered, self.queued),
            z3.ULE(self.offered, MAX_ENTRIES),
            z3.Or(self.after_loss == 0, self.after_loss == _AFTER_GAP),
        )


def _keeps(old: Ring, new: Ring, dropped: Word, added: Word) -> Claims:
    """By ``_lemmas``, all but the oldest ``dropped`` entries then stay as they are, in order."""
    is_free = z3.ULT(_ANY - old.base - old.free, _WORDS)
    return {
        "only the free place is written": z3.Or(is_free, new.ram[_ANY] == old.ram[_ANY]),
        "the ring starts after those dropped": new.oldest == old.place(dropped),
        "the count follows": new.queued == old.queued - dropped + added,
        "the numbers stay": new.queue_first == old.queue_first + dropped,
    }


def _lemmas(ring: Ring) -> Claims:
    """About any sound ring. They are hard, so they are proved once and not on each path."""
    entry, dropped = z3.Consts("entry dropped", WORD)
    later = _place(ring.place(dropped), entry - dropped)
    is_kept = z3.And(z3.ULE(dropped, entry), z3.ULT(entry, ring.queued))
    return {
        "no entry lies in the free place": z3.Implies(is_kept, ring.place(entry) != ring.free),
        "to drop entries moves no other": z3.Implies(is_kept, later == ring.place(entry)),
    }


def _appends(old: Ring, new: Ring, words: list[Word], happens: Any) -> Claims:
    is_last = z3.And([new.ram[old.base + old.free + at] == x for at, x in enumerate(words)])
    return {
        **_keeps(old, new, 0, _one_if(happens)),
        "the new entry comes last": z3.Implies(happens, is_last),
        "nothing more is on offer": new.offered == old.offered,
    }


def _one_if(condition: Any) -> Word:
    return z3.If(condition, z3.BitVecVal(1, WORD), 0)


def _take_event(old: Ring, new: Ring, run: Run) -> Claims:
    *words, info = run.words_at("events")
    is_beat, is_prompt = info >= 0, z3.UGE(info, PROMPT_INFO)
    wants_evidence = old.control & int(Control.EVIDENCE) != 0
    wants_extra = z3.If(is_prompt, old.control & int(Control.PROMPT) != 0, wants_evidence)
    wanted = z3.Or(is_beat, wants_extra)
    fits = z3.If(is_beat, old.queued != QUEUE_ENTRIES, z3.ULT(old.queued, RAW_ENTRIES))
    lost = _one_if(z3.And(wanted, z3.Not(fits)))
    lost_beat = z3.If(is_beat, lost, 0)
    of_beat = z3.If(wants_evidence, info, info & (1 << ATRIAL_SHIFT) - 1) | old.after_loss
    after_loss = z3.If(is_beat, lost * _AFTER_GAP, old.after_loss)
    return {
        **_appends(old, new, [*words, z3.If(is_beat, of_beat, info)], z3.And(wanted, fits)),
        "a whole event is taken": len(words) + 1 == _WORDS,
        "a lost beat is counted": new.lost_events == old.lost_events + lost_beat,
        "another lost entry is counted": new.lost_raw == old.lost_raw + lost - lost_beat,
        "the beat after a lost one is marked": new.after_loss == after_loss,
    }


def _feed(old: Ring, new: Ring, run: Run) -> Claims:
    wanted, fits = old.control & int(Control.RAW) != 0, z3.ULT(old.queued, RAW_ENTRIES)
    lost = _one_if(z3.And(wanted, z3.Not(fits)))
    return {
        **_appends(
            old, new, [old.time_low, old.time_high, _SAMPLE, RAW_INFO], z3.And(wanted, fits)
        ),
        "a lost sample is counted": new.lost_raw == old.lost_raw + lost,
        "a loss stays marked": new.after_loss == old.after_loss,
    }


def _offer(old: Ring, new: Ring, run: Run) -> Claims:
    """Only entries that were on offer can be dropped, whatever number the host sends."""
    done = _FIRST - old.queue_first
    count = z3.If(new.queued > _COUNT, _COUNT, new.queued)
    return {
        **_keeps(old, new, z3.If(z3.ULE(done, old.offered), done, 0), 0),
        "what is left is offered": z3.And(new.offered == count, run.words_at("answer")[0] == count),
        "a loss stays marked": new.after_loss == old.after_loss,
    }


def _put_entries(old: Ring, new: Ring, run: Run) -> Claims:
    """The link asks for as many as ``offer`` has left it."""
    sent = run.words_at("answer")
    # Addresses are far easier to compare than the words at them.
    are_read = [word.eq(old.ram[at]) for word, at in zip(sent, run.reached, strict=False)]
    pairs = zip(run.reached, old.first_addresses, strict=False)
    are_oldest = [at == wanted for at, wanted in pairs if not at.eq(wanted)]
    return {
        **_keeps(old, new, 0, 0),
        "all on offer are sent": _WORDS * old.offered == len(sent),
        "they are the oldest": z3.And(len(sent) == sum(are_read), *are_oldest),
        "the offer stands": z3.And(new.offered == old.offered, new.after_loss == old.after_loss),
    }


def _clear(old: Ring, new: Ring, run: Run) -> Claims:
    return {"nothing is on offer": new.offered == 0}


OPERATIONS: dict[str, Callable[[Ring, Ring, Run], Claims]] = {
    "take_event": _take_event,
    "feed": _feed,
    "offer": _offer,
    "put_entries": _put_entries,
    "clear": _clear,
}


def _program() -> tuple[Program, State]:
    """The link's part is played by ports: a request's words come in, and a reply's go out."""
    p = Program(ram_words=RAM_WORDS, shift_steps=(8,))
    s, answer = State(p, Config()), p.stream_out("answer")
    framing = SimpleNamespace(put=lambda word: p.set(answer, word), call_host=lambda: None)
    queue = Queue(s, cast(Framing, framing))
    choice, first, count = p.variables("choice", "first", "count")

    def feed() -> None:
        p.set(queue.sample, s.acquired)
        queue.feed()

    def offer() -> None:
        p.set(first, p.stream_in("first"))
        p.set(count, p.stream_in("count"))
        queue.offer(first, count)
        p.set(answer, count)

    def put_entries() -> None:
        p.set(count, p.stream_in("offered"))
        queue.put_entries(count)

    def clear() -> None:
        queue.clear()
        p.set(s["queued"], 0)

    with p.Loop():
        p.set(choice, s.work)
        for number, operation in enumerate((queue.take_event, feed, offer, put_entries, clear)):
            with p.If(choice == number):
                operation()
    return p, s


class Outcome(NamedTuple):
    paths: int
    """Those that can be taken and were checked."""
    counterexample: str | None


def check(operation: str) -> Outcome:
    """Proves one of ``OPERATIONS``, and that the ring is sound after reset."""
    proof, paths = _Proof(), 0
    fault = proof.fault_at_the_start()
    # A loop over the entries branches on each whether the ring wraps. With a known start that
    # needs no solver, so the few starts that are near enough to the wrap are taken one by one.
    near = range(0, _WORDS * MAX_ENTRIES if operation in ("offer", "put_entries") else 0, _WORDS)
    for oldest in (*near, None):
        for claims in () if fault else proof.paths(operation, oldest, near.stop):
            paths += 1
            if fault := _refuted(proof.solver, claims):
                return Outcome(paths, fault)
    return Outcome(paths, fault)


class _Proof:
    def __init__(self) -> None:
        self._program, state = _program()
        self.solver, self._base = z3.Solver(), state.queue.base
        self._explorer = Explorer(self._program, self.solver)
        self._addresses = {array.name: array.base for array in self._program.layout.arrays}
        for offset, register in enumerate(LINK_REGISTERS):
            self._addresses[register.name] = state.registers.base + offset
        (self._after_reset,) = self._explorer.paths(self._any_state(), "work", {})

    def fault_at_the_start(self) -> str | None:
        ring = self._ring(self._any_state())
        claims = {name: z3.Implies(ring.is_sound, x) for name, x in _lemmas(ring).items()}
        claims["the ring is sound after reset"] = self._ring(self._after_reset).is_sound
        return _refuted(self.solver, claims)

    def paths(self, operation: str, oldest: int | None, least: int) -> Iterator[Claims]:
        """From any sound ring that starts at ``oldest``, or else anywhere from ``least`` on."""
        start = replace(self._any_state(), address=self._after_reset.address)
        # The compiler keeps wide constants in variables, which nothing may change.
        constants = self._program.layout.initial
        known = constants | ({} if oldest is None else {self._addresses["oldest"]: oldest})
        start.variables |= {at: z3.BitVecVal(value, WORD) for at, value in known.items()}
        old, choice = self._ring(start), z3.BitVecVal(list(OPERATIONS).index(operation), WORD)
        given = {"work": choice, "first": _FIRST, "count": _COUNT, "acquired": _SAMPLE}
        self.solver.reset()
        self.solver.add(old.is_sound, z3.Or(oldest is not None, old.oldest >= least))
        self.solver.add(z3.ULE(_COUNT, MAX_ENTRIES))  # the link refuses a larger count
        for run in self._explorer.paths(start, "work", given | {"offered": old.offered}):
            stay = [run.variables[at] == start.variables[at] for at in constants]
            yield {
                **OPERATIONS[operation](old, self._ring(run), run),
                "the ring is sound": self._ring(run).is_sound,
                "only the ring is indexed": z3.And([z3.UGE(at, self._base) for at in run.reached]),
                "the loop goes on": z3.And(run.address == start.address, not run.returns, *stay),
            }

    def _ring(self, run: Run) -> Ring:
        return Ring(run, self._addresses, self._base)

    def _any_state(self) -> Run:
        layout = self._program.layout
        variables = {at: z3.Const(f"{layout.name_of(at)}@{at}", WORD) for at in range(layout.end)}
        return Run(variables, z3.Array("ram", WORD, WORD))


def _refuted(known: z3.Solver, claims: Claims) -> str | None:
    """The claims that can fail under what is known, and a case in which they do."""
    # A fresh solver turns all into bits first, which is far quicker than the incremental one.
    solver = z3.SolverFor("QF_ABV")
    wrong = z3.simplify(z3.Not(z3.And(list(claims.values()))), blast_select_store=True)
    if z3.is_false(wrong):
        return None
    solver.add(*known.assertions(), wrong)
    if (verdict := solver.check()) != z3.sat:
        return None if verdict == z3.unsat else f"The solver gave up: {solver.reason_unknown()}"
    case = solver.model()
    failed = [name for name, x in claims.items() if z3.is_false(case.eval(z3.And(x), True))]
    return f"It is not so that {', nor that '.join(failed)}: {case}"
