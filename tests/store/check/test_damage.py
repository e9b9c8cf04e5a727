"""Damage is named, never becomes a valuation, and is repaired."""

import json
import random
import shutil
from contextlib import suppress
from dataclasses import replace

import pytest
from support import array_folder, everything, exact, forge_array, forge_entry, sql, tree

import katzstore
from katzstore import DamageError, InputError
from katzstore.store import Store
from katzstore.store.check import recomputations
from katzstore.store.disk.opening import writing
from katzstore.store.disk.records import Row, checksum


def flip(file, position=-9):
    data = bytearray(file.read_bytes())
    data[position] ^= 1
    file.write_bytes(data)


def reshape(file):
    file.write_text(json.dumps(json.loads(file.read_text()) | {"shape": [10**9] * 3}))


ARRAY_DAMAGE = {
    "missing": lambda folder: (folder / "c.0.0.0").unlink(),
    "cut": lambda folder: (folder / "c.0.0.0").write_bytes((folder / "c.0.0.0").read_bytes()[:-5]),
    "empty": lambda folder: (folder / "c.0.0.0").write_bytes(b""),
    "altered": lambda folder: flip(folder / "c.0.0.0"),
    "metadata": lambda folder: reshape(folder / "zarr.json"),
    "gone": shutil.rmtree,
}


@pytest.mark.parametrize("damage", ARRAY_DAMAGE.values(), ids=ARRAY_DAMAGE)
def test_damaged_coefficients(run, store, template, damage):
    folder = array_folder(store, 13)
    damage(folder)
    assert folder.name in run("verify", status=1).stdout
    for line in ("refine --p 13 --i-max 40 --j-max 4", "query --p 13 --weight 12", "pack a.zip"):
        assert folder.name in run(line, status=1).stderr
    assert everything(store) == everything(template)
    assert "recomputed" in run("verify --repair").stdout
    assert everything(store) == everything(template)
    assert "afresh" not in run("verify --deep").stdout


def test_a_damaged_basis(run, store):
    folder = array_folder(store, 13, "columns")
    flip(folder / "c.0.0.0")
    assert folder.name in run("expand --p 13 --n 9 --precision 3 --weight -12", status=1).stderr
    run("verify --repair")
    run("expand --p 13 --n 9 --precision 3 --weight -12")


EDITS = [
    "UPDATE row_entries SET spans = json_set(spans, '$[0][4][0]', 4) WHERE p = 5 AND i = 30",
    "UPDATE row_entries SET spans = json_set(spans, '$[0][4][0]', 'x') WHERE p = 5 AND i = 60",
    "UPDATE row_entries SET spans = json_set(spans, '$[0][0]', 40) WHERE p = 5 AND i = 30",
    "UPDATE row_entries SET spans = '[[' WHERE p = 5 AND i = 57",
    "UPDATE row_entries SET spans = '[7]' WHERE p = 5 AND i = 57",
    "UPDATE row_entries SET exact = 0 WHERE p = 5 AND i = 57",
    "DELETE FROM row_entries WHERE p = 13 AND i = 14",
    "INSERT INTO minima VALUES (5, 1, 1, 30, 1, NULL, NULL, NULL, '')",
    "DROP VIEW entries",
    "DELETE FROM runs WHERE p = 13",
    "DELETE FROM summaries WHERE i = 30",
    "UPDATE summaries SET least = 3 WHERE p = 5 AND i = 30",
    "UPDATE summaries SET floor = NULL WHERE p = 13",
    "UPDATE weight_sets SET gamma = '9' || gamma",
    "UPDATE primes SET i_max = 10000000000",
    "UPDATE arrays SET precision = precision + 1",
    "UPDATE arrays SET weights = '0,' || weights",
    "UPDATE chunks SET sha256 = 'ab'",
    "DELETE FROM chunks",
    "DELETE FROM arrays",
    "DROP TABLE runs",
    "DROP TABLE meta",
    "CREATE TRIGGER t AFTER INSERT ON runs BEGIN DELETE FROM row_entries; END",
]


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_catalog(run, store, template, edit):
    sql(store, edit)
    assert "catalog" in run("verify", status=1).stdout
    for question in (everything, lambda s: s.min_ratio(5).min_ratio, lambda s: s.weight(13, 12)):
        with suppress(DamageError, InputError):
            assert question(store) == question(template)
    run("verify --repair")
    assert exact(store) == exact(template)
    assert store.verify(deep=True).ok
    assert store.refine(5, 60, until_conclusive=True).weights_computed == 0


