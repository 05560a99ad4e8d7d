"""Puts fitted weights into the package, each with its card."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp import weights
from beatwarp.output import results_folder


def publish(
    name: str,
    arrays: Mapping[str, NDArray[Any]],
    *,
    purpose: str,
    data: str,
    command: str,
    scores: str,
) -> None:
    """Writes ``NAME.npz`` and ``NAME.md``. The texts are Markdown."""
    small = {key: x.astype(np.float16) if x.dtype.kind == "f" else x for key, x in arrays.items()}
    content = io.BytesIO()
    np.savez_compressed(content, allow_pickle=False, version=weights.VERSION, **small)
    count = sum(x.size for x in arrays.values())
    card = [
        f"# {name}.npz",
        f"{purpose} It holds {count:,} numbers.",
        *("## Data", data),
        *("## Command", f"`{command}`"),
        *("## Scores", scores.strip()),
    ]
    with results_folder(weights.FOLDER) as draft:
        (draft / f"{name}.npz").write_bytes(content.getvalue())
        (draft / f"{name}.md").write_text("\n\n".join(card) + "\n", encoding="utf-8")
    weights.load.cache_clear()
