"""Small operations on integers that Python has no name for."""


def ceil_div(a: int, b: int) -> int:
    """⌈a/b⌉, exactly.

    >>> ceil_div(7, 2), ceil_div(6, 2), ceil_div(-7, 2)
    (4, 3, -3)
    """
    return -(-a // b)


def round_up(a: int, step: int) -> int:
    """The least multiple of `step` that is at least a.

    >>> round_up(7, 5), round_up(10, 5)
    (10, 10)
    """
    return ceil_div(a, step) * step


def even_ranges(total: int, count: int) -> list[range]:
    """0 … total − 1 in `count` ranges of nearly one length, or in fewer if some would be empty.

    >>> even_ranges(7, 3), even_ranges(1, 3)
    ([range(0, 2), range(2, 4), range(4, 7)], [range(0, 1)])
    """
    count = min(total, count)
    return [range(total * n // count, total * (n + 1) // count) for n in range(count)]
