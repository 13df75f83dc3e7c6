"""Shows what a conversion decided, such as how it mapped the columns."""

import logging
import sys

_LOGGER = logging.getLogger("chronoshard")


def show(text: str) -> None:
    """Logs `text`, or prints it where the log would lose it: a misread table must not go unseen.

    A level above INFO on this very logger is the user's request for silence.
    """
    if _LOGGER.level > logging.INFO or (_LOGGER.isEnabledFor(logging.INFO) and _LOGGER.hasHandlers()):
        _LOGGER.info(text)
    elif sys.stderr:
        print(text, file=sys.stderr)
