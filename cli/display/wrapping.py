"""Former names."""

from katzstore.cli.display.streams import WIDTH

__all__ = ["WIDTH"]
