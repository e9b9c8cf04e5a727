"""A hook before each step that changes a store's directory."""

import os
import sqlite3
from contextlib import contextmanager
from pathlib import Path

import pytest

from katzstore.store.disk import waiting


@contextmanager
def before_each_step(hook):
    """Call the hook before each sync, rename, removal and commit, and halfway through each file."""
    busy = False

    def step():
        nonlocal busy
        if not busy:
            busy = True
            try:
                hook()
            finally:
                busy = False

    def hooked(function):
        def call(*arguments, **options):
            step()
            return function(*arguments, **options)

        return call

    def write_bytes(path, data):
        with path.open("wb") as stream:
            stream.write(data[: len(data) // 2])
            stream.flush()
            step()
            stream.write(data[len(data) // 2 :])

    class Connection(waiting.Connection):
        def execute(self, statement, *parameters):
            if statement == "COMMIT":
                step()
            return super().execute(statement, *parameters)

    connect = sqlite3.connect
    with pytest.MonkeyPatch.context() as patch:
        for name in ("fsync", "replace"):
            patch.setattr(os, name, hooked(getattr(os, name)))
        for name in ("mkdir", "rmdir", "unlink"):
            patch.setattr(Path, name, hooked(getattr(Path, name)))
        patch.setattr(Path, "write_bytes", write_bytes)
        patch.setattr(
            sqlite3, "connect", lambda *a, **k: connect(*a, **k | {"factory": Connection})
        )
        yield
