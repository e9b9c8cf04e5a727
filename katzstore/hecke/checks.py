"""Checks on a request for slopes or series, and the limits that they enforce."""

from collections.abc import Iterable
from typing import SupportsIndex

from katzstore import arguments
from katzstore.errors import InputError

DEFAULT_COUNT = 20
MAX_COUNT = 10_000


def prime(value: SupportsIndex) -> int:
    """A prime p ≥ 5."""
    p = arguments.integer(value, "p")
    if p in (2, 3):
        raise InputError(
            f"p = {p} has no Eisenstein series E_(p-1), on which the matrix of U_p rests. "
            "Choose a prime p ≥ 5."
        )
    return arguments.prime(p)


def weight(value: SupportsIndex) -> int:
    """An even integer of either sign.

    >>> weight(7)
    Traceback (most recent call last):
    katzstore.errors.InputError: Weight 7 is odd, and at tame level 1 there are no forms of odd \
weight. The nearest weights are 6 and 8.
    """
    k = arguments.integer(value, "a weight")
    if abs(k) >= 10**arguments.MAX_WEIGHT_DIGITS:
        raise InputError(f"A weight is limited to {arguments.MAX_WEIGHT_DIGITS} digits.")
    if k % 2:
        raise InputError(
            f"Weight {k} is odd, and at tame level 1 there are no forms of odd weight. "
            f"The nearest weights are {k - 1} and {k + 1}."
        )
    return k


def components(p: int, weights: Iterable[int] | None) -> tuple[int, ...]:
    """The residues modulo p − 1 of these weights, or of all even weights.

    >>> components(7, [10, -2, 6]), components(7, None)
    ((0, 4), (0, 2, 4))
    """
    if weights is None:
        return tuple(range(0, p - 1, 2))
    return tuple(sorted({k % (p - 1) for k in weights}))
