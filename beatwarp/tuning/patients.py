"""Which records come from one person."""

from collections.abc import Sequence

from beatwarp.errors import BeatwarpError
from beatwarp.evaluation import mitdb


def group_by_patient(names: Sequence[str], same: Sequence[str]) -> list[list[str]]:
    """Each record is a patient of its own, but for the lists with commas in ``same``."""
    lists = [[name.strip() for name in text.split(",")] for text in same]
    for name in (name for listed in lists for name in listed if name not in names):
        raise BeatwarpError(
            f"--same-patient names {name!r}, which is not among the records: "
            f"give names such as {names[0]}, with commas between."
        )
    groups = [[name] for name in names]
    for listed in (*lists, mitdb.SAME_PATIENT):
        joined = [name for group in groups if set(group) & set(listed) for name in group]
        groups = [group for group in groups if group[0] not in joined] + [joined]
        groups = [group for group in groups if group]
    return groups
