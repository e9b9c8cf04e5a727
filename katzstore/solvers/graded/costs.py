"""The time, memory and disk of the graded solver, and the number of baby steps that is best.

No result depends on these figures, so floats are fine here.
"""

from dataclasses import replace
from functools import lru_cache

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.sizes import cell_width, limb_width
from katzstore.modular.splitting import block_shape, length, row_of
from katzstore.solvers.costs import OVERHEAD, PROCESS_BYTES, residue_bytes
from katzstore.solvers.graded import groups, work
from katzstore.solvers.graded.sizes import Sizes
from katzstore.solvers.graded.work import Work
from katzstore.solvers.interface import Cost

#: Seconds for one unit of each kind of work. `benchmarks/fit.py` measures them.
SECONDS = {
    "transformed": 1.3e-8,
    "multiplied": 2e-9,
    "multiply_adds": 1.5e-10,
    "converted": 1.8e-9,
    "calls": 1.4e-5,
    "image_terms": 6.2e-6,
    "image_bytes": 9.5e-9,
    "table_terms": 2.8e-6,
    "table_bytes": 9.3e-8,
}

# A tile's spectrum has twice its rows and columns, and is padded to a length that transforms fast.
_SPECTRUM = 4.3
# A fixed factor is also kept as it is, in floats of half the size.
_FLOAT32 = 0.5
# The elements of the ring that a product holds for a moment, with what the allocator keeps of them.
_WORKING_ELEMENTS = 12
# The fraction of its bytes that an array keeps on disk. Half of the baby steps is zero.
_BABIES_ON_DISK = 0.5
# A basis that is at most this much slower than the quickest is as good, and the leanest is taken.
_AS_GOOD = 1.08
# The numbers of giant steps that are tried.
_GIANT_STEPS = (*range(1, 13), 16, 20, 24, 32, 48, 64, 96, 128)
# The weights are taken to be solved in this many batches.
_BATCHES = 4


def seconds(amount: Work) -> float:
    return sum(SECONDS[kind] * count for kind, count in amount.amounts.items())


