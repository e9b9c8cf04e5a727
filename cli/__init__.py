"""The `katzstore` command. The names in `__all__` are public, and the submodules are internal."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, SupportsIndex

from katzstore.cli.application import main
from katzstore.store import Store
from katzstore.store.draw import plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["main", "plot"]


def plot(
    store: Store,
    p: SupportsIndex,
    file: str | os.PathLike[str] | None = None,
    *,
    kind: str = "points",
    i_max: SupportsIndex | None = None,
) -> "Figure":
    """The same as `store.plot(p, file, kind=kind, i_max=i_max)`."""
    return plots.plot(
        store.path, int(p), None if file is None else Path(file), kind=kind, i_max=i_max
    )
