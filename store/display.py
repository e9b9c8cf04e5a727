"""Progress on standard error, for the command line and for notebooks alike.

A terminal or a notebook gets a bar. It is text, and so needs no widgets. A log gets a line now and
then.
"""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import TYPE_CHECKING, Any

from katzstore.progress import Progress

if TYPE_CHECKING:
    from tqdm import tqdm

# Shorter work is over before a bar could be read.
_BAR_SECONDS = 1.0
_BAR_FORMAT = "{percentage:3.0f}%|{bar:20}| {desc}"
_USUAL_SIZE = os.terminal_size((80, 24))
# The pause between the lines of a log doubles from the first to the longest, in seconds.
_FIRST_PAUSE = 5.0
_LONGEST_PAUSE = 60.0
# The estimate of a round counts for as much as the measured pace of this fraction of it.
_WEIGHT_OF_ESTIMATE = 0.1
# A duration changes to the next unit at this many of the last.
_MOST_OF_A_UNIT = 100


def duration(seconds: float) -> str:
    """A rough time for people.

    >>> duration(0.2), duration(200), duration(9000)
    ('1 s', '3 min', '2.5 h')
    """
    if seconds < _MOST_OF_A_UNIT:
        return f"{max(1, round(seconds))} s"
    minutes = seconds / 60
    if minutes < _MOST_OF_A_UNIT:
        return f"{round(minutes)} min"
    return f"{minutes / 60:.1f} h"


def _to_standard_error(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _in_a_notebook() -> bool:
    """A Jupyter kernel's stream is no terminal, but it can redraw a line."""
    return type(sys.stderr).__module__.startswith("ipykernel")


def _terminal_size() -> os.terminal_size:
    """Some terminals claim to have no size, and tqdm would then draw nothing."""
    with suppress(OSError, ValueError):
        size = os.get_terminal_size(sys.stderr.fileno())
        if size.columns and size.lines:
            return size
    return _USUAL_SIZE


def _seconds_left(progress: Progress, elapsed: float) -> float:
    """A weighted mean of the estimated pace and the measured one, times the work left."""
    prior = _WEIGHT_OF_ESTIMATE * progress.total
    pace = (elapsed + prior) / (progress.done + prior)
    return pace * (progress.total - progress.done)


class Display:
    """A listener that shows each round of work. Notices and lines go through `write`."""

    def __init__(self, write: Callable[[str], object] = _to_standard_error) -> None:
        self._write = write
        self._bar: tqdm[Any] | None = None
        self._round_started = monotonic()
        self._next_line_at = monotonic()
        self._pause = _FIRST_PAUSE

    def __call__(self, progress: Progress) -> None:
        if not progress.total:
            self._show_notice(progress.message)
            return
        if not progress.done:
            self._close_bar()
            self._round_started = monotonic()
        elapsed = monotonic() - self._round_started
        left = _seconds_left(progress, elapsed)
        if _in_a_notebook():
            self._show_bar(progress, left)
        elif not sys.stderr.isatty():
            self._show_line(progress, left)
        elif self._bar is not None or elapsed + left >= _BAR_SECONDS:
            self._show_bar(progress, left)

    def _show_notice(self, message: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        self._write(message)
        if self._bar is not None:
            self._bar.refresh()

    def _show_line(self, progress: Progress, left: float) -> None:
        starts_long_round = not progress.done and left >= self._pause
        if monotonic() < self._next_line_at and not starts_long_round:
            return
        line = progress.message
        if left >= 1:
            line += f" ({progress.done / progress.total:.0%}, about {duration(left)} left)"
        self._write(line)
        self._next_line_at = monotonic() + self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)

    def _show_bar(self, progress: Progress, left: float) -> None:
        from tqdm import tqdm

        words = progress.message
        if left >= 1:
            words = f"about {duration(left)} left  {words}"
        if self._bar is None:
            size = _terminal_size()
            # A terminal erases the bar at the end. A notebook keeps it above the results.
            self._bar = tqdm(
                desc=words,
                total=1,
                bar_format=_BAR_FORMAT,
                file=sys.stderr,
                ncols=None if _in_a_notebook() else size.columns - 1,
                nrows=size.lines,
                leave=_in_a_notebook(),
            )
        self._bar.n = min(1, progress.done / progress.total)
        self._bar.set_description_str(words)

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None

    def close(self) -> None:
        """End the display of one command. The next begins afresh."""
        self._close_bar()
        self._next_line_at = monotonic()
        self._pause = _FIRST_PAUSE
