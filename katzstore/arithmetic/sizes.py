"""Numbers of bytes. They are kept apart from `limbs`, so that planning needs no numpy."""

from katzstore.arithmetic.integers import ceil_div

#: A cell ends with its exponent of p, in so many bytes.
EXPONENT_BYTES = 2
#: `matmul` reads an integer as words of this size, so each takes a whole number of them.
WORD_BYTES = 2
WORD_BITS = 8 * WORD_BYTES

_UNITS = (("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3))


def limb_width(modulus: int) -> int:
    """The even number of bytes that holds any residue.

    >>> limb_width(5**6), limb_width(5**7)
    (2, 4)
    """
    return ceil_div(modulus.bit_length(), WORD_BITS) * WORD_BYTES


def cell_width(p: int, precision: int) -> int:
    """The bytes in one stored coordinate."""
    return limb_width(p**precision) + EXPONENT_BYTES


def size_text(count: int) -> str:
    """A number of bytes, rounded for people.

    >>> size_text(999), size_text(1_500_000)
    ('999 B', '1.5 MB')
    """
    for unit, scale in _UNITS:
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count} B"
