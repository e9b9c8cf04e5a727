from math import comb

import pytest

from katzstore.arithmetic.series import Ring, series
from katzstore.modular.differences import divided_differences
from katzstore.modular.forms import eisenstein, eisenstein_star


@pytest.mark.parametrize(("p", "precision", "count"), [(5, 9, 30), (11, 1, 14), (37, 6, 8)])
def test_divided_differences_are_their_definition(p, precision, count):
    wide, ring = Ring(p ** (precision + count), 45), Ring(p**precision, 45)
    hasse = eisenstein(p, p - 1, wide)
    values = [
        wide.mul(eisenstein_star(p, s * (p - 1), wide), wide.power(hasse, -s)) for s in range(count)
    ]
    for n, found in enumerate(divided_differences(p, precision, count, 45)):
        total = sum((f * (-1) ** (n + s) * comb(n, s) for s, f in enumerate(values)), series([]))
        assert ring.residues(found) == ring.residues(total / p**n)
