"""A figure that looks the same whatever the user's settings of matplotlib are."""

import io
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

# matplotlib refuses to be imported if MPLBACKEND names a backend that it cannot find, as it does in
# a command run from a notebook of another environment. We need none, but the caller may want it.
_backend = None
if "matplotlib" not in sys.modules:
    _backend = os.environ.pop("MPLBACKEND", None)
try:
    import matplotlib.style
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure

    from katzstore.store.draw.marks import Caption, caption_axes, caption_figure
finally:
    if _backend is not None:
        os.environ["MPLBACKEND"] = _backend
if _backend:
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend

# Journals ask for TrueType fonts in a PDF.
_STYLE = {"font.family": "serif", "mathtext.fontset": "cm", "pdf.fonttype": 42}
# A figure below this width, in inches, is for one column of a page, and has smaller type.
NARROW = 5
# The default width then fills a notebook's cell.
_NOTEBOOK_DPI = 130


def styled(width: float) -> AbstractContextManager[None]:
    """Our settings on top of matplotlib's defaults. A matplotlibrc may ask for an absent LaTeX."""
    font = {"font.size": 8 if width < NARROW else 9}
    return matplotlib.style.context(["default", _STYLE, font])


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


class StyledFigure(Figure):
    """It keeps its style when it is drawn later, and a notebook shows it without pyplot."""

    def draw(self, renderer: Any) -> None:
        with styled(self.get_figwidth()):
            super().draw(renderer)

    def savefig(self, *file: Any, **options: Any) -> None:
        with styled(self.get_figwidth()), _fonts_embedded_quietly():
            super().savefig(*file, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=_NOTEBOOK_DPI)
        return picture.getvalue()


def drawn(
    draw: Callable[[Any], Caption], inches: tuple[float, float], one_panel: bool
) -> StyledFigure:
    """A new figure. `draw` is given its axes if there is one panel, and else the figure."""
    with styled(inches[0]):
        figure = StyledFigure(inches, layout="constrained")
        caption_figure(figure, draw(figure.subplots() if one_panel else figure))
    return figure


def drawn_on(draw: Callable[[Axes], Caption], axes: Axes) -> Figure:
    """The user's figure, with the picture on these axes of it."""
    caption_axes(axes, draw(axes))
    return axes.figure.figure  # past any subfigure
