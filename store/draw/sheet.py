"""A figure that looks the same whatever the user's settings of matplotlib are."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

# matplotlib refuses to be imported if MPLBACKEND names a backend that it cannot find, as it does in
# a command run from a notebook of another environment. We need none, but the caller may want it.
_backend = None
if "matplotlib" not in sys.modules:
    _backend = os.environ.pop("MPLBACKEND", None)
try:
    import matplotlib.style
    from matplotlib.figure import Figure
finally:
    if _backend is not None:
        os.environ["MPLBACKEND"] = _backend
if _backend:
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend

# Journals ask for TrueType fonts in a PDF.
_STYLE = {"font.size": 9, "font.family": "serif", "mathtext.fontset": "cm", "pdf.fonttype": 42}
# As wide as the text of an article.
_INCHES = (7.0, 4.2)
# That width then fills a notebook's cell.
_NOTEBOOK_DPI = 130


def styled() -> AbstractContextManager[None]:
    """Our settings on top of matplotlib's defaults. A matplotlibrc may ask for an absent LaTeX."""
    return matplotlib.style.context(["default", _STYLE])


@contextmanager
def _fonts_embedded_quietly() -> Iterator[None]:
    """fontTools warns of the dates in matplotlib's own fonts, which no user can mend."""
    logger = logging.getLogger("fontTools")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


class Sheet(Figure):
    """It keeps its style when it is drawn later, and a notebook shows it without pyplot."""

    def draw(self, renderer: Any) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *file: Any, **options: Any) -> None:
        with styled(), _fonts_embedded_quietly():
            super().savefig(*file, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=_NOTEBOOK_DPI)
        return picture.getvalue()


def blank() -> Sheet:
    """An empty figure."""
    return Sheet(_INCHES, layout="constrained")
