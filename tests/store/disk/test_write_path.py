"""A fault at each step of the write path in turn."""

import errno
import itertools
import os
import shutil
import sqlite3
from pathlib import Path

import pytest
from support import array_folder, exact, sql, tree
from write_path import before_each_step

from katzstore import ResourceError
from katzstore.store import Store
from katzstore.store.disk import opening


def small(path):
    Store(path).refine(5, 18, until_conclusive=True)


def with_superseded(path):
    small(path)
    Store(path).refine(5, 45, until_conclusive=True)


def with_a_source(path):
    small(path)
    Store("source").refine(7, 20, until_conclusive=True)


def damaged(path):
    small(path)
    (array_folder(Store(path), 5) / "c.0.0.0").write_bytes(b"?")
    sql(Store(path), "UPDATE row_entries SET spans = json_set(spans, '$[0][4][0]', 1) WHERE i = 6")
    sql(Store(path), "DROP TABLE meta")


JOBS = {
    "create": (lambda path: None, lambda store: store.refine(5, 18, until_conclusive=True)),
    "extend": (small, lambda store: store.refine(5, 45, until_conclusive=True)),
    "merge": (with_a_source, lambda store: store.merge("source")),
    "gc": (with_superseded, lambda store: store.gc(basis=True)),
    "repair": (damaged, lambda store: store.verify(repair=True)),
}


def copy(source, target):
    if Path(source).exists():
        shutil.copytree(source, target)
    return Store(target)


def check_resumes(name, store, committed, final):
    """Only a repair may leave the store damaged, as it was. Gives what was committed."""
    stored = committed
    if name != "repair":
        stored = exact(store)
        assert committed.items() <= stored.items() <= final.items()
        assert not (store.path / "lock").exists() or store.verify().ok
    JOBS[name][1](store)
    assert exact(store) == final
    assert store.verify(deep=True).ok
    store.gc()
    assert not [file for file in tree(store.path) if "partial" in file.name]
    return stored


@pytest.mark.parametrize("name", JOBS)
def test_a_kill_at_each_step(name):
    """What a kill leaves is the directory as it stands at that moment."""
    prepare, job = JOBS[name]
    prepare("store")
    committed = {} if name == "repair" else exact(Store("store"))
    images = []
    with before_each_step(lambda: images.append(copy("store", f"image{len(images)}"))):
        job(Store("store"))
    assert len(images) > 10
    # A sync changes nothing that can be seen, so many neighbours are alike.
    for _, (image, *_) in itertools.groupby(images, lambda image: tree(image.path)):
        committed = check_resumes(name, image, committed, exact(Store("store")))


@pytest.mark.parametrize("name", JOBS)
def test_a_full_disk_or_an_interrupt_at_each_step(name):
    prepare, job = JOBS[name]
    prepare("store")
    committed = {} if name == "repair" else exact(Store("store"))
    whole = copy("store", "whole")
    all_steps = []
    with before_each_step(lambda: all_steps.append(None)):
        job(whole)
    assert len(all_steps) > 10
    checked = []
    for target in range(len(all_steps)):
        store, steps = copy("store", f"try{target}"), itertools.count()
        fault = KeyboardInterrupt() if target % 3 == 2 else OSError(errno.ENOSPC, "No space left")

        def fail(target=target, steps=steps, fault=fault):
            if next(steps) == target:
                raise fault

        try:
            with before_each_step(fail):
                job(store)
        except (ResourceError, KeyboardInterrupt) as error:
            raised = error
        else:
            # Only a full disk is passed over, and only at a step that the results do not need.
            raised = None
            assert isinstance(fault, OSError)
            assert exact(store) == exact(whole)
        assert raised in (fault, None) or "disk or quota is full" in str(raised)
        if tree(store.path) not in checked:
            checked.append(tree(store.path))
            check_resumes(name, store, committed, exact(whole))
    assert len(checked) > 2


def test_files_are_durable_before_the_commit_that_names_them(monkeypatch):
    synced, fsync, commits = set(), os.fsync, []
    monkeypatch.setattr(os, "fsync", lambda fd: (synced.add(os.fstat(fd).st_ino), fsync(fd)))
    add_array = opening.Writer.add_array

    def checked(writer, record):
        folder = writer.files.root / "arrays" / record.name
        paths = [
            folder.parent.parent,
            folder.parent,
            folder,
            *(folder / f.name for f in record.files),
        ]
        commits.append({path.stat().st_ino for path in paths} <= synced)
        add_array(writer, record)

    monkeypatch.setattr(opening.Writer, "add_array", checked)
    small("store")
    assert commits == [True] * 3


def test_a_catalog_that_cannot_grow(store, template, monkeypatch):
    connect = sqlite3.connect

    def limited(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA max_page_count = 1")
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", limited)
        with pytest.raises(ResourceError, match="full"):
            store.refine(13, until_conclusive=True)
    assert exact(store) == exact(template)
    assert store.refine(13, until_conclusive=True).weights_computed == 0
