"""A port that damages bytes in both directions."""

import random
from collections import Counter


class NoisyLine:
    """Drops, flips and inserts bytes. A burst of faults starts at a byte with ``chance``."""

    def __init__(self, port, chance):
        self.port, self.chance, self.faults = port, chance, Counter()
        self._random = random.Random(0)

    @property
    def seconds(self):
        return self.port.seconds

    def write(self, data):
        self.port.write(self._damaged(data))

    def read(self, seconds):
        return self._damaged(self.port.read(seconds))

    def _damaged(self, data):
        rng, result, burst = self._random, bytearray(), 0
        for byte in data:
            if rng.random() < self.chance:
                burst = rng.randint(1, 8)
            if not burst or rng.random() < 0.3:
                result.append(byte)
                continue
            burst -= 1
            kind = rng.choice(["drop", "flip", "insert"])
            self.faults[kind] += 1
            if kind == "flip":
                result.append(byte ^ rng.choice([1 << rng.randrange(8), rng.randint(1, 255)]))
            elif kind == "insert":
                result += bytes([rng.choice([0, 0xFF, rng.getrandbits(8)]), byte])
        return bytes(result)
