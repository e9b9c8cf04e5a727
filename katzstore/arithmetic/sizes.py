"""How many bytes an integer takes. Kept apart from `limbs` so that planning needs no numpy."""

EXPONENT_BYTES = 2


def limb_width(modulus: int) -> int:
    """The even number of bytes that holds any residue."""
    return (modulus.bit_length() + 15) // 16 * 2


def cell_width(p: int, precision: int) -> int:
    """The bytes in one stored coordinate."""
    return limb_width(p**precision) + EXPONENT_BYTES
