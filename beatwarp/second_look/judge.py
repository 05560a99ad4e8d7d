"""The judge: a network over each beat's picture, and then over the row of beats."""

from collections.abc import Callable

from beatwarp.second_look.evidence import Stretch
from beatwarp.second_look.groups import pooled
from beatwarp.second_look.layers import Floats, Layer, Tensor, folded, refined, relu

V, S, NOISE = range(3)
"""The columns of scores: the log odds that a beat is V, that it is S, and that it is no beat."""
_WIDTH = 48
_SURE = 8


def network(
    layer: Layer, pictures: Tensor, facts: Tensor, pool: Callable[[Tensor], Tensor]
) -> Tensor:
    """``facts`` is (rows, beats, facts), and ``pool`` gives each beat the mean of its group.

    A fourth score, for fibrillation, serves only to teach it where not to look for S.
    """
    x = pictures.reshape(-1, *pictures.shape[2:])
    x = relu(layer("strokes", folded(x, 2), 16, 5))
    x = relu(layer("waves", folded(x, 2), 32, 3))
    x = relu(layer("segments", folded(x, 2), 32))
    x = layer("beat", x.reshape(*facts.shape[:2], -1), _WIDTH) + layer("facts", facts, _WIDTH)
    x = refined(layer, "neighbours", x, 1, 1)
    x = x + layer("group", pool(relu(x)), _WIDTH)
    x = refined(layer, "rhythm", x, 2, 4, 8, 16, 1)
    return layer("answer", relu(x), 4)


def scores(stretch: Stretch, layer: Layer) -> Floats:
    def pool(x: Floats) -> Floats:
        return pooled(x[0], stretch.groups)[None]

    found = network(layer, stretch.pictures[None], stretch.facts[None], pool)[0, :, : NOISE + 1]
    found[stretch.is_p_wave, NOISE] = _SURE
    return found
