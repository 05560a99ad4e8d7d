"""What neighbours in the array hand each other."""

from amaranth.lib import data

from beatwarp.hw import payloads
from beatwarp.model.contract.config import TEMPLATES_IN_FLIGHT, Config


def template_stride(config: Config) -> int:
    """Addresses from one pass's templates to the next: a power of two if that costs no RAM."""
    n, passes = config.beat_samples, config.passes
    round_up = 1 << (n - 1).bit_length()
    return round_up if (round_up * passes - 1) >> (n * passes - 1).bit_length() == 0 else n


def template_words(config: Config) -> int:
    last_pass = (config.passes - 1) * template_stride(config)
    return (last_pass + config.beat_samples) * TEMPLATES_IN_FLIGHT


def row_bits(config: Config) -> int:
    """A PE keeps its previous row by column, modulo two to this power."""
    return min(2 * payloads.radius_max(config) + 1, config.beat_samples).bit_length()


class Token(data.StructLayout):
    """One clock's work, on its way down the chain. Each cell comes twice, once for each template.

    A cell takes five clocks in a PE. Each field is sent for the clock that uses it, so that no
    PE has to delay it.

    Clock 0
        ``address`` of the template's sample, bit 0 choosing the template; ``read``, the column
        to fetch from the previous row; ``origin``, for cell (0, 0).
    Clock 1
        ``sample``, the query's, inverted; ``in_band``, whether the fetched sum exists;
        ``use_up``, whether it is this cell's upper neighbour. Either way it is the diagonal
        neighbour of the next cell.
    Clock 2
        ``use_left``.
    Clock 4
        ``is_cell`` and ``write``, the column to keep the sum at.

    ``reach`` is the last lane in use, where PE k has the lanes 2k and 2k + 1. The token goes no
    further than that lane's PE. With ``load``, that PE stores ``sample`` at ``address``.
    """

    def __init__(self, config: Config) -> None:
        flags = ("in_band", "use_up", "use_left", "origin", "is_cell", "load")
        super().__init__(
            {
                "address": range(template_words(config)),
                "read": row_bits(config),
                "write": row_bits(config),
                "sample": config.sample_bits * config.leads,
                "reach": range(config.lanes),
                **dict.fromkeys(flags, 1),
            }
        )


class Sum(data.StructLayout):
    """A path's cost plus the handicap and one step penalty.

    Once ``far`` is set, ``value`` means nothing.
    """

    def __init__(self, config: Config) -> None:
        super().__init__({"value": config.sum_bits, "far": 1})
