"""What Yosys does not infer on the iCE40UP5K, for the hooks in ``hw``."""

from typing import Any

from amaranth import Cat, ClockSignal, Const, Instance, Module, Signal

SYNTHESIS_OPTIONS = "-dsp"
SKIP_BYPASS = "proc; memory_collect; setparam -set RD_COLLISION_X_MASK 1'b1 a:no_rw_check"
"""Yosys heeds ``no_rw_check`` only on ports that it makes synchronous. This does the rest."""
HIDE_DSPS = (
    "read_verilog -lib -D ICE40_HX +/ice40/cells_sim.v; copy SB_MAC16 placed_dsp; "
    "chtype -map SB_MAC16 placed_dsp"
)
"""``-dsp`` takes each SB_MAC16 for a bare 16 × 16 product of its own, and resets its modes."""
SHOW_DSPS = "chtype -map placed_dsp SB_MAC16"


class Ice40Cells:
    """A part of a platform."""

    ram_standby: Any = 0
    """Keeps the single-port RAMs' contents at a lower leakage. It must fall before their clock."""

    def single_port_ram(self, ram: Any) -> Instance:
        if ram.depth > 1 << 14:
            raise ValueError(f"A RAM of {ram.depth} words does not fit the UP5K's 16,384.")
        return Instance(
            "SB_SPRAM256KA",
            i_CLOCK=ClockSignal(),
            i_CHIPSELECT=ram.enable,
            i_WREN=ram.write,
            i_MASKWREN=Const(0b1111, 4),
            i_ADDRESS=Cat(ram.address, Const(0, 14 - len(ram.address))),
            i_DATAIN=ram.write_data,
            i_STANDBY=self.ram_standby,
            i_SLEEP=0,
            i_POWEROFF=1,  # active low
            o_DATAOUT=ram.read_data,
        )

    def cost_pair(self, pair: Any) -> Module:
        """One DSP block as two 8 × 8 multipliers, each with its adder and output register."""
        m = Module()
        values, results = Cat(pair.differences), Signal(32)
        penalty = Cat(pair.penalty, Const(0, 16 - len(pair.penalty)))
        controls = [f"{port}HOLD" for port in "ABCD"] + ["CI", "ACCUMCI", "SIGNEXTIN"]
        parameters = {"p_MODE_8x8": 1, "p_A_SIGNED": 1, "p_B_SIGNED": 1}
        for half in ("TOP", "BOT"):
            controls += [f"{name}{half}" for name in ("IRST", "ORST", "OLOAD", "ADDSUB")]
            parameters |= {
                f"p_{half}ADDSUB_LOWERINPUT": Const(1, 2),  # the 8 × 8 product
                f"p_{half}ADDSUB_UPPERINPUT": 1,  # port C or D
                f"p_{half}ADDSUB_CARRYSELECT": Const(0, 2),
                f"p_{half}OUTPUT_SELECT": Const(1, 2),  # the registered sum
            }
        m.submodules.dsp = Instance(
            "SB_MAC16",
            **parameters,
            **{f"i_{name}": 0 for name in controls},
            i_CLK=ClockSignal(),
            i_CE=1,
            i_OHOLDBOT=~pair.enables[0],
            i_OHOLDTOP=~pair.enables[1],
            i_A=values,
            i_B=values,
            i_C=penalty,
            i_D=penalty,
            o_O=results,
        )
        m.d.comb += [pair.costs[0].eq(results[:16]), pair.costs[1].eq(results[16:])]
        return m

    def lesser(self, lesser: Any) -> Module:
        """One logic cell a bit: its carry compares, and its LUT chooses, on the same inputs."""
        m = Module()
        table = 0
        for index in range(16):
            take_new, new, inverse_old = (index >> bit & 1 for bit in range(3))
            table |= ((new if take_new else 1 - inverse_old) ^ lesser.invert) << index
        carry = Const(0)
        for new, old, chosen in zip(lesser.new, lesser.inverse_old, lesser.chosen, strict=True):
            # The table ignores I3, but nextpnr pairs a LUT with the carry that enters there.
            inputs = {"i_I0": lesser.take_new, "i_I1": new, "i_I2": old, "i_I3": carry}
            m.submodules += Instance("SB_LUT4", p_LUT_INIT=Const(table, 16), **inputs, o_O=chosen)
            carry_in, carry = carry, Signal()
            m.submodules += Instance("SB_CARRY", i_I0=new, i_I1=old, i_CI=carry_in, o_CO=carry)
        m.d.comb += lesser.new_exceeds.eq(carry)
        return m
