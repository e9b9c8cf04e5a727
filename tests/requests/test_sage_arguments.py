"""Arguments as a SageMath session makes them."""

from fractions import Fraction

import pytest

from katzstore import InputError, Store

pytest.importorskip("sage.all__sagemath_schemes")

from sage.all__sagemath_schemes import QQ, RR, ZZ, ellipsis_range, pari, prime_range, srange, vector


def test_integers_and_their_iterables(store):
    assert store.min_ratio(ZZ(5)) == store.min_ratio(pari(5)) == store.min_ratio(5)
    assert [found.p for found in store.min_ratio(prime_range(5, 14))] == [5, 7, 11, 13]
    expected = store.query(13, "14..16")
    for rows in (
        srange(14, 17),
        ellipsis_range(ZZ(14), Ellipsis, ZZ(16)),
        vector(ZZ, [14, 15, 16]),
        pari([14, 15, 16]),
    ):
        assert store.query(13, rows) == expected


def test_rationals_are_exact_and_reals_are_not(store):
    assert store.min_ratio(5, nu_w=QQ(1) / 4).min_ratio == Fraction(1, 30)
    assert store.min_ratio(5, nu_w=pari(1) / 4).min_ratio == Fraction(1, 30)
    for real in (RR(0.25), pari(0.25)):
        with pytest.raises(InputError, match="a float is not exact"):
            store.min_ratio(5, nu_w=real)


def test_what_is_no_integer_is_refused(store):
    ring = ZZ["x"]
    for wrong in (RR(14), QQ(29) / 2, pari(14.0), pari("1/2"), ring([14, 15]), pari("x + 14")):
        with pytest.raises(InputError, match=r"\bi\b"):
            store.query(13, wrong)


def test_budgets():
    for seconds in (ZZ(60), RR(60), QQ(121) / 2):
        assert Store().refine(ZZ(5), time_limit=seconds, memory=ZZ(10) ** 9, dry_run=True).plan
