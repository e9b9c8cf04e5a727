"""`verify --deep` on the cached generators of the forms of level N."""

import pytest
from support import array_folder, forge_array, sql

from katzstore.hecke import pari
from katzstore.hecke.generators import expansions
from katzstore.hecke.plans import GeneratorSpec
from katzstore.store import Store
from katzstore.store.disk.arrays import encode
from katzstore.store.disk.inventory import GENERATORS, ArraySpec
from katzstore.store.disk.opening import writing
from katzstore.store.run.array_cache import commit

pytestmark = pytest.mark.skipif(not pari.is_installed(), reason="PARI is not installed")


@pytest.fixture
def store():
    store = Store()
    limbs = expansions(GeneratorSpec(p=5, level=3, digits=6, length=40))
    with writing(store.path, "test") as writer:
        commit(writer, encode(ArraySpec(5, GENERATORS, 6, 40, level=3), limbs))
    return store


def forged(store):
    def change(limbs):
        limbs[-1, -1, 0] ^= 1

    return forge_array(store, array_folder(store, 5, "generators").name, change)


def test_a_forged_coefficient_is_found_and_its_array_dropped(store):
    checked = store.verify(deep=True, jobs=1)
    assert checked.ok
    assert "generators of level N, against fresh q-expansions" in str(checked.checked)
    name = forged(store)
    assert store.verify().ok
    (problem,) = store.verify(deep=True, jobs=1).problems
    assert f"{name} is wrong" in problem
    assert store.verify(deep=True, repair=True, jobs=1).ok
    assert not sql(store, "SELECT * FROM arrays")


def test_without_pari_it_says_that_they_are_not_checked(store, monkeypatch):
    monkeypatch.setattr(pari, "is_installed", lambda: False)
    checked = str(store.verify(deep=True, jobs=1).checked)
    assert "of generators of level N, as PARI is not installed" in checked
    assert "against fresh q-expansions" not in checked
