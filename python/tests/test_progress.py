"""The progress of a long conversion: on a terminal, in a notebook, and nowhere else."""

import io
import logging
import os
import pty
import re
import sys
import termios
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stderr, suppress
from types import SimpleNamespace

import pytest

import chronoshard
from chronoshard import _progress

STEPS = ["reading", "sorting", "indexing"]
NOTE = "time = `ts`"


@pytest.fixture(autouse=True)
def every_conversion_is_long(monkeypatch):
    """Draws at every event, so that no test depends on the clock."""
    monkeypatch.setattr(_progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(_progress, "REDRAW_SECONDS", 0)


@pytest.fixture
def convert(converted):
    def convert(last_row="3,1,7\n"):
        return converted("from,to,ts\n" + "1,2,5\n2,3,6\n" * 1000 + last_row, watermark="auto")

    return convert


def read_until_closed(descriptor):
    output = b""
    # Linux reports the end of a terminal's output as an error.
    with open(descriptor, "rb", buffering=0) as stream, suppress(OSError):
        while chunk := stream.read(4096):
            output += chunk
    return output.decode()


@contextmanager
def stderr_on_a_terminal(columns=200):
    """Afterwards `output` is everything that the terminal was sent."""
    controller, device = pty.openpty()
    termios.tcsetwinsize(device, (24, columns))
    terminal = SimpleNamespace()
    with ThreadPoolExecutor(1) as pool:
        output = pool.submit(read_until_closed, controller)
        with open(device, "w") as stream, redirect_stderr(stream):
            yield terminal
        terminal.output = output.result()


def left_on_screen(output):
    """The lines that remain once each carriage return has had its effect."""
    lines = []
    for written in output.split("\n"):
        line = ""
        for overwrite in written.split("\r"):
            line = overwrite + line[len(overwrite) :]
        lines.append(line.rstrip())
    return lines


def finished_steps(text):
    return list(dict.fromkeys(re.findall(r"(\w+) +\[#{30}\] 100%", text)))


class Notebook:
    """Stands in for `IPython.display`. `outputs` holds every state that each output of the cell has had."""

    def __init__(self):
        self.outputs = []
        self.threads = set()

    def display(self, content, *, raw, display_id):
        assert raw and display_id
        states = [content]
        self.outputs.append(states)

        def update(content, *, raw):
            assert raw
            self.threads.add(threading.current_thread())
            states.append(content)

        return SimpleNamespace(update=update)


def pretend_ipython(monkeypatch, shell):
    notebook = Notebook()
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", notebook)
    return notebook


@pytest.fixture
def notebook(monkeypatch):
    return pretend_ipython(monkeypatch, SimpleNamespace(kernel=object()))


def test_a_terminal_shows_each_step_and_keeps_only_the_notes(convert):
    with redirect_stderr(io.StringIO()) as notes:
        convert()
    with stderr_on_a_terminal() as terminal:
        convert()
    assert finished_steps(terminal.output) == STEPS
    assert NOTE in notes.getvalue()
    assert left_on_screen(terminal.output) == notes.getvalue().replace("input0", "input1").split("\n")


def test_a_note_does_not_run_into_the_bar():
    with stderr_on_a_terminal() as terminal:
        reporter = _progress.Reporter()
        reporter.begin("reading", 10)
        reporter.note("a note")
        reporter.advance(5)
    note, bar = left_on_screen(terminal.output)
    assert note == "a note"
    assert bar.startswith("reading   [###############               ]  50%")


def test_the_bar_fits_a_narrow_terminal(convert):
    with stderr_on_a_terminal(columns=20) as terminal:
        convert()
    bars = terminal.output.split("\n")[-1].split("\r")
    assert max(len(bar) for bar in bars) == 19


def test_an_error_erases_the_bar(convert):
    with stderr_on_a_terminal() as terminal, pytest.raises(chronoshard.InputError):
        convert(last_row="3,1,soon\n")
    assert "reading   [" in terminal.output
    assert left_on_screen(terminal.output)[-1] == ""


def test_a_short_conversion_shows_no_bar(convert, monkeypatch):
    monkeypatch.setattr(_progress, "QUIET_SECONDS", float("inf"))
    with stderr_on_a_terminal() as terminal:
        convert()
    assert NOTE in terminal.output
    assert "%" not in terminal.output


def test_a_notebook_has_one_output_that_ends_empty(convert, notebook):
    convert()
    (states,) = notebook.outputs
    assert finished_steps("\n".join(state["text/plain"] for state in states)) == STEPS
    assert 'sorting <progress max="100" value="100"></progress> 100%' in [state["text/html"] for state in states]
    assert states[-1] == {"text/plain": "", "text/html": ""}
    assert notebook.threads == {threading.current_thread()}


def test_an_interrupt_while_drawing_stops_the_conversion(tmp_path, monkeypatch):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    interrupted = threading.Event()

    def refresh(_reporter):
        interrupted.set()
        raise KeyboardInterrupt

    def feed():
        with suppress(BrokenPipeError), pipe.open("w") as stream:
            interrupted.wait()
            stream.write("src,dst\n" + "1,2\n" * 500_000)

    monkeypatch.setattr(_progress.Reporter, "refresh", refresh)
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        pool.submit(feed)
        chronoshard.convert(pipe, tmp_path / "graph")
    assert list(tmp_path.iterdir()) == [pipe]


@pytest.mark.parametrize("shell", [None, SimpleNamespace()], ids=["only imported", "no kernel"])
def test_a_log_file_gets_no_bar_even_with_ipython(convert, monkeypatch, capfd, shell):
    notebook = pretend_ipython(monkeypatch, shell)
    convert()
    errors = capfd.readouterr().err
    assert NOTE in errors
    assert "\r" not in errors
    assert notebook.outputs == []


def test_a_silenced_logger_hides_the_bar_on_a_terminal(convert, caplog):
    with stderr_on_a_terminal() as terminal, caplog.at_level(logging.WARNING, "chronoshard"):
        convert()
    assert terminal.output == ""


def test_a_silenced_logger_hides_the_bar_in_a_notebook(convert, notebook, caplog):
    with caplog.at_level(logging.WARNING, "chronoshard"):
        convert()
    assert notebook.outputs == []


def test_a_closed_or_missing_stderr_stops_nothing(convert):
    closed = io.StringIO()
    closed.close()
    for stream in (closed, None):
        with redirect_stderr(stream):
            assert convert().edge_count() == 2001


@pytest.mark.parametrize(
    ("done", "total", "status"),
    [(0, 0, "  0%"), (0, 8, "  0%"), (2, 8, " 25%  1:30 left"), (8, 8, "100%"), (9, 8, "100%")],
)
def test_the_time_left_follows_the_rate_so_far(done, total, status):
    step = _progress.StepProgress(label="reading", total=total, done=done, started_at=100)
    assert step.status(now=130) == status
