"""A progress bar for a notebook or a prompt. It is text, and so needs no widgets."""

import sys
from typing import TYPE_CHECKING, Any

from katzstore.progress import Progress

if TYPE_CHECKING:
    from tqdm import tqdm


class Bar:
    """A listener with one bar for each round."""

    def __init__(self) -> None:
        self._bar: tqdm[Any] | None = None

    def __call__(self, progress: Progress) -> None:
        from tqdm import tqdm

        if not progress.total:
            tqdm.write(progress.message, sys.stderr)
            return
        if self._bar is None or not progress.done:
            self.close()
            form = "{percentage:3.0f}%|{bar:20}| {elapsed}<{remaining} {desc}"
            self._bar = tqdm(desc=progress.message, total=1, bar_format=form, file=sys.stderr)
        self._bar.n = min(1, progress.done / progress.total)
        self._bar.set_description_str(progress.message)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
