"""Copies, zips, `merge` and `gc`."""

import itertools
import os
import shutil
import zipfile
from pathlib import Path

import pytest
from support import array_folder, everything, exact, forge_entry, sql, tree

from katzstore import ConflictError, DamageError, InputError
from katzstore.store import Store


def test_a_moved_read_only_store_with_stray_files_answers_the_same(run, store, template):
    moved = Path(shutil.move(store.path, "clé USB #1 ?50% 'x'"))
    for folder in (moved, moved / "arrays", array_folder(Store(moved), 5)):
        (folder / ".DS_Store").write_text("junk")
        (folder / "._zarr.json").write_text("junk")
    before = tree(moved)
    for path in [*moved.rglob("*"), moved]:
        path.chmod(0o555 if path.is_dir() else 0o444)
    try:
        assert everything(Store(moved)) == everything(template)
        for line in (
            "status",
            "verify --deep",
            "pack a.zip",
            "plot --p 5 -o a.svg",
            "refine --p 5",
        ):
            run(line, "--store", moved)
        if os.geteuid():
            assert "read-only" in run("refine --p 7 --store", moved, status=1).stderr
        assert tree(moved) == before
    finally:
        for path in [moved, *moved.rglob("*")]:
            path.chmod(0o755)
    assert str(template.path).encode() not in b"".join(before.values())


def test_a_pack_is_read_in_place(run, store):
    run("pack a.zip")
    run("pack results.zip --results-only")
    with zipfile.ZipFile("a.zip") as full, zipfile.ZipFile("results.zip") as results:
        assert all("coefficients" in name for name in full.namelist()[1:])
        assert results.namelist() == ["catalog.sqlite"]
    for name in ("a.zip", "results.zip"):
        assert everything(Store(name)) == everything(store)
        for line in (
            "query --min-ratio",
            "status",
            "verify --deep",
            "plot --p 5 --kind ratio -o a.pdf",
        ):
            run(line, "--store", name)
        for line in ("refine --p 7", "gc", "verify --repair"):
            assert "merge" in run(line, "--store", name, status=2).stderr


