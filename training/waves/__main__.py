"""Trains the networks of beatwarp.waves.marker on the tuning halves, and stores them.

    python -m training.waves

Each network leaves out another quarter of the records, on which a design can be judged.
"""

from collections.abc import Sequence

import numpy as np

from beatwarp.waves import marker
from beatwarp.waves.marker import CHANNELS, DILATIONS, FOLD, Network, Singles
from beatwarp.waves.windows import LENGTH, MARKS, Floats
from benchmarks._waves import names
from training.cards import publish
from training.waves.examples import STEPS, Example, distorted, examples_of

NETWORKS, STEPS_OF_TRAINING = 2, 5000
WIDTH = 32
BATCH = 16
FRESH, POOL = 8, 2000  # distorting is as dear as learning, so an example is used about twice
BLUR_STEPS = np.array([2.0, 1.5, 2.0, 1.0, 1.5, 3.5, 2.0, 2.5])  # of each mark's target
IMPORTANCE = np.array([0.4, 0.4, 0.4, 1.5, 0.8, 0.4, 0.7, 2.0], np.float32)

Patient = list[list[Example]]


def targets(marks: Floats) -> Singles:
    """As ``marker.chances`` should be; all zero for a mark that teaches nothing."""
    away = np.abs(STEPS[:, None] - marks[:, None]) / BLUR_STEPS
    bumps = np.exp(-0.5 * away**2, where=away < 5, out=np.zeros(away.shape))
    bumps = np.concatenate([bumps, np.isinf(marks)[:, None]], 1)
    return (bumps / np.maximum(bumps.sum(1, keepdims=True), 1e-9)).astype(np.float32)


def gradients(network: Network, inputs: Singles, wanted: Singles) -> list[Singles]:
    """Of the mean cross-entropy, each mark weighted by its importance."""
    trace: list[Singles] = []
    chance = marker.chances(network, inputs, trace)
    error = (chance * wanted.sum(1, keepdims=True) - wanted)[:, :-1] * IMPORTANCE / len(inputs)
    error[np.abs(error) < 1e-12] = 0  # subnormal numbers are slow
    error = error.reshape(len(inputs), LENGTH // FOLD, -1)
    found: list[Singles] = []
    layers = list(zip(network, trace, (1, *DILATIONS, 1), strict=True))
    for depth, (weights, seen, dilation) in reversed(list(enumerate(layers))):
        flat = error.reshape(-1, error.shape[2])
        found.insert(0, seen.reshape(len(flat), -1).T @ flat)
        if depth:
            width = len(weights) // 3
            early, here, late = (
                (flat @ tap.T.copy()).reshape(len(inputs), -1, width)
                for tap in np.split(weights[:-1], 3)
            )
            here[:, :-dilation] += early[:, dilation:]
            here[:, dilation:] += late[:, :-dilation]
            here *= seen[:, :, width : 2 * width] > 0
            error = here if depth == len(layers) - 1 else error + here
    return found


def untrained(random: np.random.Generator) -> list[Singles]:
    widths = [CHANNELS * FOLD, *[WIDTH] * (len(DILATIONS) + 1), len(MARKS) * FOLD]
    return [
        random.normal(0, 0.3 / np.sqrt(into), (3 * into + 1, out)).astype(np.float32)
        for into, out in zip(widths, widths[1:], strict=False)  # noqa: RUF007
    ]


def train(patients: Sequence[Patient], steps: int, seed: int) -> Network:
    """Adam with weight decay and a cosine schedule."""
    random = np.random.default_rng(seed)

    def draw() -> Example:
        while True:
            patient = patients[int(random.integers(len(patients)))]
            lead = patient[0 if random.random() < 0.25 else random.integers(len(patient))]
            if lead:
                return lead[random.integers(len(lead))]

    network = untrained(random)
    moments = [(np.zeros_like(weights), np.zeros_like(weights)) for weights in network]
    pool: list[Example] = []
    for step in range(1, steps + 1):
        pool += [distorted(draw(), draw(), random) for _ in range(FRESH)]
        del pool[:-POOL]
        batch = [pool[at] for at in random.integers(len(pool), size=BATCH)]
        shapes, marks, rr_ms = map(np.array, zip(*(vars(e).values() for e in batch), strict=True))
        slopes = gradients(network, marker.describe(shapes, rr_ms), targets(marks))
        rate = float(0.004 * min(step / 200, 1) * (1 + np.cos(np.pi * step / steps)) / 2)
        for weights, slope, (mean, square) in zip(network, slopes, moments, strict=True):
            mean += 0.1 * (slope - mean)
            square += max(0.01, 1 / step) * (slope * slope - square)
            weights -= rate * (mean / (np.sqrt(square) + 1e-8) + 0.05 * weights)
    return network


def save(networks: Sequence[Network]) -> None:
    publish(
        "marker",
        {f"{n}.{at}": x for n, network in enumerate(networks) for at, x in enumerate(network)},
        purpose="Marks the waves of a template.",
        data="The tuning halves of the QT Database (Laguna, Mark, Goldberg and Moody 1997) and of "
        "LUDB (Kalyakulina et al. 2020).",
        command="python -m training.waves",
        scores="`python -m benchmarks.waves` scores the held-out halves. docs/waves.md has them.",
    )


def main() -> None:
    random = np.random.default_rng(0)
    patients = [
        examples_of(database, name, random)
        for database in ("qtdb", "ludb")
        for name in names(database, "tuning")
    ]
    networks = [
        train([p for at, p in enumerate(patients) if at % 4 != seed], STEPS_OF_TRAINING, seed)
        for seed in range(NETWORKS)
    ]
    save(networks)


if __name__ == "__main__":
    main()
