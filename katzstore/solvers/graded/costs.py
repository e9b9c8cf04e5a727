"""Rough time, and bounds on the memory, of the graded solver.

The times are meant to hold within a factor of two. Floats are fine here.
"""

from dataclasses import replace
from functools import lru_cache
from math import log2

from katzstore.arithmetic.integers import cell_width, limb_width
from katzstore.modular.splitting import length
from katzstore.solvers.costs import OVERHEAD, PROCESS_BYTES, residue_bytes
from katzstore.solvers.graded.sizes import (
    LENGTH_FOR_A_RING,
    WEIGHTS_FOR_ONE_STAGE,
    WEIGHTS_TO_KEEP_SPECTRA,
    Sizes,
    stages_for,
)
from katzstore.solvers.interface import Cost

# The start of a batch, and each weight in it, take as long as so many calls of a product.
_CALLS_TO_START = 20
_CALLS_FOR_A_WEIGHT = 8
# They also transform as many coordinates as so many products of whole elements.
_PRODUCTS_TO_START = 8
_PRODUCTS_FOR_A_GIANT_STEP = 2
_PRODUCTS_FOR_A_WEIGHT = 5.5

# A tile's spectrum has twice its rows and columns, and is padded to a length that transforms fast.
_SPECTRUM = 4.3
# A fixed factor is also kept as it is, in floats of half the size.
_FLOAT32 = 0.5
# The elements of the ring that a product holds for a moment, with what the allocator keeps of them.
_WORKING_ELEMENTS = 10
# Building the baby steps holds this many short elements, beside the powers of z.
_BUILDING_ELEMENTS = 24


def _seconds(sizes: Sizes, calls: float, coordinates: float) -> float:
    """The time of so many products in the ring, which have so many coordinates in all."""
    call = 6e-5 * (4 + sizes.digits.places)
    coordinate = 1.4e-8 * sizes.product_time(sizes.digits)
    return calls * call + coordinates * coordinate


def _float_bytes(sizes: Sizes, residues: float) -> int:
    return int(8 * sizes.digits.places * residues)


def _stored_bytes(sizes: Sizes, rows: int, blocks: int) -> int:
    return rows * blocks * sizes.block_width * limb_width(sizes.p**sizes.precision)


def _first_images_bytes(sizes: Sizes, rows: int) -> int:
    return _stored_bytes(sizes, rows, sizes.image_blocks(sizes.block_rows))


def _table_entries(sizes: Sizes) -> int:
    return sizes.differences * length(sizes.p, sizes.table_rows)


def of_table(sizes: Sizes) -> Cost:
    """It holds a few arrays of floats the size of the table, and the nonzero entries as ints."""
    p = sizes.p
    entries = _table_entries(sizes)
    nonzero = entries * min(1, 3 * sizes.precision / sizes.table_rows)
    integers = nonzero * (residue_bytes(p, sizes.differences) + OVERHEAD)
    memory = PROCESS_BYTES + _float_bytes(sizes, 5 * entries) + int(integers)
    disk = int(nonzero * residue_bytes(p, sizes.precision) / 2)
    seconds = entries * (5e-6 + 2.3e-7 * residue_bytes(p, sizes.precision))
    return Cost(seconds, memory, disk)


def of_first_images(sizes: Sizes, rows: int) -> Cost:
    """It holds the baby steps of a substitution, and some tens of series."""
    terms = sizes.image_blocks(sizes.block_rows) * sizes.block_width
    width = residue_bytes(sizes.p, sizes.precision + sizes.block_rows)
    disk = _first_images_bytes(sizes, rows)
    memory = PROCESS_BYTES + 50 * terms * (width + OVERHEAD) + 2 * disk
    # Each image takes a few products of series, and a radix conversion by halving.
    return Cost((rows + 4) * terms * (8e-6 + 6e-9 * width * log2(terms)), memory, disk)


