"""Progress on standard error: a bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from katzstore.cli.display.output import remark
from katzstore.cli.display.wrapping import wrapped
from katzstore.progress import Listener, Progress, listening

if TYPE_CHECKING:
    from rich.live import Live

# Shorter work is over before a bar could be read.
_BAR_SECONDS = 1.0


def duration(seconds: float) -> str:
    """A rough time for people.

    >>> duration(0.2), duration(200), duration(9000)
    ('1 s', '3 min', '2.5 h')
    """
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    return f"{round(seconds / 60)} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Display:
    def __init__(self, stack: ExitStack) -> None:
        self.stack = stack
        self.live: Live | None = None
        self.message = ""
        self.started = self.ends = time.monotonic()

    def _bar(self) -> object:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        now, span = time.monotonic(), max(self.ends - self.started, 1e-3)
        left = f"about {duration(self.ends - now)} left" if now < self.ends else "finishing a task"
        line = Table.grid(padding=(0, 2))
        line.add_row(
            ProgressBar(1, min(0.99, (now - self.started) / span), 20),
            Text(left, no_wrap=True),
            Text(self.message, no_wrap=True),
        )
        return line

    def __call__(self, progress: Progress) -> None:
        if not progress.total:
            if self.live:
                self.live.console.out(wrapped(progress.message), highlight=False)
            else:
                remark(progress.message)
            return
        now = time.monotonic()
        if not progress.done:
            self.started = now
        # The model's estimate gives way to the measured pace as work gets done.
        prior = progress.total / 10
        pace = (now - self.started + prior) / (progress.done + prior)
        self.message, self.ends = progress.message, now + pace * (progress.total - progress.done)
        if not sys.stderr.isatty():
            left = self.ends - now
            note = f" ({progress.done / progress.total:.0%}, about {duration(left)} left)"
            remark(progress.message + note * (left >= 1))
        elif self.live is None and progress.total >= _BAR_SECONDS:
            from rich.console import Console
            from rich.live import Live

            live = Live(console=Console(stderr=True), get_renderable=self._bar, transient=True)  # type: ignore[arg-type]
            self.live = self.stack.enter_context(live)


@contextmanager
def display() -> Iterator[Listener]:
    with ExitStack() as stack:
        listen = _Display(stack)
        stack.enter_context(listening(listen))
        yield listen
