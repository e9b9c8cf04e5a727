"""Rough time, memory and disk of building a basis, of solving a batch, and of Algorithm 2.

They size tasks, drive the progress bar and decide what is refused. No result depends on them, so
floats are fine here. A time need only be right within a factor of two. The figures for memory are
upper bounds on measured peaks, since `--memory` rests on them.
"""

from katzstore.arithmetic.sizes import cell_width
from katzstore.modular.splitting import row_of
from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES, residue_bytes
from katzstore.solvers.interface import BasisSpec, Cost, Recipe
from katzstore.store.disk.inventory import CHUNK_BYTES, ArraySpec
from katzstore.valuations import nodes

#: What the writer has beyond an idle worker: more libraries, and the catalog's cache.
WRITER_BYTES = 16 << 20
#: The two processes with which joblib tracks the resources of a pool.
POOL_BYTES = 54 << 20
#: What the writer holds for each row of a plan, while it plans and while it reports.
PLANNED_ROW_BYTES = 500

# To read or to write a byte of an array, with its compression and its digest.
_SECONDS_PER_BYTE = 5e-9


def _buffer_bytes(array_bytes: int) -> int:
    """An array is read or written one chunk at a time, in three buffers."""
    return 3 * min(array_bytes, CHUNK_BYTES)


def build_cost(recipe: Recipe) -> Cost:
    """Of making some pieces of a basis, and their files."""
    seconds, memory, disk = recipe.cost
    return Cost(seconds + _SECONDS_PER_BYTE * disk, memory + _buffer_bytes(disk), disk)


def cell_bytes(array_spec: ArraySpec, basis: BasisSpec) -> int:
    """Of one coordinate that is solved with this basis. A graded one keeps the extra digits."""
    return cell_width(array_spec.p, basis.precision if array_spec.graded else array_spec.precision)


def array_bytes(array_spec: ArraySpec, basis: BasisSpec, weights: int) -> int:
    """Of all the coordinates of so many weights."""
    return weights * array_spec.length * cell_bytes(array_spec, basis)


def batch_cost(array_spec: ArraySpec, basis: BasisSpec, weights: int) -> Cost:
    """Of solving so many weights, and of holding their array until it is written."""
    solver = dispatch.solver_of(basis)
    seconds, memory, disk = solver.cost(basis, array_spec.precision, array_spec.length, weights)
    size = array_bytes(array_spec, basis, weights)
    return Cost(seconds + _SECONDS_PER_BYTE * size, memory + size + _buffer_bytes(size), disk)


def _in_floats_cost(places: int, columns: int, weights: int) -> Cost:
    """Of interpolating some coordinates, each value being `places` floats."""
    value_bytes = 8 * places * columns * weights
    lagrange_bytes = 8 * places * weights**2
    seconds = value_bytes * (2.5e-9 + 5e-12 * weights * places) + 3e-8 * lagrange_bytes
    return Cost(seconds, PROCESS_BYTES + 4 * value_bytes + 6 * lagrange_bytes, 0)


def in_integers_cost(p: int, digits: int, columns: int, weights: int) -> Cost:
    """Of interpolating some coordinates, each value being an integer of so many digits."""
    value_bytes = residue_bytes(p, digits) * columns * weights
    lagrange_bytes = residue_bytes(p, digits) * weights**2
    seconds = value_bytes * (8e-8 + 1e-10 * weights) + 6e-8 * lagrange_bytes
    # The matrix product works on residues modulo small primes, a bounded number at a time.
    residues = min(20 * value_bytes, 512 << 20) + min(20 * lagrange_bytes, 48 << 20)
    return Cost(seconds, PROCESS_BYTES + 8 * value_bytes + 7 * lagrange_bytes + residues, 0)


def interpolation_cost(p: int, precision: int, columns: range, weights: int) -> Cost:
    """Of Algorithm 2 on one weight set, once the cells are read."""
    from katzstore.arithmetic.digits import Digits
    from katzstore.valuations.interpolation import FEW_DIGITS

    # Digits take no work if the rows are divisible by them, or the weights are too few for them.
    divisible = row_of(p, columns.start) // (p + 1)
    useful = min(precision, nodes.digits_for(p, weights))
    digits = max(2, useful - divisible) + 2
    if p**digits < FEW_DIGITS:
        return _in_floats_cost(Digits.widest(p, digits, weights).places, len(columns), weights)
    return in_integers_cost(p, digits, len(columns), weights)


def reading_cost(columns: int, length: int, column_bytes: int, arrays: int) -> Cost:
    """Of some columns of some arrays of one length, of which a column has so many bytes in all."""
    wanted = columns * column_bytes
    # Whole chunks are read, which is about one more of each array.
    read = min(wanted + arrays * CHUNK_BYTES, length * column_bytes)
    return Cost(_SECONDS_PER_BYTE * read, wanted + _buffer_bytes(read), 0)


def rows_cost(rows: int, entries: int) -> Cost:
    """Of making some rows from their valuations, and of recording them in the catalog."""
    return Cost(
        seconds=4e-5 * rows + 3e-7 * entries,
        memory=1500 * rows + 32 * entries,
        disk=200 * rows + 3 * entries,
    )
