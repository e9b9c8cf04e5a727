"""Real processes on a disk that is really full, and under real limits."""

import errno
import os
import resource
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from support import ROOT, everything, finished, sql, suggested, tree

from katzstore import LockedError
from katzstore.store import Store
from katzstore.store.disk.lock import locked

PAGE = 4096
# A catalog is then too large to be copied in memory by choice, as that of a large store is.
LARGE = "from katzstore.store.disk import connections; connections.IN_MEMORY_BYTES = 4096"


@pytest.fixture
def disk(tmp_path):
    """A small file system of this test's own, with a folder for temporary files."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m,nr_inodes=200", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting is not allowed")
    try:
        (folder / "tmp").mkdir()
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill_space(disk, but=0):
    with (disk / "ballast").open("ab", buffering=0) as ballast:
        with suppress(OSError):
            while True:
                ballast.write(bytes(PAGE))
        ballast.truncate(ballast.tell() - but)
    assert shutil.disk_usage(disk).free == but


def fill_inodes(disk):
    for n in range(os.statvfs(disk).f_favail):
        (disk / f"ballast{n}").touch()
    with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
        (disk / "one more").touch()


FILLS = pytest.mark.parametrize("fill", [fill_space, fill_inodes])


def placed(source, disk):
    """A copy with no lock file, as after `unzip`."""
    store = Store(shutil.copytree(source, disk / "katz.store"))
    (store.path / "lock").unlink(missing_ok=True)
    return store


def caches(store):
    names = [folder.name for folder in (store.path / "arrays").iterdir()]
    return [name for name in names if name.split("-")[1] not in ("coefficients", "graded")]


def check_collected(store, expected):
    assert caches(store) == []
    assert store.verify().ok
    assert everything(store) == expected
    assert {prime.basis_bytes for prime in store.status()} == {0}


@FILLS
@pytest.mark.parametrize("version", [1, 2, None], ids="format-{}".format)
def test_gc_frees_the_basis_of_any_format(disk, template, fill, version):
    store = placed(ROOT / f"tests/frozen/format-{version}" if version else template.path, disk)
    expected = everything(store)
    assert caches(store)
    fill(disk)
    status, said = finished("gc --basis --store", store.path, temporary=disk / "tmp", prelude=LARGE)
    assert status == 0, said
    check_collected(store, expected)


def test_gc_when_the_basis_frees_too_little_for_a_commit(disk):
    store = Store(disk / "katz.store")
    store.refine(5, 18, until_conclusive=True)
    expected = everything(store)
    # Other names keep the bytes in use, as a backup by hard links does.
    shutil.copytree(store.path / "arrays", disk / "backup", copy_function=os.link)
    fill_space(disk)
    status, said = finished("gc --basis --store", store.path, temporary=disk / "tmp")
    assert (status, "no space to write to the catalog" in said) == (0, True), said
    check_collected(store, expected)
    assert sql(store, "SELECT name FROM arrays WHERE weights = ''")

    (disk / "ballast").unlink()
    store.pack("a.zip")
    assert Store("a.zip").verify(deep=True).ok
    assert store.refine(5, 45, until_conclusive=True).certified
    store.gc(basis=True)
    assert not sql(store, "SELECT name FROM arrays WHERE weights = ''")


@pytest.mark.parametrize("limit", [0, 5 * PAGE])
@pytest.mark.parametrize("version", [1, None], ids="format-{}".format)
def test_gc_under_a_quota(template, version, limit):
    store = placed(ROOT / f"tests/frozen/format-{version}" if version else template.path, Path())
    expected = everything(store)
    limits = [(resource.RLIMIT_FSIZE, limit)]
    status, said = finished("gc --basis", limits=limits, prelude=LARGE)
    assert status == 0, said
    status, said = finished("verify", limits=limits, prelude=LARGE)
    assert status == 0, said
    check_collected(store, expected)


def test_gc_frees_superseded_coefficients_with_no_commit(store):
    store.refine(13, 100, until_conclusive=True)
    expected = everything(store)
    listed = sql(store, "SELECT name FROM arrays")
    before = list(store.path.glob("arrays/p13-coefficients-*"))
    assert finished("gc", limits=[(resource.RLIMIT_FSIZE, 0)])[0] == 0
    assert sql(store, "SELECT name FROM arrays") == listed
    assert not all(folder.exists() for folder in before)
    checked = store.verify(deep=True)
    assert (checked.ok, "afresh" in str(checked.checked)) == (True, False)
    assert everything(store) == expected
    assert store.refine(13, 40, j_max=4).weights_computed == 0


DIES_IN_A_COMMIT = """
import os, sqlite3, sys
catalog = sqlite3.connect(sys.argv[1], isolation_level=None)
catalog.execute("PRAGMA cache_size = 1")
catalog.execute("BEGIN")
catalog.execute("UPDATE row_entries SET spans = spans || zeroblob(900)")
os._exit(0)
"""


def test_gc_after_a_crash_on_a_full_disk(disk, template):
    store = Store(shutil.copytree(template.path, disk / "katz.store"))
    subprocess.run([sys.executable, "-c", DIES_IN_A_COMMIT, store.path / "catalog.sqlite"])
    assert (store.path / "catalog.sqlite-journal").exists()
    fill_space(disk)
    only_there = f"import tempfile; tempfile.tempdir = {str(disk / 'tmp')!r}"
    status, said = finished("status --store", store.path, prelude=only_there)
    assert (status, "temporary directory" in said, "TMPDIR" in said) == (1, True, True), said
    status, said = finished("gc --basis --store", store.path, prelude=only_there)
    assert status == 0, said
    check_collected(store, everything(template))


@FILLS
def test_readers_need_no_space_in_the_temporary_directory(disk, template, fill):
    store = placed(template.path, disk)
    fill(disk)
    prelude = f"{LARGE}\nimport tempfile; tempfile.tempdir = {str(disk / 'tmp')!r}"
    for line in (
        f"verify --store {store.path}",
        f"pack a.zip --store {store.path}",
        "verify --deep --store a.zip",
    ):
        status, said = finished(line, temporary=disk / "tmp", prelude=prelude)
        assert status == 0, said
    assert everything(Store("a.zip")) == everything(template)


def test_where_no_directory_takes_a_byte_a_zip_is_read_and_the_deep_check_says_why_not(store):
    store.pack("a.zip", results_only=True)
    options = {"limits": [(resource.RLIMIT_FSIZE, 0)], "prelude": LARGE}
    assert finished("verify --store a.zip", **options)[0] == 0
    status, said = finished("verify --deep --store a.zip", **options)
    assert (status, "full in the temporary directory" in said) == (1, True), said


@pytest.mark.parametrize(("fill", "cause"), [(fill_space, "no space"), (fill_inodes, "no inodes")])
def test_a_writer_names_the_cause_and_a_remedy_that_works(run, disk, template, fill, cause):
    store = Store(shutil.copytree(template.path, disk / "katz.store"))
    fill(disk)
    status, said = finished("refine --p 7 --i-max 8 --store", store.path)
    assert (status, cause in said) == (1, True), said
    (remedy,) = suggested(said)
    run("", *remedy)
    check_collected(store, everything(template))


def test_a_writer_under_a_quota_names_it(store, template):
    for name in ("katz.store", "new"):
        limits = [(resource.RLIMIT_FSIZE, 5 * PAGE)]
        status, said = finished(f"refine --p 7 --store {name}", limits=limits)
        assert (status, "quota is full" in said, "ulimit -f" in said) == (1, True, True), said
    assert everything(store) == everything(template)
    assert not (store.path / "catalog.sqlite-journal").exists()


def test_a_pack_on_a_full_disk_leaves_nothing(disk, store):
    fill_space(disk, but=4 * PAGE)
    before = tree(disk)
    status, said = finished("pack", disk / "a.zip")
    assert (status, "a.zip: no space" in said, suggested(said)) == (1, True, []), said
    assert tree(disk) == before


@pytest.mark.parametrize("pages", [0, 5, 16])
def test_a_repair_on_a_nearly_full_disk_says_so_and_loses_nothing(run, disk, template, pages):
    store = Store(shutil.copytree(template.path, disk / "katz.store"))
    sql(store, "DROP TABLE meta")
    fill_space(disk, but=pages * PAGE)
    before = tree(store.path)
    status, said = finished("verify --repair --store", store.path, temporary=disk / "tmp")
    assert (status, "no space is left" in said) == (1, True), said
    assert tree(store.path) == before

    (remedy,) = suggested(said)
    assert "Only the basis cache was removed" in run("", *remedy, status=1).stderr
    assert caches(store) == []
    (disk / "ballast").unlink()
    assert store.verify(repair=True).ok
    assert everything(store) == everything(template)


def test_a_writer_with_no_space_for_a_lock_file_still_shuts_out_the_next(disk, template):
    store = placed(template.path, disk)
    fill_inodes(disk)
    with locked(store.path, "test"):
        assert not (store.path / "lock").exists()
        (disk / "ballast0").unlink()
        with pytest.raises(LockedError):
            store.gc()
