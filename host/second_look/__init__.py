"""The second look: with the whole recording known, merges families and settles each label."""

from .labels_file import FamilyLabels, load_labels
from .settle import Verdict, second_look

__all__ = ["FamilyLabels", "Verdict", "load_labels", "second_look"]
