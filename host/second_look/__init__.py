"""The second look: with the whole recording known, merges families and settles each label."""

from .examples import Examples
from .labels_file import FamilyLabels, load_labels
from .settle import Verdict, examples_of, second_look

__all__ = ["Examples", "FamilyLabels", "Verdict", "examples_of", "load_labels", "second_look"]
