"""The rules of a stream, and the ports that keep them."""

from typing import Any

from amaranth import Cat, ClockSignal, DomainRenamer, EnableInserter, ResetSignal, Signal, Value

from beatwarp.hw.core import Core
from beatwarp.hw.crossing import Crossing
from beatwarp.hw.dtw_core import DtwCore
from beatwarp.model.contract.config import Config
from beatwarp.model.contract.settings import Settings
from beatwarp.sim.packing import NEUTRAL
from beatwarp.sim.proofs.bench import Bench


def source_rules(b: Bench, valid: Value, ready: Value, payload: Any) -> None:
    """Nothing is offered just after reset, and an offer stands unchanged until it is taken."""
    stalled = b.past(valid & ~ready)
    b.holds(~valid, when=~b.past(1))
    b.holds(valid & (Value.cast(payload) == b.past(payload)), when=stalled)
    b.cover(stalled & ready)


def core_ports(config: Config) -> Bench:
    """Whatever the programs in the ROMs are."""
    b = Bench(core := Core(config, Settings()))
    b.undefined = ["rom", "undefined"]
    for port in (core.events, core.replies):
        source_rules(b, port.valid, port.ready, port.payload)
        b.holds(~port.valid, when=core.idle)
    return b


def axi_result(config: Config, *, one_query: bool = False) -> Bench:
    """``one_query`` fixes the inputs, so that the long way to a cover needs no search."""
    core = DtwCore(config, NEUTRAL)
    b = Bench(DomainRenamer("core")(core), resets=not one_query)
    b.drive(core.aclk, ClockSignal())
    b.drive(core.aresetn, ~ResetSignal(allow_reset_less=True))
    if one_query:
        b.small_memories = True
        for name in core.signature.members:
            if name.startswith("s_axis") and not name.endswith("tready"):
                b.drive(getattr(core, name), name in ("s_axis_query_tvalid", "s_axis_query_tlast"))
    payload = Cat(core.m_axis_result_tdata, core.m_axis_result_tuser)
    source_rules(b, core.m_axis_result_tvalid, core.m_axis_result_tready, payload)
    return b


def crossing(config: Config) -> Bench:
    """Each word comes out once. Either clock, both or neither may have an edge in a step."""
    dut = Crossing(16, i_domain="giver", o_domain="taker")
    edges = {name: Signal(name=f"{name}_edge") for name in ("giver", "taker")}
    b = Bench(DomainRenamer(dict.fromkeys(edges, "sync"))(EnableInserter(edges)(dut)))
    b.inputs += edges.values()
    enters = edges["giver"] & dut.i.valid & dut.i.ready
    leaves = edges["taker"] & dut.o.valid & dut.o.ready
    inside, word = b.past(enters, when=enters | leaves), b.past(dut.i.payload, when=enters)

    b.holds(~inside, when=dut.i.ready)
    b.holds(inside, when=dut.o.valid)
    b.holds(dut.o.payload == word, when=inside)
    b.holds(dut.o.valid, when=b.past(inside & ~leaves & edges["taker"]))
    b.holds(dut.i.ready, when=b.past(~inside & ~enters & edges["giver"]))
    b.cover(leaves & (b.count(leaves, 1, "left") == 1))
    return b
