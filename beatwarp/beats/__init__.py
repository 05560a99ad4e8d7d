"""What the findings share: the table of beats, and the ways to work through them."""

from beatwarp.beats.analysis import Analysis as Analysis
from beatwarp.beats.rhythms import Rhythms as Rhythms
from beatwarp.beats.table import LETTERS as LETTERS, Beats as Beats, label_numbers as label_numbers

__all__: list[str] = []
