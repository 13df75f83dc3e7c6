"""Shows what a conversion decided, such as how it mapped the columns."""

import logging
import sys
from contextlib import suppress

_LOGGER = logging.getLogger("chronoshard")


def is_silenced() -> bool:
    """A level above INFO on this very logger is the user's request for silence. The root's default level is not."""
    return _LOGGER.level > logging.INFO


def show_note(text: str) -> None:
    """Logs `text`, or prints it where the log would lose it: a misread table must not go unseen."""
    if is_silenced():
        return
    if _LOGGER.isEnabledFor(logging.INFO) and _LOGGER.hasHandlers():
        _LOGGER.info(text)
    else:
        write_to_stderr(text + "\n")


def write_to_stderr(text: str) -> None:
    """A standard error that is missing, closed or broken is no reason to stop a conversion."""
    if sys.stderr is None:
        return
    with suppress(OSError, ValueError):
        sys.stderr.write(text)
        sys.stderr.flush()
