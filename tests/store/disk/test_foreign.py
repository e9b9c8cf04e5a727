"""A stranger's store is data."""

import shutil
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from numcodecs import Zstd
from support import array_folder, everything, forge_entry, sql, tree

from katzstore import DamageError
from katzstore.store import Store
from katzstore.store.disk.arrays import Stored, digested
from katzstore.store.disk.files import Memory
from katzstore.store.disk.opening import writing
from katzstore.store.disk.schema import FORMAT_VERSION

COMMANDS = [
    "status",
    "query --min-ratio",
    "refine --p 7",
    "verify",
    "verify --repair",
    "gc",
    "pack a.zip",
]


@pytest.mark.parametrize("line", [*COMMANDS, "--store mine merge katz.store"])
def test_a_newer_format_is_refused_by_name(run, store, line):
    sql(store, "UPDATE meta SET value = ?", str(FORMAT_VERSION + 1))
    sql(store, "DROP TABLE runs")
    (store.path / "lock").unlink()
    before = tree(".")
    assert f"format version {FORMAT_VERSION + 1}" in run(line, status=2).stderr
    assert tree(".") == before


@pytest.mark.parametrize("line", COMMANDS)
@pytest.mark.parametrize("name", ["thesis.tex", "catalog.sqlite"])
def test_what_is_no_store_is_left_untouched(run, line, name):
    Path("katz.store").mkdir()
    with closing(sqlite3.connect(f"katz.store/{name}")) as connection:
        connection.execute("CREATE TABLE books (title)")
    before = tree(".")
    assert "not a katzstore store" in run(line, status=2).stderr
    assert tree(".") == before


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE arrays SET name = '../../outside' WHERE rowid = 1",
        "UPDATE chunks SET file = '../../../outside/file' WHERE file = 'zarr.json'",
        "UPDATE arrays SET kind = '../../outside'",
    ],
)
def test_no_name_reaches_outside(run, store, edit):
    Path("outside").mkdir()
    Path("outside/file").write_text("mine")
    sql(store, edit)
    for line in ("verify", "gc --basis", "pack a.zip", "--store new merge katz.store"):
        run(line, status=1)
    run("verify --repair")
    run("gc --basis")
    assert tree("outside") == {Path("file"): b"mine"}


def test_links_are_not_followed(run, store):
    folder = array_folder(store, 13)
    outside = Path(shutil.move(folder, "outside")).absolute()
    folder.symlink_to(outside)
    (folder.parent / "p5-top-0123456789abcdef").symlink_to(outside)
    before = tree(outside)
    assert "is a link" in run("verify", status=1).stdout
    run("verify --repair")
    run("gc")
    assert tree(outside) == before
    (store.path / "lock").unlink()
    (store.path / "lock").symlink_to(outside / "zarr.json")
    assert "is a link" in run("gc", status=1).stderr
    assert tree(outside) == before


def test_members_of_a_zip_are_never_extracted(store, tmp_path):
    store.pack("a.zip")
    with zipfile.ZipFile("a.zip", "a") as archive:
        archive.writestr("../escaped", "x")
        archive.writestr(str(tmp_path / "escaped"), "x")
    Store("deep/new").merge("a.zip")
    assert everything(Store("deep/new")) == everything(store)
    assert not list(tmp_path.rglob("escaped"))


def test_a_zip_that_declares_a_huge_catalog(run):
    with zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("catalog.sqlite", bytes(20_000_000))
    assert "too large" in run("status --store bomb.zip", status=1).stderr


def test_absurd_sizes_are_refused(run, store):
    sql(store, "UPDATE arrays SET shape = '4,1000000000,1000000', length = 1000000000")
    assert "too large" in run("query --p 13 --weight 12", status=1).stderr


@pytest.mark.parametrize(
    ("file", "change", "words"),
    [
        ("zarr.json", lambda data: data.replace(b'"zstd"', b'"numcodecs.pickle"'), "metadata"),
        ("c.0.0.0", lambda data: Zstd().encode(bytes(10**7)), "wrong size"),
        ("c.0.0.0", lambda data: Zstd().encode(bytes(10)), "wrong size"),
        ("zarr.json", lambda data: data.replace(b'"."', b'"/"'), "metadata"),
        ("zarr.json", lambda data: data.replace(b'k_shape": [', b'k_shape": [1,'), "metadata"),
        ("zarr.json", lambda data: data[:-1], "metadata"),
        ("c.0.0.0", lambda data: data + Zstd().encode(bytes(10**7)), "does not decompress"),
        ("c.0.0.0", lambda data: data[:40], "does not decompress"),
    ],
)
def test_matching_digests_excuse_no_codec_and_no_size(store, file, change, words):
    folder = array_folder(store, 13)
    files = {str(name): data for name, data in tree(folder).items()}
    files[file] = change(files[file])
    listed = tuple(digested(name, data) for name, data in sorted(files.items()))
    with writing(store.path, "test") as writer:
        record = replace(writer.array(folder.name), files=listed)
        writer.drop_array(folder.name)
        writer.add_array(Stored(record, Memory(files)).copy_to(writer.files).record)
    with pytest.raises(DamageError, match=words):
        store.weight(13, 12)


def test_foreign_text_is_never_printed(run, store):
    forge_entry(store, 5, 30, 1, version="=cmd|\\input{x}")
    result = run("query --p 5 --format csv", status=1)
    assert "malformed" in result.stderr
    assert "cmd" not in result.output
