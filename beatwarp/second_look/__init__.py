"""The second look: with the whole recording known, merges families and settles each label."""

from beatwarp.second_look.labels_file import FamilyLabels as FamilyLabels, load_labels
from beatwarp.second_look.settle import (
    Verdict as Verdict,
    examples_of as examples_of,
    second_look as second_look,
)

__all__ = ["load_labels"]
