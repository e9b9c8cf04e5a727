"""Against SageMath itself, where it is installed: see `make test-sage`."""

import pytest

import katzstore

pytest.importorskip("sage.all__sagemath_schemes")
sage_series = pytest.importorskip("sage.modular.overconvergent.hecke_series").hecke_series


@pytest.mark.parametrize(
    ("p", "k", "precision"),
    [
        (5, 0, 1),
        (5, 2, 12),
        (5, 10**20, 9),
        (7, 4, 10),
        (11, 2, 1),
        (11, 8, 6),
        (13, 14, 8),
        (17, 100, 5),
        (23, 2, 4),
        (37, 32, 3),
        (59, 74, 2),
    ],
)
def test_the_series_is_sagemaths(p, k, precision):
    expected = tuple(int(c) for c in sage_series(p, 1, k, precision).list())
    assert katzstore.hecke_series(p, k, precision).coefficients == expected


@pytest.mark.parametrize(
    ("p", "level", "k", "precision"), [(5, 2, 0, 4), (5, 4, 1002, 3), (7, 3, 10, 3), (11, 2, 4, 2)]
)
def test_the_series_at_a_level_is_sagemaths(p, level, k, precision):
    expected = tuple(int(c) for c in sage_series(p, level, k, precision, modformsring=True).list())
    assert katzstore.hecke_series(p, k, precision, level=level).coefficients == expected
