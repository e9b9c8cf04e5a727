"""The files of arrays, the ways in which they reach a store, and how a user reads them."""

import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest
import zarr
from support import ROOT, everything, sql, tree

from katzstore import DamageError, InputError
from katzstore.store import Store
from katzstore.store.disk import arrays
from katzstore.store.disk.arrays import Stored, encode
from katzstore.store.disk.files import Directory
from katzstore.store.disk.inventory import GENERATORS, ArraySpec, stored_generators
from katzstore.store.disk.opening import reading, writing

SPEC = ArraySpec(5, "top", 3, 40, block=7)


@pytest.fixture
def values(monkeypatch):
    """They make nine chunks, of which the last is not full."""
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


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_arrays_of_older_releases_come_out_byte_for_byte(version):
    frozen = shutil.copytree(ROOT / "tests" / "frozen" / f"format-{version}", "frozen")
    with reading(Store(frozen).path) as view, zarr.config.set({"json_indent": 7}):
        records = view.catalog.arrays()
        assert len(records) > 10
        for record in records:
            assert encode(record.array_spec, Stored(record, view.files).read()).record == record


def test_an_excerpt_travels_with_only_its_own_chunks(values):
    excerpt = encode(SPEC, values).excerpt(range(5, 10)).in_memory()
    assert sorted(excerpt.files.files) == ["c.0.1.0", "c.0.2.0", "zarr.json"]
    assert np.array_equal(excerpt.read(), values[:, 5:10])


@pytest.mark.parametrize("packed", [False, True])
def test_a_user_lists_the_arrays_and_reads_them_as_zarr_does(store, packed):
    store.pack("a.zip")
    source = Store("a.zip") if packed else store
    listed = source.arrays()
    assert {each.p for each in listed} == {5, 13}
    assert source.arrays(13) == [each for each in listed if each.p == 13]
    for each in listed:
        ours = source.array(each.name)
        theirs = zarr.open_array(store.path / "arrays" / each.name, mode="r")
        assert (type(ours), ours.shape, ours.attrs["kind"]) == (zarr.Array, each.shape, each.kind)
        assert ours.nchunks_initialized == theirs.nchunks
        assert np.array_equal(ours[...], theirs[...])
    assert np.array_equal(pickle.loads(pickle.dumps(source.array(each)))[0], theirs[0])


def test_a_users_array_cannot_be_written_and_never_takes_damage_for_zeros(store):
    name = store.arrays()[0].name
    opened, before = store.array(name), tree(store.path)
    with pytest.raises(ValueError, match="read-only"):
        opened[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        opened.attrs["p"] = 7
    assert tree(store.path) == before
    chunk = store.path / "arrays" / name / "c.0.0.0"
    chunk.write_bytes(chunk.read_bytes()[::-1])
    with pytest.raises(DamageError, match="digest is wrong"):
        opened[0]
    chunk.unlink()
    with pytest.raises(DamageError, match="missing"):
        opened[0]


@pytest.mark.parametrize("name", ["p5-top-0", "", 5, None])
def test_an_array_that_is_not_there_is_refused(store, name):
    with pytest.raises(InputError, match=r"no array|must be the name"):
        store.array(name)


@pytest.mark.parametrize("p", [2, 5])
def test_generators_are_found_by_level_and_size_and_the_smaller_are_collected(store, p):
    def spec(level, digits, length):
        return ArraySpec(p, GENERATORS, digits, length, level=level)

    small, large, long, other = spec(11, 5, 20), spec(11, 9, 30), spec(11, 2, 40), spec(7, 5, 20)
    rng = np.random.default_rng(p)
    with writing(store.path, "test") as writer:
        for each in (small, large, long, other):
            limbs = rng.integers(0, 256, (3, each.length, 2 * each.precision), np.uint8)
            writer.add_array(encode(each, limbs).copy_to(writer.files).record)
        records = writer.arrays(p)
    assert stored_generators(records, spec(11, 4, 20)).array_spec == small
    assert stored_generators(records, spec(11, 6, 20)).array_spec == large
    assert stored_generators(records, spec(11, 6, 31)) is None
    assert stored_generators(records, spec(13, 1, 1)) is None
    assert store.verify().ok
    store.gc()
    kept = {(a.level, a.precision) for a in store.arrays(p) if a.kind == GENERATORS}
    assert kept == {(11, 9), (11, 2), (7, 5)}
