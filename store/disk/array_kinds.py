"""Moved to inventory.py."""

from katzstore.store.disk.inventory import ARRAY_KINDS, GENERATORS, Check

__all__ = ["ARRAY_KINDS", "GENERATORS", "Check"]
