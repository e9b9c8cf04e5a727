"""Our files against the zarr library's, and the ways in which they reach a store."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import zarr
from support import everything, sql, tree

from katzstore.store.disk import arrays
from katzstore.store.disk.arrays import Stored, encode
from katzstore.store.disk.files import Directory
from katzstore.store.disk.inventory import ArraySpec
from katzstore.store.disk.opening import reading, writing

SPEC = ArraySpec(5, "top", 3, 40, block=7)


@pytest.fixture
def values(monkeypatch):
    """They make twelve chunks, of which the last is not full."""
    monkeypatch.setattr(arrays, "CHUNK_BYTES", 90)
    return np.random.default_rng(0).integers(0, 256, (7, 35, 4), np.uint8)


def test_zarr_reads_what_we_write_and_we_read_any_columns(values, tmp_path):
    array = encode(SPEC, values).copy_to(Directory(tmp_path))
    theirs = zarr.open_array(tmp_path / "arrays" / array.record.name, mode="r")
    assert theirs.nchunks > 1
    assert np.array_equal(theirs[...], values)
    assert theirs.attrs["block"] == 7
    for columns in (range(35), range(3, 4), range(5, 33)):
        assert np.array_equal(array.read(columns), values[:, columns.start : columns.stop])


@pytest.mark.parametrize("size", [2, 254, 256, 65790, 65792, 3_000_000])
def test_the_size_in_a_frame_is_read_in_each_of_its_forms(size):
    values = np.ones((1, size // 2, 2), np.uint8)
    assert np.array_equal(encode(SPEC, values).read(), values)


def test_staged_files_are_moved_and_leave_nothing(store, values):
    with writing(store.path, "test") as writer:
        staged = pickle.loads(pickle.dumps(encode(SPEC, values, writer.files.staging())))
        encode(SPEC, values[:3], writer.files.staging())  # as from a worker that died
        placed = staged.copy_to(writer.files)
    assert placed.record == encode(SPEC, values).record
    assert np.array_equal(placed.read(), values)
    assert not (store.path / ".staging").exists()


def test_staged_files_that_a_kill_left_are_an_orphan(store, values):
    before = tree(store.path)
    encode(SPEC, values, Directory(store.path).staging())
    assert store.verify().ok
    assert store.gc().orphans == 1
    assert tree(store.path).keys() <= before.keys()


def test_an_array_in_a_zip_is_sent_without_its_bytes(store):
    store.pack("a.zip")
    with reading(store.path.with_name("a.zip")) as view:
        record = max(view.catalog.arrays(), key=lambda record: record.size)
        array = Stored(record, view.files)
        sent = pickle.dumps(array)
        assert array.file("c.0.0.0") not in sent
        assert np.array_equal(pickle.loads(sent).read(), array.read())


def test_a_piece_that_no_solver_reads_is_sound_and_is_collected(store, template):
    store.gc()
    with writing(store.path, "test") as writer:
        record = next(r for r in writer.arrays(13) if r.array_spec.kind == "top")
        # No recipe of the column solver has a piece that begins at row 1.
        retired = encode(replace(record.array_spec, first=1), np.ones((1, 2, 2), np.uint8))
        writer.add_array(retired.copy_to(writer.files).record)
    checked = store.verify(deep=True)
    assert checked.ok
    assert "not 1 that no solver reads" in str(checked.checked)
    assert store.gc().arrays == 1
    assert not sql(store, "SELECT * FROM arrays WHERE name = ?", retired.record.name)
    assert everything(store) == everything(template)
