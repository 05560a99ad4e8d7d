"""What the findings share: the table of beats, and the ways to work through them."""

from beatwarp.beats.analysis import Analysis as Analysis
from beatwarp.beats.table import LETTERS as LETTERS, Beats as Beats

__all__: list[str] = []
