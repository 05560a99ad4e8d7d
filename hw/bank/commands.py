"""The host's reads and writes."""

from beatwarp.hw.bank.workspace import Record, Workspace
from beatwarp.model.contract.bank import FAMILY_ADDRESS, RECORD_LIMIT, WRITE_FLAG


def serve_command(w: Workspace) -> None:
    p, offset, selected = w.program, w.i, w.register("selected")
    commands, replies = p.stream_in("commands"), p.stream_out("replies")
    word, record = p.variable(), Record(p.variable())
    address = offset + FAMILY_ADDRESS

    p.set(record.address, w.address_of(selected))
    p.set(word, commands)
    with p.If(word >= 0):
        p.set(offset, word - FAMILY_ADDRESS)
        with p.If(offset < 0):
            p.set(replies, w.registers[address])
        with p.Elif((offset < w.record_words) & (selected < w.register("used"))):
            p.set(replies, record[offset])
        with p.Else():
            p.set(replies, 0)
    with p.Else():
        p.set(offset, word + (WRITE_FLAG - FAMILY_ADDRESS))
        p.set(word, commands)
        with p.If(offset < 0):
            with p.If((word < 0) | (word > w.limits[address])):
                p.set(word, w.limits[address])
            p.set(w.registers[address], word)
        with p.Elif(offset < w.record_words):
            p.set(word, word.at_least(-RECORD_LIMIT).at_most(RECORD_LIMIT - 1))
            p.set(w.load_slot, selected)
            w.store(record, word)