def usual_exponent(p: int, length: int) -> int:
    """The e that the table usually shows: 2 for every p + 1 rows of 1/G."""
    return 2 * row_of(p, (length - 1) // p) // (p + 1)


def _bytes(sizes: Sizes, entries: float) -> int:
    """Of so many residues in floats."""
    return int(8 * sizes.digits.places * entries)


def _stored_bytes(sizes: Sizes, rows: int, blocks: int) -> int:
    return rows * blocks * sizes.block_width * limb_width(sizes.p**sizes.precision)


def _first_images_bytes(sizes: Sizes, rows: int) -> int:
    return _stored_bytes(sizes, rows, sizes.image_blocks(sizes.block_rows))


def _table_entries(sizes: Sizes) -> int:
    return sizes.differences * length(sizes.p, sizes.table_rows)


def of_table(sizes: Sizes) -> Cost:
    """It holds a few arrays of floats the size of the table, and the nonzero entries as ints."""
    entries = _table_entries(sizes)
    nonzero = entries * min(1, 3 * sizes.precision / sizes.table_rows)
    integers = nonzero * (residue_bytes(sizes.p, sizes.differences) + OVERHEAD)
    memory = PROCESS_BYTES + _bytes(sizes, 5 * entries) + int(integers)
    disk = int(nonzero * residue_bytes(sizes.p, sizes.precision) / 2)
    return Cost(seconds(work.of_table(sizes)), memory, disk)


def of_first_images(sizes: Sizes, rows: int) -> Cost:
    """It holds the baby steps of a substitution, and some tens of series."""
    terms = sizes.image_blocks(sizes.block_rows) * sizes.block_width
    each = residue_bytes(sizes.p, sizes.precision + sizes.block_rows) + OVERHEAD
    disk = _first_images_bytes(sizes, rows)
    memory = PROCESS_BYTES + 50 * terms * each + 2 * disk
    return Cost(seconds(work.of_first_images(sizes, rows)), memory, disk)


def of_baby_steps(sizes: Sizes, rows: int) -> Cost:
    made = _stored_bytes(sizes, rows, sizes.baby_blocks)
    elements = 2 * _WORKING_ELEMENTS + sizes.baby_rows / 2
    working = _bytes(sizes, elements * sizes.baby_blocks * sizes.block_width)
    memory = PROCESS_BYTES + _first_images_bytes(sizes, sizes.block_width + 1) + working + 2 * made
    return Cost(seconds(work.of_baby_steps(sizes, rows)), memory, int(made * _BABIES_ON_DISK))


def _rings(job: Sizes, precision: int, weights: int) -> list[tuple[Sizes, float, int]]:
    """(sizes, fraction of the weights, weights in a run) for each ring that a batch may need.

    The weights 1 < s < p have no denominators. s = 1 and the s ≥ p have all that the table shows.
    """
    narrow = replace(job, precision=precision)
    all_weights = max(weights, job.parts + 2)
    plain = min(job.p - 2, all_weights - 1)
    if narrow.digits.places == job.digits.places or plain < groups.WORTH_ONE_STAGE:
        return [(job, 1, weights)]
    with_denominators = all_weights - plain
    return [
        (narrow, plain / all_weights, weights),
        (job, with_denominators / all_weights, min(weights, with_denominators)),
    ]


def _ring_bytes(sizes: Sizes, weights: int) -> int:
    """What `by_grading` holds while it solves some weights in one ring."""
    *early, last = work.stages(sizes, lean=weights < groups.WORTH_ONE_STAGE)
    fixed_blocks = sum(stage.live * stage.short for stage in [*early, last])
    kept_tiles = last.live if weights >= groups.WORTH_KEEPING_SPECTRA else last.count
    spectra_blocks = sum(stage.live * stage.short for stage in early) + kept_tiles * last.short
    spectra_blocks += sizes.slices(sizes.digits) * last.count * last.short
    blocks = _SPECTRUM * spectra_blocks + _FLOAT32 * fixed_blocks

    span = min(weights, groups.span(sizes.parts, last.count))
    z_powers = span * span / (2 * sizes.parts)
    baby_sums = min(weights, sizes.weights_together)
    elements = _WORKING_ELEMENTS + z_powers + baby_sums
    return _bytes(sizes, blocks * sizes.block_width + elements * sizes.length)


def work_of_solving(spec: Sizes, precision: int, length: int, weights: int) -> Work:
    job = replace(spec, length=length)
    total = Work()
    for sizes, fraction, in_a_run in _rings(job, precision, weights):
        shared, each = work.of_ring(sizes, sizes.precision - precision, in_a_run)
        # Only the first and the last batch meet the few weights with denominators.
        total += min(1, fraction * weights / 2) * shared + fraction * weights * each
    return total


@lru_cache(maxsize=4096)
def of_solving(spec: Sizes, precision: int, length: int, weights: int) -> Cost:
    """Of one batch, with a basis of these sizes."""
    weights = max(1, weights)
    basis = _stored_bytes(spec, spec.baby_steps, spec.baby_blocks)
    basis += _first_images_bytes(spec, spec.block_width + 1)
    basis += _table_entries(spec) * cell_width(spec.p, spec.precision)
    rings = _rings(replace(spec, length=length), precision, weights)
    working = max(_ring_bytes(sizes, in_a_run) for sizes, _, in_a_run in rings)
    digits = sum(fraction * sizes.precision for sizes, fraction, _ in rings)
    disk = weights * length * residue_bytes(spec.p, round(digits))
    time = seconds(work_of_solving(spec, precision, length, weights))
    return Cost(time, PROCESS_BYTES + basis + working, disk)


@lru_cache(maxsize=256)
def best_baby_steps(
    p: int, precision: int, digits: int, length: int, weights: int, memory: int | None
) -> int:
    """A multiple of T that is about the quickest within the memory, or else the leanest.

    The basis has these `digits`, for a job of this precision.
    """
    _, width = block_shape(p)
    blocks = max(1, ceil_div(length, p * width))
    batch = ceil_div(weights, _BATCHES)
    options = {}
    for baby_steps in {width * ceil_div(blocks, count) for count in _GIANT_STEPS}:
        sizes = Sizes(p, digits, length, baby_steps)
        solving = of_solving(sizes, precision, length, batch)
        time = of_baby_steps(sizes, baby_steps).seconds + solving.seconds * weights / batch
        options[baby_steps] = Cost(time, solving.memory, 0)

    fitting = {b: cost for b, cost in options.items() if memory is None or cost.memory <= memory}
    if fitting:
        quickest = min(cost.seconds for cost in fitting.values())
        options = {b: cost for b, cost in fitting.items() if cost.seconds <= _AS_GOOD * quickest}
    return min(options, key=lambda b: (options[b].memory, b))
