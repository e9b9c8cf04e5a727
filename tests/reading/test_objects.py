"""Series as objects of Python and python-flint."""

import array
import itertools
from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pandas as pd
import pytest

from katzstore import InputError
from katzstore.reading.coefficients import residues

VALUES = [0, 1, -24, 0]


class Unknown:
    def __iter__(self):
        return iter(VALUES[1:])


@pytest.mark.parametrize(
    "source",
    [
        tuple(VALUES),
        np.array(VALUES),
        pd.Series(VALUES),
        array.array("i", VALUES),
        itertools.chain(VALUES, itertools.repeat(0.5)),
        [*VALUES, Fraction(1, 5)],
        bytearray(b"[0, 1, -24, 0]"),
        memoryview(b"q - 24*q^2"),
        flint.fmpz_poly(VALUES),
        flint.fmpq_poly([*VALUES, flint.fmpq(1, 5)]),
        flint.nmod_poly(VALUES, 3125),
        flint.fmpz_mod_poly_ctx(5**40)(VALUES),
        flint.fmpz_series(VALUES, prec=4),
        flint.fmpq_series(VALUES, prec=4),
        [flint.nmod(a, 625) for a in VALUES],
    ],
    ids=lambda source: type(source).__name__,
)
def test_objects_are_read_from_the_constant_term(source):
    assert residues(5, 4, 4, source).values == [0, 1, 601, 0]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (Unknown(), "need not belong to q"),
        (np.poly1d([1, 2, 3, 4]), "need not belong to q"),
        (pd.Series(VALUES, index=range(1, 5)), "index"),
        (Path("f.txt"), "read_bytes"),
        (flint.nmod_poly(VALUES, 125), "too few digits"),
        (flint.nmod_poly([], 125), "too few digits"),
        (flint.fmpz_mod_poly_ctx(7**9)(VALUES), "another prime"),
        ([flint.fmpz_mod_ctx(25)(a) for a in VALUES], "too few digits"),
        (flint.fmpq_poly([1, flint.fmpq(1, 5)]), r"q\^1.*denominator"),
        (flint.fmpz_series(VALUES[:3], prec=3), "Too few terms"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_cannot_be_trusted_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        residues(5, 4, 4, source)


def test_a_start_vouches_for_an_unknown_iterable():
    assert residues(5, 4, 4, Unknown(), 1).values == [0, 1, 601, 0]
    with pytest.raises(InputError, match="own powers"):
        residues(5, 4, 4, flint.fmpz_poly(VALUES), 1)
