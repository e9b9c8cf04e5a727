"""The `katzstore` command. The names in `__all__` are public, and the submodules are internal."""

import os
from typing import TYPE_CHECKING, SupportsIndex

from katzstore import InputError
from katzstore.cli.application import main
from katzstore.store import Store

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
    """Draw a store's valuations. `Store.plot` does the same, and draws slopes too.

    Args:
        store: The store to draw from.
        p: The prime.
        file: A .png, .svg or .pdf file to save the picture in as well.
        kind: "points", "ratio", "heatmap" or "profile".
        i_max: The last row to draw. By default it is the store's.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: An argument is wrong, or the store has nothing to draw.

    Example:
        >>> import katzstore, katzstore.cli
        >>> store = katzstore.Store()
        >>> store.refine(5).conclusive
        True
        >>> len(katzstore.cli.plot(store, 5, kind="ratio").axes)
        2
    """
    if not isinstance(store, Store):
        raise InputError(f"store must be a Store, and not of the type {type(store).__name__}.")
    return store.plot(p, file, kind=kind, i_max=i_max)