@pytest.mark.parametrize("prefix", ["", "./", "thèse/katz.store/", "folder\\"])
def test_a_zip_by_another_tool(store, prefix):
    with zipfile.ZipFile("other.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in tree(store.path).items():
            archive.writestr(prefix + str(name).replace("/", prefix[-1:] or "/"), data)
        archive.writestr("__MACOSX/._catalog.sqlite", "junk")
    assert Store("other.zip").verify(deep=True).ok
    Store("new").merge("other.zip")
    assert everything(Store("new")) == everything(store)


def test_pack_overwrites_only_a_pack(store):
    store.pack("a.zip")
    store.pack("a.zip", results_only=True)
    Path("thesis.zip").write_text("years of work")
    for target in ("thesis.zip", store.path / "catalog.sqlite", "no/such.zip"):
        with pytest.raises(InputError):
            store.pack(target)
    assert Path("thesis.zip").read_text() == "years of work"


def test_merge_is_idempotent_and_ignores_order():
    Store("a").refine(5, 60, max_weights=6)
    Store("b").refine(5, 45, until_conclusive=True)
    Store("b").refine(7, 20)
    Store("c").compute(5, 60, range(-16, 17, 4))
    Store("c").pack("c.zip")
    outcomes = []
    for n, (first, *others) in enumerate(itertools.permutations(["a", "b", "c.zip"])):
        merged = Store(shutil.copytree(first.removesuffix(".zip"), f"m{n}"))
        for other in others:
            merged.merge(other)
        outcomes.append(
            (everything(merged), sql(merged, "SELECT * FROM runs"), merged.min_ratio(5))
        )
        again = merged.merge("a", "b", "c.zip", merged)
        assert (again.entries, again.arrays, everything(merged)) == (0, 0, outcomes[-1][0])
    assert all(outcome == outcomes[0] for outcome in outcomes)
    assert merged.verify(deep=True).ok
    assert exact(merged) == exact(Store("a")) | exact(Store("b")) | exact(Store("c"))
    assert set(everything(merged)) <= {e for name in "abc" for e in everything(Store(name))} | {
        e for e in everything(merged) if e.status == "zero"
    }
    for entry in merged.query(5, inconclusive=True):
        assert entry.gamma == max(
            e.gamma for name in "abc" for e in Store(name).query(5, entry.i, entry.j)
        )


def test_weights_computed_apart_combine():
    plan = Store().refine(13, dry_run=True).plan
    Store("a").compute(13, plan.solved_to, plan.weights[::2], plan.precision)
    Store("b").compute(13, plan.solved_to, plan.weights[1::2], plan.precision + 5)
    Store().merge("a", "b")
    result = Store().refine(13, until_conclusive=True)
    assert (result.weights_computed, result.certified, str(result.min_ratio)) == (0, True, "6/91")


def test_results_alone_can_be_extended(store):
    store.pack("a.zip", results_only=True)
    Store("new").merge("a.zip")
    assert Store("new").refine(5, until_conclusive=True).weights_computed == 0
    assert Store("new").refine(5, 90, until_conclusive=True).certified


@pytest.mark.parametrize("valuation", [3, None])
def test_a_conflict_changes_nothing(store, valuation):
    other = Store(shutil.copytree(store.path, "other"))
    other.refine(7, 20)
    forge_entry(other, 5, 30, 2, valuation=valuation)
    before = tree(store.path)
    with pytest.raises(ConflictError, match=r"other.*p = 5, i = 30, j = 2"):
        store.merge(other)
    with pytest.raises(ConflictError):
        Store("new").merge(store, other)
    assert tree(store.path) == before
    assert not Path("new").exists()


def test_a_conflict_stops_refine(store):
    forge_entry(store, 5, 30, 2, valuation=3)
    with pytest.raises(ConflictError, match="i = 30, j = 2"):
        store.refine(5, 30, j_max=7)


def test_a_damaged_source_changes_nothing(store, template):
    folder = array_folder(store, 13)
    (folder / "c.0.0.0").unlink()
    Store("mine").refine(7, 20)
    before = tree("mine")
    with pytest.raises(DamageError, match=folder.name):
        Store("mine").merge(template, store)
    assert tree("mine") == before


def test_a_damaged_zip(run, store):
    store.pack("a.zip")
    data = Path("a.zip").read_bytes()
    Path("cut.zip").write_bytes(data[: len(data) // 2])
    Path("altered.zip").write_bytes(data[:200] + bytes(50) + data[250:])
    for name in ("cut.zip", "altered.zip"):
        for line in ("verify --store", "query --min-ratio --store", "merge"):
            assert "damaged" in run(line, name, status=1).output


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
@pytest.mark.parametrize("victim", ["catalog.sqlite", "c.0.0.0"])
def test_a_damaged_member_is_named_whatever_compressed_it(run, store, method, victim):
    with zipfile.ZipFile("a.zip", "w", method) as archive:
        for name, data in tree(store.path).items():
            archive.writestr(str(name), data)
        member = next(info for info in archive.infolist() if info.filename.endswith(victim))
    run("verify --store a.zip")
    with Path("a.zip").open("r+b") as stream:
        stream.seek(member.header_offset + len(member.FileHeader()) + 9)
        stream.write(b"\xff" * 16)
    assert f"{member.filename} is damaged in" in run("verify --store a.zip", status=1).output


def test_everyone_can_read_an_unzipped_pack(store):
    before = os.umask(0o077)
    try:
        store.pack("a.zip")
    finally:
        os.umask(before)
    with zipfile.ZipFile("a.zip") as archive:
        assert {info.external_attr >> 16 for info in archive.infolist()} == {0o100644}


def test_gc_frees_only_what_nothing_needs(store):
    store.refine(13, 100, until_conclusive=True)
    orphan = store.path / "arrays" / "p5-coefficients-0123456789abcdef"
    orphan.mkdir()
    (orphan / "zarr.json").write_text("{}")
    (store.path / "notes.txt").write_text("mine")
    before, size = everything(store), sum(map(len, tree(store.path / "arrays").values()))
    freed = store.gc()
    assert (freed.arrays, freed.orphans) == (3, 1)
    assert size - freed.bytes == sum(map(len, tree(store.path / "arrays").values()))
    assert store.gc().bytes == 0
    store.gc(basis=True)
    assert all("coefficients" in folder.name for folder in (store.path / "arrays").iterdir())
    assert (everything(store), (store.path / "notes.txt").read_text()) == (before, "mine")
    checked = store.verify(deep=True)
    assert checked.ok
    assert "afresh" not in str(checked.checked)


def test_gc_keeps_an_array_whose_successor_is_damaged(store):
    old = array_folder(store, 13)
    store.refine(13, 100)
    (array_folder(store, 13) / "c.0.0.0").unlink()
    with pytest.raises(DamageError):
        store.gc()
    assert old.exists()


def test_gc_removes_nothing_on_the_word_of_a_damaged_catalog(store):
    sql(store, "DELETE FROM arrays")
    before = tree(store.path)
    with pytest.raises(DamageError, match="Nothing was removed"):
        store.gc()
    assert tree(store.path) == before
