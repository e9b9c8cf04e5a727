"""Progress on a terminal, in a notebook and in a log."""

import io
import sys

import pytest

from katzstore import Store
from katzstore.progress import Progress
from katzstore.store import display
from katzstore.store.display import Display


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Kernel(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture
def clock(monkeypatch):
    """A list whose one item is the time."""
    now = [0.0]
    monkeypatch.setattr(display, "monotonic", lambda: now[0])
    return now


def test_a_log_gets_a_line_now_and_then_and_every_notice(clock):
    lines = []
    show = Display(lines.append)
    for second in range(200):
        clock[0] = second
        show(Progress(f"task {second}", second, 200))
        if second == 7:
            show(Progress("A notice."))
    assert lines == [
        "task 0 (0%, about 3 min left)",
        "task 5 (2%, about 3 min left)",
        "A notice.",
        "task 15 (8%, about 3 min left)",
        "task 35 (18%, about 3 min left)",
        "task 75 (38%, about 2 min left)",
        "task 135 (68%, about 65 s left)",
        "task 195 (98%, about 5 s left)",
    ]


def test_the_time_left_follows_the_measured_pace(clock):
    lines = []
    show = Display(lines.append)
    show(Progress("started", 0, 10))
    clock[0] = 59
    show(Progress("half", 5, 10))
    assert lines[-1] == "half (50%, about 50 s left)"


def test_quick_work_is_one_line_in_a_log(clock, capsys):
    Store(progress=True).refine("5,7", 10)
    shown = capsys.readouterr()
    assert shown.out == ""
    assert len(shown.err.splitlines()) == 1


def test_a_terminal_has_a_bar_for_long_work_only_and_loses_it_at_the_end(clock, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    show = Display()
    show(Progress("quick", 0, 0.1))
    assert sys.stderr.getvalue() == ""

    show(Progress("started", 0, 40))
    clock[0] = 10
    show(Progress("solved", 10, 40))
    show(Progress("A notice."))
    show.close()
    frames = sys.stderr.getvalue().split("\r")
    assert any(" 25%|" in frame and "about 30 s left  solved" in frame for frame in frames)
    assert "A notice.\n" in frames
    assert frames[-2].isspace()


def test_a_notebook_keeps_its_bar(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Kernel())
    store = Store(progress=True)
    store.refine(13, 40)
    store.refine(13)
    shown = sys.stderr.getvalue()
    assert "stored weights again" in shown
    assert shown.split("\r")[-1].startswith("100%|")
    assert shown.endswith("\n")