def overwrite_page(file, rng):
    data = bytearray(file.read_bytes())
    page = 4096 * rng.randrange(1, len(data) // 4096)
    data[page : page + 4096] = rng.randbytes(4096)
    file.write_bytes(data)


CATALOG_DAMAGE = {
    "missing": lambda file: file.unlink(),
    "empty": lambda file: file.write_bytes(b""),
    "text": lambda file: file.write_bytes(b"no database" * 500),
    "schema": lambda file: file.write_bytes(
        file.read_bytes().replace(b"CREATE TABLE runs", b"CREATE T\xa0BLE runs")
    ),
    "cut": lambda file: file.write_bytes(file.read_bytes()[:-6000]),
    **{f"page {n}": lambda file, n=n: overwrite_page(file, random.Random(n)) for n in range(10)},
}


@pytest.mark.parametrize("damage", CATALOG_DAMAGE.values(), ids=CATALOG_DAMAGE)
def test_a_broken_catalog(run, store, template, damage):
    damage(store.path / "catalog.sqlite")
    assert "damaged" in run("verify", status=1).stdout
    with suppress(DamageError):
        assert everything(store) == everything(template)
    run("verify --repair")
    assert exact(store).items() <= exact(template).items()
    for p, i_max in ((5, 60), (13, 40)):
        assert store.refine(p, i_max, until_conclusive=True).weights_computed == 0
    assert exact(store) == exact(template)


def test_a_cut_catalog_keeps_the_rows_before_the_cut(store, template):
    CATALOG_DAMAGE["cut"](store.path / "catalog.sqlite")
    assert store.verify(repair=True).ok
    assert len(exact(store)) > len(exact(template)) / 2
    assert (store.path / "catalog-damaged-1.sqlite").exists()


def test_no_flipped_bit_in_the_catalog_changes_an_answer(store, template):
    file, rng = store.path / "catalog.sqlite", random.Random(0)
    sound, expected, noticed = file.read_bytes(), exact(template), 0
    for position in rng.sample([n for n, byte in enumerate(sound) if byte], 150):
        file.write_bytes(sound)
        flip(file, position)
        try:
            assert exact(store).items() <= expected.items()
            store.status()
        except DamageError:
            noticed += 1
            assert not store.verify().ok
    assert noticed > 100


def test_cached_minima_follow_their_rows_and_a_forged_one_is_found(run):
    store = Store()
    store.refine(7, 300, max_weights=20)
    store.refine(7, 300, until_conclusive=True)
    expected, (record,) = store.min_ratio(7), sql(store, "SELECT * FROM minima")
    assert expected == katzstore.min_ratio(7, 300, store.query(7))
    forged = (*record[:2], 14, 112, 1, *record[5:8])
    sql(store, f"REPLACE INTO minima VALUES ({'?,' * 8}?)", *forged, checksum(*forged))
    assert "minima of p = 7" in run("verify", status=1).stdout
    run("verify --repair")
    assert (store.min_ratio(7), sql(store, "SELECT * FROM minima")) == (expected, [record])


def test_repair_leaves_a_sound_store_alone(run, store):
    before = tree(store.path)
    run("verify --deep --repair")
    assert tree(store.path) == before


def forge_gamma(store):
    with writing(store.path, "test") as writer:
        row = writer.row(13, 40)
        real = writer.weight_set(row.runs[0].weight_set)
        bold = replace(real, gamma=tuple(g + 1 for g in real.gamma))
        entries = tuple(e._replace(gamma=e.gamma + 1, weight_set=bold.id) for e in row.entries)
        writer.drop_row(13, 40)
        writer.add_rows(
            [bold],
            [Row.of(13, 40, entries, (row.runs[0]._replace(weight_set=bold.id),))],
        )


def last_digit(cells):
    """Add p^(C−1) to one coordinate, which changes no valuation."""
    u, e = int.from_bytes(cells[0, 1, :-2], "little"), int(cells[0, 1, -2])
    precision = Store().status(13)[0].precision
    changed = (u + 13 ** (precision - 1 - e)) % 13 ** (precision - e)
    cells[0, 1, :-2] = list(changed.to_bytes(cells.shape[2] - 2, "little"))


FORGERIES = {
    "higher valuation": lambda s: forge_entry(s, 5, 30, 2, valuation=3),
    "lower valuation": lambda s: forge_entry(
        s, 5, 27, 1, valuation=s.query(5, 27, 1)[0].valuation - 1
    ),
    "false bound": lambda s: forge_entry(s, 13, 14, 1, valuation=None),
    "gamma": forge_gamma,
    "coefficient": lambda s: forge_array(s, array_folder(s, 13).name, last_digit),
    "zeros": lambda s: forge_array(s, array_folder(s, 5).name, lambda cells: cells.fill(0)),
    "basis": lambda s: forge_array(
        s, array_folder(s, 5, "top").name, lambda limbs: limbs[0, 1].fill(1)
    ),
}


@pytest.mark.parametrize("forgery", FORGERIES.values(), ids=FORGERIES)
def test_a_forgery_with_good_checksums_fails_the_deep_check(run, store, template, forgery):
    forgery(store)
    run("verify")
    assert "wrong" in run("verify --deep", status=1).stdout
    run("verify --deep --repair")
    assert exact(store) == exact(template)
    assert "afresh" not in run("verify --deep").stdout


def test_the_sampled_check_says_so_and_catches_one_digit(run, store, monkeypatch):
    monkeypatch.setattr(recomputations, "_EXHAUSTIVE_DIGITS", 0)
    monkeypatch.setattr(recomputations, "SECURITY_BITS", 8)
    assert "random combinations" in run("verify --deep").stdout
    name = FORGERIES["coefficient"](store)
    assert name in run("verify --deep", status=1).stdout


def test_results_alone_are_checked_by_solving_afresh(run, store):
    store.pack("good.zip", results_only=True)
    assert "solved afresh" in run("verify --deep --store good.zip").stdout
    FORGERIES["higher valuation"](store)
    store.pack("bad.zip", results_only=True)
    assert "i = 30" in run("verify --deep --store bad.zip", status=1).stdout
