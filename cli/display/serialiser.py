"""Former names."""

from katzstore.cli.display.cells import json_text, keys_of
from katzstore.cli.display.output import show_json

__all__ = ["json_text", "keys_of", "show_json"]
