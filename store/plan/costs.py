"""Rough time, memory and disk of building a basis, of solving a batch, and of Algorithm 2."""

from katzstore.arithmetic.sizes import cell_width
from katzstore.modular.splitting import row_of
from katzstore.solvers import dispatch
from katzstore.solvers.costs import PROCESS_BYTES, matmul_seconds, residue_bytes
from katzstore.solvers.interface import BasisSpec, Cost, Recipe
from katzstore.store.disk.inventory import CHUNK_BYTES, Label
from katzstore.store.plan import fitted
from katzstore.valuations import nodes


def _buffer_bytes(array_bytes: int) -> int:
    """What it takes to read or to write an array, one chunk at a time."""
    return fitted.CHUNK_BUFFERS * min(array_bytes, CHUNK_BYTES)


def build_cost(recipe: Recipe, remote: bool) -> Cost:
    """Of making some pieces of a basis, and their files."""
    seconds, memory, disk = recipe.cost
    memory += _buffer_bytes(disk)
    if remote:
        memory += fitted.TRAVELLING_COPIES * disk
    return Cost(seconds + fitted.WRITE_SECONDS * disk, memory, disk)


def cell_bytes(label: Label, spec: BasisSpec) -> int:
    """Of one coordinate that is solved with this basis. A graded one keeps the extra digits."""
    return cell_width(label.p, spec.precision if label.graded else label.precision)


def weight_bytes(label: Label, spec: BasisSpec) -> int:
    """Of all the coordinates of one weight."""
    return label.length * cell_bytes(label, spec)


def batch_cost(label: Label, spec: BasisSpec, weights: int, remote: bool) -> Cost:
    """Of solving so many of a label's weights. Their array is held once, until it is written."""
    solver = dispatch.solver_of(spec)
    seconds, memory, disk = solver.cost(spec, label.precision, label.length, weights)
    array_bytes = weights * weight_bytes(label, spec)
    memory += array_bytes + _buffer_bytes(array_bytes)
    if remote:
        # The worker also keeps the files of the basis, from task to task.
        basis_files = sum(recipe.cost.disk for recipe in solver.recipes(spec))
        memory += basis_files + fitted.TRAVELLING_COPIES * disk
    return Cost(seconds + fitted.WRITE_SECONDS * array_bytes, memory, disk)


def band_cost(p: int, precision: int, columns: range, weights: int, cell: int) -> Cost:
    """Of one weight set, on stored cells of this many bytes. Its disk is left to the caller."""
    # Digits take no work if the rows are divisible by them, or the weights are too few for them.
    divisible = row_of(p, columns.start) // (p + 1)
    useful = min(precision, nodes.digits_for(p, weights))
    digits = max(fitted.BAND_LEAST_DIGITS, useful - divisible + fitted.BAND_SPARE_DIGITS)
    width = residue_bytes(p, digits)
    values = len(columns) * weights

    lagrange_entry = fitted.LAGRANGE_SECONDS + fitted.LAGRANGE_WIDE_SECONDS * width**2
    lagrange = weights * fitted.NODE_SECONDS + weights**2 * lagrange_entry
    by_residues = matmul_seconds(p, digits, values, weights)
    in_floats = values * (
        fitted.VALUE_SECONDS * width
        + fitted.CELL_SECONDS * cell
        + fitted.PRODUCT_SECONDS * weights * width**2
    )
    seconds = fitted.BAND_SECONDS + lagrange + min(by_residues, in_floats)

    held = values + int(fitted.LAGRANGE_FRACTION * weights**2)
    working = held * fitted.VALUE_COPIES * (width + fitted.VALUE_OVERHEAD_BYTES)
    memory = PROCESS_BYTES + 2 * values * cell + min(fitted.BAND_MOST_BYTES, working)
    return Cost(seconds, memory, 0)


def reading_cost(columns: int, length: int, column_bytes: int, arrays: int, remote: bool) -> Cost:
    """Of some columns of some arrays of one length, of which a column has so many bytes in all."""
    wanted = columns * column_bytes
    # Whole chunks are read, which is about one more of each array.
    read = min(wanted + arrays * CHUNK_BYTES, length * column_bytes)
    memory = wanted + _buffer_bytes(read)
    if remote:
        memory += fitted.TRAVELLING_COPIES * read
    return Cost(fitted.READ_SECONDS * read, memory, 0)


def rows_cost(rows: int, entries: int) -> Cost:
    """Of holding some rows and recording them in one commit. The time is the writer's."""
    return Cost(
        seconds=fitted.COMMIT_SECONDS + rows * fitted.ROW_SECONDS + entries * fitted.ENTRY_SECONDS,
        memory=rows * fitted.ROW_BYTES + entries * fitted.ENTRY_BYTES,
        disk=(entries + rows * fitted.ROW_DISK_ENTRIES) * fitted.ENTRY_DISK_BYTES,
    )
