"""Shows how far a long conversion has got, on a terminal or in a notebook.

The native module makes a `Reporter` for each piece of long work, and calls it from the caller's thread.
"""

import os
import sys
import time
from dataclasses import dataclass
from typing import Any, Protocol

from ._notes import is_silenced, show_note, write_to_stderr

#: Work that ends sooner shows no bar.
QUIET_SECONDS = 0.5
#: The least time between two drawings.
REDRAW_SECONDS = 0.1

_BAR_CELLS = 30
_DEFAULT_COLUMNS = 80


@dataclass(kw_only=True)
class StepProgress:
    """One step of a conversion. `done` and `total` are in the step's own unit, and `total` is an estimate."""

    label: str
    total: int
    started_at: float
    done: int = 0

    @property
    def percent(self) -> int:
        if self.total == 0:
            return 0
        return min(100, 100 * self.done // self.total)

    def status(self, now: float) -> str:
        """The share that is done, and the time that the rest will take at the rate so far."""
        status = f"{self.percent:3}%"
        if 0 < self.done < self.total:
            seconds_left = (now - self.started_at) * (self.total - self.done) / self.done
            minutes, seconds = divmod(round(seconds_left), 60)
            status += f"  {minutes}:{seconds:02} left"
        return status

    def as_text(self, now: float) -> str:
        filled = "#" * (self.percent * _BAR_CELLS // 100)
        return f"{self.label:9} [{filled:{_BAR_CELLS}}] {self.status(now)}"


class Bar(Protocol):
    def draw(self, step: StepProgress, now: float) -> None: ...

    def erase(self) -> None:
        """Leaves nothing to be seen. The bar may be drawn again."""


class TerminalBar:
    """One line of standard error, overwritten in place. It uses no escape codes, so any terminal will do."""

    def __init__(self) -> None:
        self._drawn_width = 0

    def draw(self, step: StepProgress, now: float) -> None:
        # A line that reached the last column would wrap, and a carriage return could not get back to it.
        line = step.as_text(now).ljust(self._drawn_width)[: _terminal_columns() - 1]
        self._drawn_width = len(line)
        write_to_stderr("\r" + line)

    def erase(self) -> None:
        if self._drawn_width:
            write_to_stderr("\r" + " " * self._drawn_width + "\r")
            self._drawn_width = 0


class NotebookBar:
    """One output of the running cell, updated in place. It needs no widgets."""

    def __init__(self) -> None:
        self._output: Any = None

    def draw(self, step: StepProgress, now: float) -> None:
        from IPython.display import display

        html = f'{step.label} <progress max="100" value="{step.percent}"></progress> {step.status(now)}'
        content = {"text/plain": step.as_text(now), "text/html": html}
        if self._output is None:
            self._output = display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)

    def erase(self) -> None:
        if self._output is not None:
            self._output.update({"text/plain": "", "text/html": ""}, raw=True)


class Reporter:
    """Hears what the converter's `Observer` hears, and shows it."""

    def __init__(self) -> None:
        self._bar = _choose_bar()
        self._step: StepProgress | None = None
        self._next_drawing_at = time.monotonic() + QUIET_SECONDS

    def note(self, text: str) -> None:
        self._erase()
        show_note(text)

    def begin(self, label: str, total: int) -> None:
        self._step = StepProgress(label=label, total=total, started_at=time.monotonic())
        self.refresh()

    def advance(self, amount: int) -> None:
        if self._step is not None:
            self._step.done += amount
            self.refresh()

    def refresh(self) -> None:
        """Draws the bar if that is due."""
        now = time.monotonic()
        if self._bar is None or self._step is None or now < self._next_drawing_at:
            return
        self._bar.draw(self._step, now)
        self._next_drawing_at = now + REDRAW_SECONDS

    def close(self) -> None:
        """The work has ended, well or not."""
        self._erase()

    def _erase(self) -> None:
        if self._bar is not None:
            self._bar.erase()


def _choose_bar() -> Bar | None:
    if is_silenced():
        return None
    if _in_notebook():
        return NotebookBar()
    if _stderr_is_terminal():
        return TerminalBar()
    return None


def _in_notebook() -> bool:
    """A notebook has imported IPython already, and its shell has a kernel, which that of a terminal has not."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and getattr(ipython.get_ipython(), "kernel", None) is not None


def _stderr_is_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, OSError, ValueError):
        return False


def _terminal_columns() -> int:
    try:
        columns = os.get_terminal_size(sys.stderr.fileno()).columns
    except (AttributeError, OSError, ValueError):
        return _DEFAULT_COLUMNS
    # A terminal that was never given a size reports zero.
    return columns or _DEFAULT_COLUMNS
