"""The second look: with the whole recording known, finds the beats again and settles each label."""

from beatwarp.second_look.labels_file import load_labels
from beatwarp.second_look.settle import (
    Verdict as Verdict,
    examples_of as examples_of,
    second_look as second_look,
)
from beatwarp.second_look.user_labels import FamilyLabels as FamilyLabels

__all__ = ["load_labels"]
