"""Private copies of the catalog."""

import shutil

import pytest
from support import ROOT

from katzstore.store import Store
from katzstore.store.check import kinds, unfinished
from katzstore.store.disk.opening import reading, writing
from katzstore.store.plan.window import Window


def of_prime(catalog, p):
    rows = [catalog.row(p, i) for i in catalog.summaries(p)]
    return (
        rows,
        catalog.arrays(p),
        catalog.weight_sets(p),
        catalog.counts(p),
        unfinished.unfinished(catalog, p),
    )


@pytest.mark.parametrize("version", [1, 2, None], ids="format-{}".format)
def test_a_snapshot_of_one_prime_has_just_its_records_and_holds_up_no_writer(template, version):
    source = ROOT / f"tests/frozen/format-{version}" if version else template.path
    store = Store(shutil.copytree(source, "katz.store"))
    if version is None:
        with writing(store.path, "test") as writer:
            unfinished.UNFINISHED.add(writer, [Window(5, 900)])
            unfinished.UNFINISHED.add(writer, [Window(7, 900)])
    with reading(store.path) as view:
        expected = of_prime(view.catalog, 5)
    assert all(expected[:-1])
    with reading(store.path, only_prime=5) as view:
        store.refine(5, 70)
        assert of_prime(view.catalog, 5) == expected
        assert kinds.primes(view.catalog) == [5]
        assert {p for p, _ in view.catalog.row_keys()} == {5}
        assert len(view.catalog.array_names()) == len(view.catalog.arrays(5))
