"""The constants that a computed minimum is compared with."""

from fractions import Fraction
from typing import SupportsIndex

from katzstore import arguments
from katzstore.arithmetic.ratios import Ratio

#: The table in section 3 of the paper, as p: (range of i, d′, first i). Only for comparison.
PUBLISHED = {
    5: (599, Ratio(2, 15), 30),
    7: (502, Ratio(3, 28), 56),
    11: (312, Ratio(5, 66), 132),
    13: (288, Ratio(6, 91), 182),
    17: (248, Ratio(1, 18), 18),
    37: (130, Ratio(1, 38), 38),
}


def conjectured_rate(p: SupportsIndex) -> Fraction:
    """d_p = (p−1)/(p(p+1)), for which the paper's Conjecture 1 says that ν(b_ij) ≥ d_p·i − j.

    Args:
        p: A prime, at least 5.

    Returns:
        d_p, as an exact fraction.

    Raises:
        InputError: If p is not such a prime.

    Example:
        >>> import katzstore
        >>> katzstore.conjectured_rate(13)
        Fraction(6, 91)
    """
    p = arguments.prime(p)
    return Ratio(p - 1, p * (p + 1))


def proven_rate(p: SupportsIndex) -> Fraction:
    """c_p = (2/3)(1 − p/(p−1)²)/(p+1), for which ν(b_ij) ≥ c_p·i − j is a theorem.

    Args:
        p: A prime, at least 5.

    Returns:
        c_p, as an exact fraction.

    Raises:
        InputError: If p is not such a prime.

    Example:
        >>> import katzstore
        >>> katzstore.proven_rate(5)
        Fraction(11, 144)
    """
    p = arguments.prime(p)
    return Ratio(2, 3) * (1 - Fraction(p, (p - 1) ** 2)) / (p + 1)
