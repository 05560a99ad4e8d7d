"""The wearable, simulated: a port to talk to, and a signal for its ADC.

``ModelWearable`` is quick and needs no tools. ``compiled.CompiledWearable`` is the gateware at
its pins. Time passes in both only while the host reads.
"""

from beatwarp.sim.wearable.model import ModelWearable

__all__ = ["ModelWearable"]
