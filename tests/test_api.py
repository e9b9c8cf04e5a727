import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz

import katzstore
from katzstore import InputError
from katzstore.store import Store


def test_any_integer_type_goes_in_and_plain_ones_come_out_silently(capfd):
    store = Store()
    result = store.refine(np.int8(5), fmpz(30), until_conclusive=True, max_weights=np.int64(20))
    found = store.min_ratio(fmpz(5), np.uint16(30))
    computed = store.compute(np.int64(5), fmpz(6), np.arange(0, 16, 4), np.int8(6))
    expanded = store.expand(fmpz(5), np.int8(6), fmpz(4), np.array([1, 2, 3]))
    (entry,) = store.query(np.int32(5), np.int64(30), fmpz(1))
    numbers = [
        result.p,
        result.weights,
        found.i,
        entry.valuation,
        *computed.gamma,
        *computed.weights,
    ]
    numbers += [
        *expanded.coordinates,
        computed.entries[1].valuation,
        *katzstore.gamma(fmpz(5), [fmpz(4)]),
    ]
    assert {type(number) for number in numbers} == {int}
    assert all(isinstance(ratio, Fraction) for ratio in (found.min_ratio, expanded.rate))
    assert capfd.readouterr() == ("", "")


def test_work_in_memory_has_a_limit():
    with pytest.raises(InputError, match="Store"):
        katzstore.compute(97, 10**6, range(96, 9600, 96))


def test_results_with_very_long_residues_print():
    result = katzstore.expand(5, 3, 7000, [-1, 3], q_expansions=True)
    digits = str(fmpz(5) ** 7000 - 1)
    for shown in (result, result.coordinates, result.terms[0]):
        assert digits in repr(shown)
    assert result.coordinates == pickle.loads(pickle.dumps(result)).coordinates == (5**7000 - 1, 3)
    assert len(str(katzstore.eisenstein_family(5, 8, 7000, 2))) > 4300


def test_ratios_are_fractions():
    ratio = katzstore.conjectured_rate(13)
    assert {Fraction(6, 91): 1}[ratio] == 1
    assert (1 - ratio, ratio**2, ratio * 91.0) == (Fraction(85, 91), Fraction(36, 8281), 6.0)
    assert repr(pickle.loads(pickle.dumps(ratio))) == "Fraction(6, 91)"
