"""The `katzstore` command. The names in `__all__` are public, and the submodules are internal."""

from katzstore.cli.application import main
from katzstore.cli.display.plots import plot

__all__ = ["main", "plot"]
