"""The indexing of Lauder's splitting: which coordinates x_m make up which row B_i."""

from math import gcd

from katzstore.arithmetic.integers import ceil_div


def dimension(k: int) -> int:
    """d_k, the dimension of the level-one modular forms of even weight k.

    >>> [dimension(k) for k in (-4, 0, 2, 12, 14, 24)]
    [0, 1, 0, 2, 1, 3]
    """
    if k < 0:
        return 0
    if k % 12 == 2:
        return k // 12
    return k // 12 + 1


def epsilon(k: int) -> int:
    """ε(k), the power of E_6 in the basis of even weight k: 0 if 4 divides k, and else 1."""
    return k % 4 // 2


def length(p: int, n: int) -> int:
    """N = d_{n(p−1)}, the number of coordinates in the rows i ≤ n.

    >>> length(13, 182)
    183
    """
    return dimension(n * (p - 1))


def coordinates_of(p: int, i: int) -> range:
    """The m with g_m in B_i.

    >>> coordinates_of(37, 2), coordinates_of(5, 4)
    (range(4, 7), range(2, 2))
    """
    return range(length(p, i - 1), length(p, i))


def is_empty(p: int, i: int) -> bool:
    """Whether B_i = 0."""
    return length(p, i - 1) == length(p, i)


def row_of(p: int, m: int) -> int:
    """i(m), the row that holds coordinate m.

    >>> [row_of(11, m) for m in range(7)]
    [0, 2, 3, 4, 6, 6, 8]
    """
    i = 12 * m // (p - 1)  # Δ^m divides g_m, so its weight is at least 12m.
    while length(p, i) <= m:
        i += 1
    return i


def part_of(p: int, i: int) -> int:
    """⌈i/(p+1)⌉, the *part* that holds row i. The row's valuation lies within a few of it.

    >>> [part_of(5, i) for i in (0, 1, 6, 7)]
    [0, 1, 1, 2]
    """
    return ceil_div(i, p + 1)


def block_shape(p: int) -> tuple[int, int]:
    """(L, T): the splitting repeats after a *block* of L rows, which hold T coordinates.

    >>> block_shape(5), block_shape(11), block_shape(37)
    ((3, 1), (6, 5), (1, 3))
    """
    common = gcd(12, p - 1)
    return 12 // common, (p - 1) // common
