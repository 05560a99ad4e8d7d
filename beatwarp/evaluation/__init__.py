"""Beat-by-beat scoring against reference annotations, after ANSI/AAMI EC57."""

from beatwarp.evaluation.mitdb import DS1, DS2, PACED
from beatwarp.evaluation.reference import Reference, read_reference
from beatwarp.evaluation.scoring import Score, score, true_classes

__all__ = ["DS1", "DS2", "PACED", "Reference", "Score", "read_reference", "score", "true_classes"]
