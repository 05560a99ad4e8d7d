"""A failure of the system, in one sentence."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def sentence(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return (
            "There is not enough memory: take a part of the recording with --start and --seconds."
        )
    if not isinstance(error, OSError):
        return str(error)
    if error.errno in NO_ROOM:
        place = f" at {error.filename}" if error.filename else ""
        return f"The disk is full{place}: free some space and run again."
    reason = str(error.strerror or error).rstrip(".")
    if error.filename is None:
        return f"The system reports '{reason}': remove the cause and run again."
    cure = "its permissions" if isinstance(error, PermissionError) else "the path"
    return f"Cannot use {error.filename} ({reason}): check {cure}."
