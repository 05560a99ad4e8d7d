"""The host's reads and writes."""

from ...model.contract.bank import FAMILY_ADDRESS, RECORD_LIMIT
from .workspace import Record, Workspace

_WRITE = 0x8000


def serve_command(w: Workspace) -> None:
    p, offset, selected = w.program, w.i, w.register("selected")
    commands, replies = p.stream_in("commands"), p.stream_out("replies")
    command, address, word, record = p.variable(), p.variable(), p.variable(), Record(p.variable())

    p.set(command, commands)
    p.set(address, command)
    with p.If(command < 0):
        p.set(address, command + _WRITE)
        p.set(word, commands)
    p.set(offset, address - FAMILY_ADDRESS)
    p.set(record.address, w.addresses[selected])

    with p.If(command >= 0):
        with p.If(offset < 0):
            p.set(replies, w.registers[address])
        with p.Elif((offset < w.record_words) & (selected < w.register("used"))):
            p.set(replies, record[offset])
        with p.Else():
            p.set(replies, 0)
    with p.Elif(offset < 0):
        with p.If((word < 0) | (word > w.limits[address])):
            p.set(word, w.limits[address])
        p.set(w.registers[address], word)
    with p.Elif(offset < w.record_words):
        with p.If(word >= RECORD_LIMIT):
            p.set(word, RECORD_LIMIT - 1)
        with p.If(word < -RECORD_LIMIT):
            p.set(word, -RECORD_LIMIT)
        p.set(w.load_slot, selected)
        w.store(record, word)