def of_baby_steps(sizes: Sizes, rows: int) -> Cost:
    """Each takes a product, and each row of the expansion two more. Half their bytes are zero."""
    coordinates = sizes.baby_blocks * sizes.block_width
    products = rows * (1 + 2 * sizes.block_rows / sizes.block_width)
    made = _stored_bytes(sizes, rows, sizes.baby_blocks)
    working = _float_bytes(sizes, (_BUILDING_ELEMENTS + sizes.baby_rows / 2) * coordinates)
    memory = PROCESS_BYTES + _first_images_bytes(sizes, sizes.block_width + 1) + working + 2 * made
    return Cost(_seconds(sizes, products, products * coordinates), memory, made // 2)


def _rings(wide: Sizes, precision: int, weights: int) -> list[tuple[Sizes, float, int]]:
    """(sizes, fraction of all weights, most weights of this batch) for each ring that is used.

    The weights 1 < s < p have no denominators. s = 1 and the s ≥ p have all that the table shows.
    """
    narrow = replace(wide, precision=precision)
    all_weights = max(weights, wide.parts + 2)
    integral = min(wide.p - 2, all_weights - 1)
    is_narrower = narrow.digits.places != wide.digits.places
    if not is_narrower or integral < WEIGHTS_FOR_ONE_STAGE or wide.length < LENGTH_FOR_A_RING:
        return [(wide, 1, weights)]
    others = all_weights - integral
    return [
        (narrow, integral / all_weights, weights),
        (wide, others / all_weights, min(weights, others)),
    ]


def _ring_bytes(sizes: Sizes, weights: int) -> int:
    """The memory for solving some weights in one ring. All other amounts here are in blocks."""
    *early, last = stages_for(sizes.giant_steps, weights)
    one_sum = sizes.baby_blocks
    early_factors = 0.0
    for count in early:
        early_factors += one_sum * count * (count + 1) / 2
        one_sum = min(sizes.blocks, one_sum * count)

    # Giant step g starts g/last of the way through the ring, so about half of the tiles are zero.
    tiles = max(1, round(sizes.blocks / one_sum))
    giant_steps = one_sum * min(last * tiles, last * (tiles + 1) / 2 + last - 1)
    kept = giant_steps if weights >= WEIGHTS_TO_KEEP_SPECTRA else last * one_sum
    spectra = early_factors + kept + sizes.slices(sizes.digits) * last * one_sum
    blocks = _SPECTRUM * spectra + _FLOAT32 * (early_factors + giant_steps)

    z_powers = min(weights, sizes.span(last)) ** 2 / (2 * sizes.parts)
    baby_sums = min(weights, sizes.weights_together)
    elements = _WORKING_ELEMENTS + z_powers + baby_sums
    return _float_bytes(sizes, blocks * sizes.block_width + elements * sizes.length)


def _ring_seconds(sizes: Sizes, weights: float, together: int) -> float:
    """The time of solving some weights in one ring, in batches of `together`."""
    giant_steps = sum(stages_for(sizes.giant_steps, together))
    # Only the first and the last batch start the ring of the few weights with denominators.
    starts = 1 if weights == together else min(1, weights / 2)
    calls = starts * _CALLS_TO_START + weights * _CALLS_FOR_A_WEIGHT
    to_start = _PRODUCTS_TO_START + _PRODUCTS_FOR_A_GIANT_STEP * giant_steps
    products = starts * to_start + weights * _PRODUCTS_FOR_A_WEIGHT
    return _seconds(sizes, calls, products * sizes.length)


@lru_cache(maxsize=4096)
def of_solving(spec: Sizes, precision: int, length: int, weights: int) -> Cost:
    """The cost of one batch, with a basis of these sizes."""
    weights = max(1, weights)
    basis = _stored_bytes(spec, spec.baby_steps, spec.baby_blocks)
    basis += _first_images_bytes(spec, spec.block_width + 1)
    basis += _table_entries(spec) * cell_width(spec.p, spec.precision)
    rings = _rings(replace(spec, length=length), precision, weights)
    working = max(_ring_bytes(sizes, together) for sizes, _, together in rings)
    seconds = sum(_ring_seconds(sizes, share * weights, most) for sizes, share, most in rings)
    digits = sum(share * sizes.precision for sizes, share, _ in rings)
    disk = weights * length * residue_bytes(spec.p, round(digits))
    return Cost(seconds, PROCESS_BYTES + basis + working, disk)
