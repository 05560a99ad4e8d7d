"""What benchmarks and training share: the data folder and its split, timing and tables."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("BEATWARP_DATA") or ROOT.parent / "shared" / "data")


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of a few runs, after one to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def table_lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Markdown, as the manual has it."""
    yield "| " + " | ".join(header) + " |\n|" + "---|" * len(header)
    for row in rows:
        yield "| " + " | ".join(str(cell) for cell in row) + " |"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for line in table_lines(header, rows):
        print(line, flush=True)
    print()


def strip_classes(*, scored: bool) -> dict[str, str]:
    """The experts' class of each hand-held strip that only scores, or of each that may train."""
    lines = (DATA / "challenge-2017" / "REFERENCE.csv").read_text().split()
    pairs = (line.split(",") for line in lines)
    return {name: rhythm for name, rhythm in pairs if (name >= "A02401") == scored}
