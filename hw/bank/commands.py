"""The host's reads and writes."""

from beatwarp.hw.bank.workspace import Workspace
from beatwarp.model.contract.bank import FAMILY_ADDRESS, RECORD_LIMIT, WRITE_FLAG


def serve_command(w: Workspace) -> None:
    p, offset, selected = w.program, w.i, w.register("selected")
    commands, replies = p.stream_in("commands"), p.stream_out("replies")
    word, address = p.variable("word"), offset + FAMILY_ADDRESS

    w.open(selected)
    p.set(word, commands)
    with p.If(word >= 0):
        p.set(offset, word - FAMILY_ADDRESS)
        with p.If(offset < 0):
            p.set(replies, w.registers[address])
        with p.Elif((offset < w.record_words) & (selected < w.register("used"))):
            p.set(replies, w.home[offset])
        with p.Else():
            p.set(replies, 0)
    with p.Else():
        p.set(offset, word - WRITE_FLAG - FAMILY_ADDRESS)
        p.set(word, commands)
        with p.If(offset < 0):
            with p.If(word < 0):  # a register is unsigned, so this is above every limit
                p.set(word, w.limits[address])
            p.set(w.registers[address], word.at_most(w.limits[address]))
        with p.Elif(offset < w.record_words):
            w.store(word.at_least(-RECORD_LIMIT).at_most(RECORD_LIMIT - 1))
