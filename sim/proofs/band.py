"""The band stays within its limits."""

from amaranth import Cat, Mux

from beatwarp.hw.band import Band
from beatwarp.model.contract.config import Config
from beatwarp.sim.proofs.bench import Bench
from beatwarp.sim.proofs.streams import source_rules


def band_limits(config: Config) -> Bench:
    b = Bench(band := Band(config))
    b.undefined = ["stored"]
    radii, limits = band.radii, Cat(band.w_min, band.w_max)
    b.assume(limits == b.past(limits), when=~band.entropies.ready)

    widest = Mux(band.w_max > band.w_min, band.w_max, band.w_min)
    b.holds((band.w_min <= radii.payload) & (radii.payload <= widest), when=radii.valid)
    source_rules(b, radii.valid, radii.ready, radii.payload)
    # For the induction, since a stall may last longer than any depth.
    flowing = b.inner("stages").any()
    b.holds(~band.entropies.ready & (b.inner("span") == widest - band.w_min), when=flowing)

    jumps = b.past(radii.valid & (radii.payload == band.w_min)) & (radii.payload > band.w_min + 1)
    b.cover(radii.valid & jumps)
    return b
