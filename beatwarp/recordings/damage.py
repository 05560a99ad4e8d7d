"""What a user hears of a damaged file."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from beatwarp.errors import BeatwarpError


def damaged(name: str) -> BeatwarpError:
    return BeatwarpError(f"{name} is cut off or damaged: copy or export it again.")


@contextmanager
def parsing_with(library: str, name: str) -> Iterator[None]:
    """Turns whatever a library raises over a file into one sentence.

    Its own errors, warnings and log stay unseen, because they quote headers that name people.
    """
    log = logging.getLogger(library)
    was_disabled, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BeatwarpError, ImportError):
        raise
    except Exception as error:
        if RecursionError in (type(error), type(error.__context__)):
            raise BeatwarpError(f"{name} is nested too deeply: export the ECG alone.") from None
        raise damaged(name) from None
    finally:
        log.disabled = was_disabled
